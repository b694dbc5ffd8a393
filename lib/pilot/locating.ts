import { Locator } from "../lidar/locator.js";
import { samplesOf } from "../lidar/messages.js";
import type { LocatorSetup } from "../lidar/samples.js";
import { Lookout, type Sighting } from "../lidar/seeing/lookout.js";
import type { Body, Pose, Track } from "../track/track.js";
import type { CarState } from "../vehicle/state.js";
import type { Journal } from "./journal.js";
import { LidarFusion } from "./lidar-fusion.js";
import { recordSample, recordSetup } from "./lidar-records.js";
import type { Report } from "./waiting-car.js";

/** A locator in lock-step with the car: each report is located before the pilot sees it. */
export class Locating {
  readonly locator: Locator;
  readonly #lookout: Lookout;
  #fusion: LidarFusion;
  /** Until it is recorded, with the next report's time. */
  #hint: Pose | undefined;

  constructor(
    private readonly setup: LocatorSetup,
    private readonly journal: Journal,
    track: Track,
    body: Body,
  ) {
    this.locator = new Locator(setup);
    this.#lookout = new Lookout(this.locator.map, setup.lidar, track, body);
    this.#fusion = new LidarFusion(setup);
    recordSetup(journal, setup);
  }

  restart(hint: Pose | undefined): void {
    this.locator.reset(hint);
    this.#lookout.forget();
    this.#fusion = new LidarFusion(this.setup);
    this.#hint = hint;
  }

  /** Gives the state while the car is located, any reason that the controller must not drive, and what a scan showed. */
  take({ t, scan, wheelsMps, yawRate, opponents }: Report): {
    state?: CarState;
    doubt?: string;
    seen?: Sighting;
  } {
    const { locator, journal } = this;
    if (this.#hint) recordSample(journal, { kind: "hint", t, ...this.#hint });
    this.#hint = undefined;
    for (const sample of samplesOf({ t, scan, speedMps: wheelsMps, yawRate })) {
      recordSample(journal, sample);
      locator.take(sample);
    }
    const { whereabouts } = locator;
    if (scan && whereabouts) journal.write("/locator", t, whereabouts);
    const estimate = locator.estimate(t);
    const invalid = this.#fusion.take(t, { estimate, whereabouts });
    const doubt = invalid ?? this.#fusion.doubt(t);
    const seen =
      scan && !opponents
        ? this.#lookout.look({ kind: "scan", t, ...scan }, whereabouts, estimate?.state)
        : undefined;
    return { state: doubt === undefined ? estimate?.state : undefined, doubt, seen };
  }
}
