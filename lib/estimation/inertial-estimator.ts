import { RADIANS_PER_DEGREE } from "../base/math.js";
import { FixJudge, weightFor } from "./fix-judge.js";
import { ImuCheck } from "./imu-check.js";
import { ImuHistory, type Reading } from "./imu-history.js";
import { carQuantities, type Fix, type Observation } from "./inertial-factors.js";
import { firstBelief, gnssFix, poseFix } from "./inertial-fix.js";

import { ACCEL_BIAS, GYRO_BIAS } from "./inertial-state.js";
import { type HeadingSource, InertialWindow, LAG_S } from "./inertial-window.js";
import { type LocalGnssSample, localiser } from "./localiser.js";
import { scaled, type Vector3, vectorAt } from "./rotation.js";
import type {
  Estimate,
  Estimator,
  EstimatorOptions,
  ImuSample,
  PoseSample,
  Sample,
  WheelSample,
} from "./samples.js";
import { wheelSigmaMps } from "./wheel.js";

type Aid = LocalGnssSample | PoseSample | WheelSample;

/** With no fixes, nodes are added anyway, so that each preintegration stays short. */
const MAX_LINK_S = 0.25;
const WHEEL_PERIOD_S = 0.1;
const MAX_IMU_GAP_S = 1;
/** Samples that the IMU has not caught up with are dropped past this many. */
const MAX_WAITING = 256;
const PATIENCE_S = 3;
/** Past this the IMU alone is hundreds of metres out, and no linearisation holds. */
const MAX_OUTAGE_S = 60;
const GIVEN_YAW_SIGMA_RAD = 0.15;
/** The spread of a direction that could be any. */
const UNKNOWN_YAW_SIGMA_RAD = Math.PI / Math.sqrt(3);
const CLOCK_SIGMA_S = { shared: 0.003, arrival: 0.03 };

/** Fuses an IMU with GNSS fixes or poses, and with wheel speed if there is any. */
export class InertialEstimator implements Estimator {
  readonly #history: ImuHistory;
  readonly #localise: ReturnType<typeof localiser>;
  readonly #check = new ImuCheck();
  readonly #judge = new FixJudge(PATIENCE_S);
  /** From the IMU to the point whose state is wanted. */
  readonly #carLever: Vector3;
  #waiting: Aid[] = [];
  #window: InertialWindow | undefined;
  #attitude: Vector3 | undefined;
  #wheelS = Number.NEGATIVE_INFINITY;

  constructor(private readonly options: EstimatorOptions) {
    this.#history = new ImuHistory(options.settings.imu);
    this.#localise = localiser(options.frame);
    this.#carLever = scaled(options.settings.imu.position, -1);
  }

