import { EventEmitter } from "node:events";
import { isDeepStrictEqual } from "node:util";
import { InputError } from "../base/errors.js";
import { wholePercent } from "../base/math.js";
import type { Scan } from "../base/scan.js";
import { SampleThread } from "../estimation/live/thread.js";
import { isFiniteSample } from "../estimation/samples.js";
import { type Feed, type FeedEvents, nowS } from "../hardware/device.js";
import type { Hardware } from "../hardware/hardware.js";
import type { FusedStateSettings, LidarSourceSettings } from "../hardware/sensors/settings.js";
import { SEARCHING } from "../lidar/doubts.js";
import type { LocatorReply, Scene } from "../lidar/live/worker.js";
import type { LidarSample, LocatorSetup, Whereabouts } from "../lidar/samples.js";
import type { Sample, SightingSample } from "../pilot/car.js";
import type { Journal } from "../pilot/journal.js";
import { LidarFusion } from "../pilot/lidar-fusion.js";
import { recordSample, recordSetup } from "../pilot/lidar-records.js";
import type { Position } from "../safety/frozen-check.js";
import type { Pose } from "../track/track.js";
import type { CarState } from "../vehicle/state.js";
import { MotionSensors } from "./motion-sensors.js";

/** While the wheels and the IMU say nothing for `QUIET_S`, the state is carried on this often. */
const TICK_MS = 20;
const QUIET_S = 0.035;

function describe({ phase, fit = 0, candidates }: Whereabouts): string {
  if (phase === "located") return `located, with ${wholePercent(fit)} of the scan on the map's walls`;
  return candidates ? `${phase}: several places fit alike` : phase;
}

/** The car's state from its lidar and a map. Ports are read on this thread, and scans are matched on another. */
export class LocatedState extends EventEmitter<FeedEvents<CarState>> implements Feed<CarState> {
  readonly name = "the locator";
  /** Where the car was at the newest scan. It repeats exactly when the scan does, for the gate to see. */
  fix: Sample<Position> | undefined;
  /** What the newest scan showed on the track. It is as old as that scan. */
  sighting: SightingSample | undefined;
  readonly #journal: Journal;
  readonly #fusion: LidarFusion;
  readonly #thread: SampleThread<LidarSample, LocatorReply>;
  readonly #motion = new MotionSensors();
  #lidar: Feed<Scan> | undefined;
  #ticks: NodeJS.Timeout | undefined;
  #lastRangesM: Float32Array | undefined;
  #motionS = Number.NEGATIVE_INFINITY;
  /** The time of a hint that the locator has yet to answer. */
  #hintS: number | undefined;

  private constructor(setup: LocatorSetup, journal: Journal, scene: Scene | undefined) {
    super();
    this.#journal = journal;
    this.#fusion = new LidarFusion(setup);
    this.#fusion.take(nowS(), { whereabouts: { t: nowS(), phase: "searching", doubt: SEARCHING } });
    this.#thread = new SampleThread({
      name: this.name,
      file: require.resolve("../lidar/live/worker.js"),
      setup: { ...setup, scene },
      onReply: (reply) => this.#take(reply),
    });
    recordSetup(journal, setup);
  }

  /** The lidar belongs to `hardware`, which closes it. */
  static async open(
    settings: FusedStateSettings & { readonly lidar: LidarSourceSettings },
    hardware: Hardware,
    setup: LocatorSetup,
    journal: Journal,
    scene?: Scene,
  ): Promise<LocatedState> {
    const state = new LocatedState(setup, journal, scene);
    try {
      await state.#connect(settings, hardware);
      return state;
    } catch (error) {
      await state.close();
      // An error loses its class on the way from the thread.
      throw error instanceof Error && error.name === "InputError" ? new InputError(error.message) : error;
    }
  }

  get dropped(): Feed<CarState>["dropped"] {
    return this.#lidar?.dropped ?? { count: 0 };
  }

  /** It is as old as its samples, so one that waited behind a search is stale. */
  get latest(): Sample<CarState> | undefined {
    return this.#fusion.state;
  }

  get doubt(): string | undefined {
    return this.#hintS === undefined ? (this.#fusion.doubt(nowS()) ?? this.#motion.silence) : SEARCHING;
  }

  get notReady(): string | undefined {
    return this.#fusion.notReady;
  }

  get status(): object {
    const { phase, fit, scanner, candidates } = this.#fusion.whereabouts ?? {};
    const { fixAgeS, sigma } = (phase === "located" && this.#fusion.estimate) || {};
    return { phase, doubt: this.fault() ?? this.doubt, fit, scanner, candidates, fixAgeS, sigma };
  }

  fault(): string | undefined {
    return this.#thread.fault ?? this.#lidar?.fault() ?? this.#motion.fault();
  }

  hint(pose: Pose): void {
    this.#hintS = nowS();
    this.#add({ kind: "hint", t: this.#hintS, ...pose });
  }

  async close(): Promise<void> {
    clearInterval(this.#ticks);
    await Promise.all([this.#motion.close(), this.#thread.close()]);
  }

  async #connect(
    settings: FusedStateSettings & { lidar: LidarSourceSettings },
    hardware: Hardware,
  ): Promise<void> {
    await this.#thread.ready;
    await this.#motion.connect(settings, hardware, (sample) => {
      if (!isFiniteSample(sample)) return;
      this.#motionS = nowS();
      this.#add(sample);
    });
    const lidar = await hardware.openLidar(settings.lidar);
    this.#lidar = lidar.on("sample", (sample) => {
      this.#noteFix(sample);
      this.#add({ kind: "scan", t: lidar.measuredAtS(sample), ...sample.value });
    });
    this.#ticks = setInterval(() => {
      if (this.#thread.idle && nowS() - this.#motionS > QUIET_S)
        this.#thread.add({ kind: "tick", t: nowS() });
    }, TICK_MS);
  }

  #add(sample: LidarSample): void {
    this.#thread.add(sample);
    recordSample(this.#journal, sample);
  }

  /** With no wheels, the locator cannot tell a lidar that froze at rest. The gate can, since it knows the throttle. */
  #noteFix({ value: { rangesM }, stampS, arrivedS }: Sample<Scan>): void {
    const repeats = isDeepStrictEqual(rangesM, this.#lastRangesM);
    this.#lastRangesM = rangesM;
    const located = this.#fusion.whereabouts?.phase === "located" ? this.latest?.value : undefined;
    const position = (repeats && this.fix?.value) || located;
    if (position) this.fix = { value: { x: position.x, y: position.y }, stampS, arrivedS };
  }

  #take(reply: LocatorReply): void {
    for (const whereabouts of reply.whereabouts) {
      const { t, ...record } = whereabouts;
      if (record.phase !== this.#fusion.whereabouts?.phase)
        this.#journal.event(nowS(), "notice", `lidar: ${describe(whereabouts)}`);
      this.#fusion.take(nowS(), { whereabouts });
      this.#journal.write("/locator", t, record);
      if (this.#hintS !== undefined && t >= this.#hintS) this.#hintS = undefined;
    }
    const { sighting } = reply;
    if (sighting) this.sighting = { value: sighting, stampS: sighting.t, arrivedS: sighting.t };
    const before = this.latest;
    const invalid = this.#fusion.take(nowS(), { estimate: reply.estimate });
    if (invalid !== undefined) this.emit("invalid", invalid);
    // States in doubt are dead reckoning. They stay out of the log's /state, so that no model is fitted to them.
    else if (this.latest && this.latest !== before && this.#fusion.doubt(nowS()) === undefined)
      this.emit("sample", this.latest);
  }
}
