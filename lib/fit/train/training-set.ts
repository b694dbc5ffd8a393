import { mean } from "../../base/math.js";
import { MODEL_INPUTS } from "../../vehicle/model.js";
import { MIRROR_SIGNS } from "../data/coverage.js";
import {
  type Dataset,
  rootMeanSquare,
  rowsOf,
  type Stretch,
  stepsIn,
  thinned,
  valuesOf,
} from "../data/dataset.js";
import { movingTest } from "../data/split.js";
import type { Term } from "./descend.js";
import type { Scaling } from "./network.js";

export const WINDOW_S = 1;
const SHORT_WINDOW_S = 0.2;
/** The short windows' share of the loss. */
const SHORT_SHARE = { sharp: 0.9, blurred: 0.5 };
/** The least time for which a disturbance is taken to last. */
const DISTURBANCE_S = 0.07;
/** How long the lag settles before a window. With the longest delay, it must fit within `HISTORY_S`. */
export const SETTLING_S = 0.55;
/** Of the windows in which the car stands still, one in this many is kept. */
const RESTING_STRIDE = 8;
/** Errors beyond this share of the usual speed, per second, count in proportion and no longer squared. */
const ROBUST_SHARE = 0.06;
/** Small, since the prior should matter only where the logs have no data. */
const PRIOR_WEIGHT = 0.002;

/** The rows of a dataset to train on, the scales of their values, and the loss terms over them. */
export class TrainingSet {
  readonly data: Dataset;
  /** Rows with a step, and with a whole window, after them. */
  readonly stepStarts: Uint32Array;
  readonly windowStarts: Uint32Array;
  readonly scaling: Scaling;
  readonly #speedMps: number;
  readonly #yawRate: number;

  constructor(data: Dataset, stretches: readonly Stretch[], mirror: boolean) {
    const isMoving = movingTest(data);
    const steps = stepsIn(WINDOW_S, data.dtS);
    const useful = (row: number): boolean =>
      row % RESTING_STRIDE === 0 || isMoving(row) || isMoving(row + steps);
    this.data = data;
    this.stepStarts = rowsOf(stretches, 1).filter(useful);
    this.windowStarts = rowsOf(stretches, steps).filter(useful);

    const inputs = MODEL_INPUTS.map((name) => valuesOf(data, name, thinned(this.stepStarts, 50_000)));
    const centres = inputs.map((values, index) => (mirror && MIRROR_SIGNS[index] < 0 ? 0 : mean(values)));
    const spreads = inputs.map((values, index) =>
      rootMeanSquare(values.map((value) => value - centres[index])),
    );
    const speed = Math.max(0.5, rootMeanSquare(inputs[1]));
    const yawRate = Math.max(0.3, rootMeanSquare(inputs[3]));
    // An input that barely varied must not be magnified, or the first real change in it would swamp the rest.
    const leastSpreads = [0.05, 0.3 * speed, 0.1 * speed, 0.3, 0.1, 0.3];
    const gains = spreads.map((spread, index) => 0.5 / Math.max(spread, leastSpreads[index]));
    const hasRoll = spreads[0] > 1e-6;
    this.scaling = {
      centres,
      gains: hasRoll ? gains : gains.with(0, 0),
      rateScales: [hasRoll ? 4 * spreads[0] : 0, speed, speed, 4 * yawRate],
    };
    this.#speedMps = speed;
    this.#yawRate = yawRate;
  }

  /**
   * The error of whole rollouts, weighted toward position, and of very short ones. A driver or controller steers
   * against disturbances, so over a long window its commands seem to do less than they really do. Within a short
   * one it has had no time to react.
   */
  rollouts(batch: number, sharp = this.data.sharp): Term[] {
    const { data } = this;
    const position = 1 / (this.#speedMps * WINDOW_S) ** 2;
    const velocity = 0.3 / this.#speedMps ** 2;
    const shared = { data, starts: this.windowStarts, history: Math.floor(SETTLING_S / data.dtS) };
    const shortShare = sharp ? SHORT_SHARE.sharp : SHORT_SHARE.blurred;
    const whole: Term = {
      ...shared,
      batch,
      steps: stepsIn(WINDOW_S, data.dtS),
      weights: [position, position, 0.3, 10, velocity, velocity, 0.05 / this.#yawRate ** 2],
      robustness: 1 / ROBUST_SHARE ** 2,
      gain: 1 - shortShare,
    };
    const short = {
      ...shared,
      weights: [0, 0, 0, 10, 1, 1, 1],
      robustness: 0,
      relativeSize: shortShare,
    };
    // Noisy or smoothed velocities say nothing true about a single step.
    if (!sharp) return [whole, { ...short, batch, steps: stepsIn(SHORT_WINDOW_S, data.dtS) }];
    return [whole, { ...short, batch: 2 * batch, steps: 2, carry: Math.exp(-data.dtS / DISTURBANCE_S) }];
  }

  /** The squared error of the rates, as in the paper. */
  singleSteps(batch: number): Term {
    const { data, stepStarts: starts } = this;
    return { data, starts, batch, steps: 1, weights: this.#rateWeights(), robustness: 0 };
  }

  /** A faint pull toward the rates in `prior`. None when the logs cover all that it would. */
  prior(prior: Dataset): Term[] {
    if (prior.stretches.length === 0) return [];
    // The bicycle knows nothing of roll.
    const weights = this.#rateWeights().with(3, 0);
    const starts = rowsOf(prior.stretches, 1);
    return [{ data: prior, starts, batch: 32, steps: 1, weights, robustness: 10, gain: PRIOR_WEIGHT }];
  }

  #rateWeights(): number[] {
    const { data, scaling } = this;
    return [0, 0, 0, ...scaling.rateScales.map((scale) => (scale === 0 ? 0 : 1 / (scale * data.dtS) ** 2))];
  }
}