  add(sample: Sample): Estimate | undefined {
    if (sample.kind === "imu") return this.#addImu(sample);
    const t = sample.kind === "wheel" ? sample.t : sample.t - this.options.settings[sample.kind].latencyS;
    if (sample.kind === "wheel") {
      if (Math.abs(t - this.#wheelS) < WHEEL_PERIOD_S) return undefined;
      this.#wheelS = t;
    }
    const aid = sample.kind === "gnss" ? this.#localise(sample) : sample;
    if (aid && this.#waiting.push({ ...aid, t }) > MAX_WAITING) this.#waiting.shift();
    return undefined;
  }

  #addImu(sample: ImuSample): Estimate | undefined {
    const { t } = sample;
    if (t <= this.#history.endS) return undefined;
    if (t - this.#history.endS > MAX_IMU_GAP_S) {
      this.#window = undefined;
      this.#history.clear();
    }
    if (t - this.#judge.believedS > MAX_OUTAGE_S) this.#window = undefined;
    const reading = this.#history.add(sample);
    this.#check.add(reading);
    this.#attitude = sample.attitude;

    if (this.#waiting.length > 0) {
      const due = this.#waiting.filter((aid) => aid.t <= t);
      this.#waiting = this.#waiting.filter((aid) => aid.t > t);
      for (const aid of due) this.#fuse(aid);
    }
    if (this.#window && t - this.#window.smoother.timeAt(-1) > MAX_LINK_S) {
      this.#window.smoother.nodeAt(t);
      this.#window.update(this.#judge.varianceFactor);
    }
    this.#history.forgetBefore(this.#window?.smoother.timeAt(0) ?? t - LAG_S);
    return this.#window && this.#estimate(this.#window, reading);
  }

  #fuse(aid: Aid): void {
    if (aid.t < (this.#window?.smoother.timeAt(0) ?? this.#history.startS)) return;
    const reading = this.#history.at(aid.t);
    if (aid.kind === "wheel") {
      this.#fuseWheel(aid, reading);
      return;
    }
    const { settings, onFix } = this.options;
    const fix = aid.kind === "pose" ? poseFix(aid, reading, settings) : gnssFix(aid, reading, settings);
    if (!this.#window) {
      this.#start(fix);
      return;
    }
    const judged = this.#judge.admit(this.#window.smoother, aid.t, fix);
    this.#window.update(this.#judge.varianceFactor);
    if (onFix) {
      const point = this.#window.smoother.pointAt(-1);
      const biases = { accel: vectorAt(point, ACCEL_BIAS), gyro: vectorAt(point, GYRO_BIAS) };
      onFix({ t: aid.t, x: fix.position[0], y: fix.position[1], ...judged, biases });
    }
    if (this.#judge.lost) this.#start(fix);
  }

  #fuseWheel({ t, speedMps }: WheelSample, reading: Reading): void {
    if (!this.#window) return;
    const { smoother } = this.#window;
    const sigma = wheelSigmaMps(speedMps, Math.hypot(reading.force[0], reading.force[1]));
    const wheel: Observation = { kind: "wheel", lever: this.#carLever, reading, speedMps, sigma };
    const node = smoother.nodeAt(t);
    smoother.observe(node, wheel, weightFor(smoother.innovationOf(node, wheel).ratio));
    this.#window.update(this.#judge.varianceFactor);
  }

  #start(fix: Fix): void {
    const { mean } = this.#check;
    if (!mean) return;
    const { t } = fix.reading;
    const { source, value } = this.#firstYaw(fix);
    const yaw = { value, sigma: GIVEN_YAW_SIGMA_RAD };
    const prior = firstBelief(fix, mean, yaw, CLOCK_SIGMA_S[this.options.stamps]);
    this.#window = new InertialWindow(this.#history, this.#carLever, t, prior, source);
    this.#window.smoother.observe(0, fix);
    this.#window.update(this.#judge.varianceFactor);
    this.#judge.restart(t);
  }

  #firstYaw(fix: Fix): { source: HeadingSource; value: number } {
    const { heading } = this.options.settings;
    if (fix.yaw) return { source: "measured", value: fix.yaw.value };
    if (heading === "imu" && this.#attitude)
      return { source: "given", value: this.#history.carYaw(this.#attitude) };
    // The setting holds only where the car was first put down.
    if (typeof heading === "number" && this.#judge.run < 0)
      return { source: "given", value: heading * RADIANS_PER_DEGREE };
    return { source: "unknown", value: 0 };
  }

  #estimate(window: InertialWindow, reading: Reading): Estimate {
    const now = window.present(reading);

    const car = carQuantities(
      now.point,
      { lever: this.#carLever, reading },
      this.options.stamps === "shared",
    );
    const estimate = this.#judge.estimate(reading.t, car, now, window.headingKnown);
    estimate.sigma.yawRate = Math.hypot(estimate.sigma.yawRate, this.#history.rateSigma);
    if (!window.headingKnown) estimate.sigma.yaw = UNKNOWN_YAW_SIGMA_RAD;
    return estimate;
  }
}
