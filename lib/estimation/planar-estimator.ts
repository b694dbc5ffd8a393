import { RADIANS_PER_DEGREE } from "../base/math.js";
import { extrapolator } from "./extrapolator.js";
import { FixJudge, weightFor } from "./fix-judge.js";
import {
  firstPlanarBelief,
  type PlanarObservation,
  type PlanarPose,
  planarModel,
  planarWheel,
} from "./planar-model.js";
import { planarQuantities } from "./planar-state.js";
import type { Estimate, Estimator, EstimatorOptions, PoseSample, Sample, WheelSample } from "./samples.js";
import { Smoother } from "./smoother.js";

/** Kept beyond the poses' known latency. */
const LAG_S = 0.5;
const MAX_NODES = 200;
const PATIENCE_S = 0.5;
/** With no pose for this long, the car could be facing any way. */
const MAX_OUTAGE_S = 2;

/** Fuses poses with wheel speed, on a car with no IMU. Gives an estimate for each sample that is the newest yet. */
export class PlanarEstimator implements Estimator {
  readonly #judge = new FixJudge(PATIENCE_S);
  readonly #extrapolate = extrapolator(planarModel);
  #smoother: Smoother<number, PlanarObservation> | undefined;
  #nowS = Number.NEGATIVE_INFINITY;

  constructor(private readonly options: EstimatorOptions) {}

  add(sample: Sample): Estimate | undefined {
    const { latencyS } = this.options.settings.pose;
    if (sample.t - latencyS - this.#judge.believedS > MAX_OUTAGE_S) this.#smoother = undefined;
    if (sample.kind === "pose") this.#addPose({ ...sample, t: sample.t - latencyS });
    else if (sample.kind === "wheel") this.#addWheel(sample);
    const smoother = this.#smoother;
    if (!smoother) return undefined;
    smoother.solve();
    smoother.marginalise(LAG_S + latencyS, MAX_NODES);
    if (sample.t <= this.#nowS) return undefined;
    this.#nowS = sample.t;

    const now = this.#extrapolate(smoother.newest(), sample.t - smoother.timeAt(-1));
    return this.#judge.estimate(sample.t, planarQuantities(now.point), now);
  }

  #addPose({ t, x, y, yaw }: PoseSample): void {
    const { position, yawDeg, sigmaM, sigmaYawDeg } = this.options.settings.pose;
    const pose: PlanarPose = {
      kind: "pose",
      x,
      y,
      yaw: yaw - yawDeg * RADIANS_PER_DEGREE,
      aheadM: position[0],
      leftM: position[1],
      sigmaM,
      sigmaYaw: sigmaYawDeg * RADIANS_PER_DEGREE,
    };
    if (this.#smoother) {
      if (t < this.#smoother.timeAt(0)) return;
      const judged = this.#judge.admit(this.#smoother, t, pose);
      this.options.onFix?.({ t, x, y, ...judged });
      if (!this.#judge.lost) return;
    }
    this.#smoother = new Smoother(planarModel, t, firstPlanarBelief(pose));
    this.#smoother.observe(0, pose);
    this.#judge.restart(t);
  }

  #addWheel({ t, speedMps }: WheelSample): void {
    if (!this.#smoother || t < this.#smoother.timeAt(0)) return;
    const node = this.#smoother.nodeAt(t);
    const wheel = planarWheel(speedMps, this.#smoother.pointAt(node));
    this.#smoother.observe(node, wheel, weightFor(this.#smoother.innovationOf(node, wheel).ratio));
  }
}
