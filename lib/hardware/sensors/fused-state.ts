import { EventEmitter } from "node:events";
import { InputError } from "../../base/errors.js";
import type { Geodetic } from "../../base/geodesy.js";
import { limitPassed } from "../../estimation/live/limits.js";
import { EstimatorThread } from "../../estimation/live/thread.js";
import type { Estimate, Sample as SensorSample } from "../../estimation/samples.js";
import type { EstimationSettings } from "../../estimation/settings.js";
import type { CarState } from "../../vehicle/state.js";
import { type Device, type Feed, type FeedEvents, nowS, type Pose, type Sample } from "../device.js";
import type { Hardware } from "../hardware.js";
import { ClockMap } from "./clock-map.js";
import { GnssReceiver, type GnssStatus } from "./gnss-receiver.js";
import { imuSample, MipImu } from "./mip-imu.js";
import type { FusedStateSettings } from "./settings.js";
import { publishWheelOdometry } from "./wheel-odometry.js";

export interface FusedStateOptions {
  readonly estimation: EstimationSettings;
  /** The track's. */
  readonly origin: Geodetic | undefined;
}

export interface FusedStatus extends Partial<GnssStatus> {
  readonly headingKnown: boolean;
  readonly fixAgeS?: number;
  readonly sigma?: CarState;
}

/** Long enough for the gate to see it. */
const RESTART_HOLD_S = 0.5;
/** Uncertainty rises between fixes, so an estimate that has only just met its limits would soon pass them. */
const SETTLING_S = 1;
const POSE_SILENCE_S = 0.2;

/** The car's state from its own sensors. Ports are read on this thread, and all else is done on another. */
export class FusedState extends EventEmitter<FeedEvents<CarState>> implements Feed<CarState> {
  readonly name = "the estimator";
  /** The raw samples, on the loop's clock. */
  readonly sensors = new EventEmitter<{ sample: [SensorSample] }>();
  /** Unset until the heading is known. Its `arrivedS` is when it was measured. */
  latest: Sample<CarState> | undefined;
  readonly #limits: EstimationSettings["limits"];
  readonly #thread: EstimatorThread;
  #imu: MipImu | undefined;
  #gnss: GnssReceiver | undefined;
  #pose: Feed<Pose> | undefined;
  /** Names the VESC until its IMU has answered. */
  #silentVesc: Device | undefined;
  #estimate: Estimate | undefined;
  #unfitS = Number.NEGATIVE_INFINITY;
  #restartedS = Number.NEGATIVE_INFINITY;

  private constructor(hasImu: boolean, { estimation, origin }: FusedStateOptions) {
    super();
    this.#limits = estimation.limits;
    this.#thread = new EstimatorThread({ hasImu, settings: estimation, origin }, (estimate) =>
      this.#take(estimate),
    );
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

  /** A reason that the controller must not drive. A person still may, which is how heading is found. */
  get doubt(): string | undefined {
    const estimate = this.#estimate;
    if (!estimate)
      return this.#silentVesc
        ? `no IMU readings have come from ${this.#silentVesc.name} yet`
        : this.#fixFault();
    if (nowS() - this.#restartedS < RESTART_HOLD_S) return "the estimate was lost, and has started again";
    const passed = limitPassed(estimate, this.#limits);
    const cause = passed && this.#fixFault();
    return cause ? `${passed}: ${cause}` : passed;
  }

  /** A reason only that the controller must not start to drive. */
  get notReady(): string | undefined {
    const settling = this.#estimate && this.#estimate.t - this.#unfitS < SETTLING_S;
    return this.#gnss?.notReady ?? (settling ? "the estimate is still settling" : undefined);
  }

  get status(): FusedStatus {
    const { headingKnown = false, fixAgeS, sigma } = this.#estimate ?? {};
    return { ...this.#gnss?.status, headingKnown, fixAgeS, sigma };
  }

  /** Fixes are not among these, since the IMU carries the car through a short loss of them. */
  fault(): string | undefined {
    return this.#thread.fault ?? this.#imu?.fault() ?? this.#pose?.fault();
  }

  async close(): Promise<void> {
    await Promise.all([this.#imu?.close(), this.#gnss?.close(), this.#thread.close()]);
  }

  async #connect(settings: FusedStateSettings, hardware: Hardware): Promise<void> {
    const { imu, gnss, pose, wheelSpeed, publishOdometry } = settings;
    const add = (sample: SensorSample): void => {
      this.#thread.add(sample);
      this.sensors.emit("sample", sample);
    };
    await this.#thread.ready;
    if (imu?.type === "mip") this.#imu = (await MipImu.open(imu)).on("sample", add);
    if (gnss) this.#gnss = (await GnssReceiver.open(gnss)).on("sample", add);
    if (pose) {
      const clock = new ClockMap();
      this.#pose = await hardware.openPose(pose);
      this.#pose.on("invalid", (reason) => this.emit("invalid", reason));
      this.#pose.on("sample", ({ value: { x, y, yaw }, stampS, arrivedS }) =>
        add({ kind: "pose", t: clock.toLoop(stampS, arrivedS), x, y, yaw }),
      );
    }
    if (publishOdometry) publishWheelOdometry(hardware.actuator, await hardware.ros(), publishOdometry);
    if (imu?.type === "vesc") {
      this.#silentVesc = hardware.actuator;
      hardware.actuator.on("imu", (reading) => {
        this.#silentVesc = undefined;
        add(imuSample(reading));
      });
    }
    hardware.actuator.on("telemetry", ({ atS, wheelSpeedMps }) => {
      if (wheelSpeed && wheelSpeedMps !== undefined) add({ kind: "wheel", t: atS, speedMps: wheelSpeedMps });
    });
  }

  #fixFault(): string | undefined {
    if (!this.#pose) return this.#gnss?.notReady;
    const { latest, name, dropped } = this.#pose;
    if (latest && nowS() - latest.arrivedS < POSE_SILENCE_S) return undefined;
    return `no pose is coming from ${name}${dropped.reason ? ` (the last message was dropped: ${dropped.reason})` : ""}`;
  }

  #take(estimate: Estimate): void {
    if (this.#estimate && estimate.run !== this.#estimate.run) this.#restartedS = nowS();
    this.#estimate = estimate;
    if (limitPassed(estimate, this.#limits)) this.#unfitS = estimate.t;
    if (!estimate.headingKnown) return;
    if (!Object.values(estimate.state).every(Number.isFinite)) {
      this.emit("invalid", "the estimate is not finite");
      return;
    }
    this.latest = { value: estimate.state, stampS: estimate.t, arrivedS: estimate.t };
    this.emit("sample", this.latest);
  }
}
