import { Locator } from "../lidar/locator.js";
import { samplesOf } from "../lidar/messages.js";
import type { LocatorSetup } from "../lidar/samples.js";
import type { Pose } from "../track/track.js";
import type { CarState } from "../vehicle/state.js";
import type { Journal } from "./journal.js";
import { LidarFusion } from "./lidar-fusion.js";
import { recordSample, recordSetup } from "./lidar-records.js";
import type { Report } from "./waiting-car.js";

/** A locator in lock-step with the car: each report is located before the pilot sees it. */
export class Locating {
  readonly locator: Locator;
  #fusion: LidarFusion;
  /** Until it is recorded, with the next report's time. */
  #hint: Pose | undefined;

  constructor(
    private readonly setup: LocatorSetup,
    private readonly journal: Journal,
  ) {
    this.locator = new Locator(setup);
    this.#fusion = new LidarFusion(setup);
    recordSetup(journal, setup);
  }

  restart(hint: Pose | undefined): void {
    this.locator.reset(hint);
    this.#fusion = new LidarFusion(this.setup);
    this.#hint = hint;
  }

  /** Gives the state while the car is located, and any reason that the controller must not drive. */
  take({ t, scan, wheelsMps, yawRate }: Report): { state?: CarState; doubt?: string } {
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
    return { state: doubt === undefined ? estimate?.state : undefined, doubt };
  }
}
