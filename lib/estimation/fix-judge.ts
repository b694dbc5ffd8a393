import { clamp } from "../base/math.js";
import type { CarState } from "../vehicle/state.js";
import type { Forecast } from "./extrapolator.js";
import { type FixOutcome, perState } from "./samples.js";
import type { Quantity, Smoother } from "./smoother.js";

/** Limits on `Innovation.ratio`. For a position they lie near 4 and 8 standard deviations. */
const DOUBT_RATIO = 5;
const REJECT_RATIO = 20;
const MEMORY_FIXES = 30;
const MAX_VARIANCE_FACTOR = 100;
const ADAPTATION_STEP = 1.25;
/** So few rejections in a row are never a reason to start again. */
const MIN_REJECTIONS = 3;

/** Full weight for an expected observation, less for a doubtful one, and none for an outlier. */
export function weightFor(ratio: number): number {
  return ratio <= REJECT_RATIO ? Math.min(1, DOUBT_RATIO / ratio) : 0;
}

function verdictFor(weight: number): FixOutcome["verdict"] {
  if (weight === 0) return "rejected";
  return weight < 1 ? "doubted" : "used";
}

/** Decides how far to believe each fix, and when it is the estimate that must be wrong. */
export class FixJudge {
  /** The time of the newest fix that was believed. */
  believedS = Number.NEGATIVE_INFINITY;
  /** Every fix has been rejected for so long that the estimator must start again. */
  lost = false;
  /** Counts the starts, from 0. */
  run = -1;
  #meanRatio = 1;
  /** By how much the fixes' variance exceeds what they claim. */
  #noiseFactor = 1;
  /** Negative while innovations zigzag, as they do when noise is trusted too far. */
  #persistence = 0;
  #lastInnovationM: FixOutcome["innovationM"] = [0, 0];
  #believed = 0;
  #rejectedInRow = 0;
  #rejectedSinceS = 0;

  /** `patienceS` is how long every fix may be rejected before the estimate counts as lost. */
  constructor(private readonly patienceS: number) {}

  /** By how much the innovations exceed the model's variances. Gates and stated uncertainty widen by it. */
  get varianceFactor(): number {
    return clamp(this.#meanRatio, 1, MAX_VARIANCE_FACTOR);
  }

  /** Counts from a new start, at a fix that is taken on trust. */
  restart(t: number): void {
    if (this.lost) this.#meanRatio = 2 * this.varianceFactor;
    this.lost = false;
    this.#believed = 1;
    this.#rejectedInRow = 0;
    this.believedS = t;
    this.run++;
  }

  /** The car's states at `t`, with their uncertainty widened by what the fixes have shown. */
  estimate(t: number, car: Record<keyof CarState, Quantity>, { varianceOf }: Forecast, headingKnown = true) {
    const state = perState((name) => car[name].value);
    const sigma = perState((name) => Math.sqrt(this.varianceFactor * varianceOf(car[name].gradient)));
    return { t, state, sigma, headingKnown, fixAgeS: t - this.believedS, run: this.run };
  }

  /** Adds a fix to the smoother with the weight that it deserves. */
  admit<Observation>(
    smoother: Smoother<unknown, Observation>,
    t: number,
    fix: Observation,
  ): Pick<FixOutcome, "verdict" | "innovationM"> {
    const node = smoother.nodeAt(t);
    const { ratio, innovations } = smoother.innovationOf(node, fix, 1 / this.#noiseFactor);
    const weight = this.#weigh(t, ratio);
    smoother.observe(node, fix, weight / this.#noiseFactor);
    const innovationM = [innovations[0], innovations[1]] as const;
    if (weight > 0) this.#adapt(innovationM);
    return { verdict: verdictFor(weight), innovationM };
  }

  /** Raises the fixes' assumed noise when innovations are large and random. Smooth ones come from the model instead. */
  #adapt([x, y]: FixOutcome["innovationM"]): void {
    const [lastX, lastY] = this.#lastInnovationM;
    this.#lastInnovationM = [x, y];
    this.#persistence += (Math.sign(x * lastX + y * lastY) - this.#persistence) / MEMORY_FIXES;
    let step = 1;
    if (this.#meanRatio > 2 && this.#persistence < 0.2) step = ADAPTATION_STEP;
    else if (this.#meanRatio < 0.7) step = 1 / ADAPTATION_STEP;
    const factor = clamp(this.#noiseFactor * step, 1, MAX_VARIANCE_FACTOR);
    this.#meanRatio *= this.#noiseFactor / factor;
    this.#noiseFactor = factor;
  }

  #weigh(t: number, ratio: number): number {
    const weight = weightFor(ratio / this.varianceFactor);
    if (weight > 0) {
      this.#meanRatio += (ratio - this.#meanRatio) / Math.min(this.#believed + 3, MEMORY_FIXES);
      this.#believed++;
      this.#rejectedInRow = 0;
      this.believedS = Math.max(this.believedS, t);
    } else {
      if (this.#rejectedInRow++ === 0) this.#rejectedSinceS = t;
      // More rejections in a row than fixes ever believed mean that the first fixes were the outliers.
      const outvoted = this.#rejectedInRow > this.#believed;
      this.lost =
        this.#rejectedInRow >= MIN_REJECTIONS && (outvoted || t - this.#rejectedSinceS >= this.patienceS);
    }
    return weight;
  }
}
