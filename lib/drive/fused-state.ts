import { EventEmitter } from "node:events";
import { InputError } from "../base/errors.js";
import type { Geodetic } from "../base/geodesy.js";
import { SampleThread } from "../estimation/live/thread.js";
import type { EstimatorSetup } from "../estimation/live/worker.js";
import type { Estimate, Sample as SensorSample } from "../estimation/samples.js";
import type { EstimationSettings } from "../estimation/settings.js";
import { type Feed, type FeedEvents, nowS, type Pose } from "../hardware/device.js";
import type { Hardware } from "../hardware/hardware.js";
import { ClockMap } from "../hardware/sensors/clock-map.js";
import { GnssReceiver } from "../hardware/sensors/gnss-receiver.js";
import type { FusedStateSettings } from "../hardware/sensors/settings.js";
import type { Sample } from "../pilot/car.js";
import { Fusion } from "../pilot/fusion.js";
import type { CarState } from "../vehicle/state.js";
import { MotionSensors } from "./motion-sensors.js";

export interface FusedStateOptions {
  readonly estimation: EstimationSettings;
  /** The track's. */
  readonly origin: Geodetic | undefined;
}

const POSE_SILENCE_S = 0.2;

/** The car's state from its own sensors. Ports are read on this thread, and all else is done on another. */
export class FusedState extends EventEmitter<FeedEvents<CarState>> implements Feed<CarState> {
  readonly name = "the estimator";
  readonly #fusion: Fusion;
  readonly #thread: SampleThread<SensorSample, Estimate | undefined>;
  readonly #motion = new MotionSensors();
  /** Samples that came while the devices were being opened, before there was a log. */
  readonly #unrecorded: SensorSample[] = [];
  #record = (sample: SensorSample): unknown => this.#unrecorded.push(sample);
  #gnss: GnssReceiver | undefined;
  #pose: Feed<Pose> | undefined;

  private constructor(hasImu: boolean, { estimation, origin }: FusedStateOptions) {
    super();
    this.#fusion = new Fusion(estimation.limits);
    this.#thread = new SampleThread({
      name: this.name,
      file: require.resolve("../estimation/live/worker.js"),
      setup: { hasImu, settings: estimation, origin } satisfies EstimatorSetup,
      onReply: (estimate) => estimate && this.#take(estimate),
    });
  }

  /** The pose feed belongs to `hardware`, which closes it. */
  static async open(
    settings: FusedStateSettings,
    hardware: Hardware,
    options: FusedStateOptions,
  ): Promise<FusedState> {
    if (settings.gnss && !options.origin) {
      throw new InputError(
        "drive.state.gnss needs the track's origin. Use a track that was surveyed in latitude and longitude, " +
          "or set trackOptions.origin to [LAT, LON, ALT].",
      );
    }
    const state = new FusedState(settings.imu !== undefined, options);
    try {
      await state.#connect(settings, hardware);
      return state;
    } catch (error) {
      await state.close();
      throw error;
    }
  }

  get dropped(): Feed<CarState>["dropped"] {
    return this.#pose?.dropped ?? { count: 0 };
  }

  get fix(): Sample<Pose> | undefined {
    return this.#pose?.latest;
  }

  get latest(): Sample<CarState> | undefined {
    return this.#fusion.state;
  }

  get doubt(): string | undefined {
    return this.#fusion.doubt(nowS(), this.#motion.silence ?? this.#fixFault());
  }

  get notReady(): string | undefined {
    return this.#gnss?.notReady ?? this.#fusion.notReady;
  }

  get status(): object {
    const { headingKnown = false, fixAgeS, sigma } = this.#fusion.estimate ?? {};
    return { ...this.#gnss?.status, headingKnown, fixAgeS, sigma };
  }

  /** Fixes are not among these, since the IMU carries the car through a short loss of them. */
  fault(): string | undefined {
    return this.#thread.fault ?? this.#motion.fault() ?? this.#pose?.fault();
  }

  /** Gives `record` every raw sample from the very first, so that the same states can be worked out again. */
  recordTo(record: (sample: SensorSample) => void): void {
    for (const sample of this.#unrecorded.splice(0)) record(sample);
    this.#record = record;
  }

  async close(): Promise<void> {
    await Promise.all([this.#motion.close(), this.#gnss?.close(), this.#thread.close()]);
  }

  async #connect(settings: FusedStateSettings, hardware: Hardware): Promise<void> {
    const { gnss, pose } = settings;
    const add = (sample: SensorSample): void => {
      this.#thread.add(sample);
      this.#record(sample);
    };
    await this.#thread.ready;
    await this.#motion.connect(settings, hardware, add);
    if (gnss) this.#gnss = (await GnssReceiver.open(gnss)).on("sample", add);
    if (pose) {
      const clock = new ClockMap();
      this.#pose = await hardware.openPose(pose);
      this.#pose.on("invalid", (reason) => this.emit("invalid", reason));
      this.#pose.on("sample", ({ value: { x, y, yaw }, stampS, arrivedS }) =>
        add({ kind: "pose", t: clock.toLoop(stampS, arrivedS), x, y, yaw }),
      );
    }
  }

  #fixFault(): string | undefined {
    if (!this.#pose) return this.#gnss?.notReady;
    const { latest, name, dropped } = this.#pose;
    if (latest && nowS() - latest.arrivedS < POSE_SILENCE_S) return undefined;
    return `no pose is coming from ${name}${dropped.reason ? ` (the last message was dropped: ${dropped.reason})` : ""}`;
  }

  #take(estimate: Estimate): void {
    const before = this.latest;
    const invalid = this.#fusion.take(nowS(), estimate);
    if (invalid !== undefined) this.emit("invalid", invalid);
    else if (this.latest && this.latest !== before) this.emit("sample", this.latest);
  }
}
