import { mean } from "../base/math.js";
import { type CarState, worldVelocity } from "../vehicle/state.js";
import { RATE_NAMES, ratesAt, stateAt } from "./data/dataset.js";
import type { Predictor } from "./predict.js";

/** Root mean squares over all starts, `timeS` into the prediction. */
export interface PredictionError {
  readonly timeS: number;
  readonly positionM: number;
  /** The position error of a car that keeps its velocity and yaw rate. */
  readonly constantVelocityM: number;
  readonly yawRad: number;
  readonly speedMps: number;
}

/** One prediction's errors at its end. */
export interface Miss extends Pick<PredictionError, "positionM" | "constantVelocityM"> {
  readonly start: number;
}

export interface PredictionErrors {
  readonly starts: number;
  readonly atHorizon: PredictionError;
  /** For each step, the last being `atHorizon`. */
  readonly byTime: readonly PredictionError[];
}

export function stepsWithin(horizonS: number, dtS: number): number {
  return Math.max(1, Math.ceil(horizonS / dtS - 1e-6));
}

function between(from: CarState, to: CarState, share: number): CarState {
  const mix = (name: keyof CarState): number => from[name] + share * (to[name] - from[name]);
  return share > 1 - 1e-6 ? to : { ...to, x: mix("x"), y: mix("y"), yaw: mix("yaw"), vx: mix("vx") };
}

/** The guess that a model must beat: the car keeps its velocity and yaw rate. */
function coast(state: CarState, dtS: number): CarState {
  const [xMps, yMps] = worldVelocity(state);
  return { ...state, x: state.x + dtS * xMps, y: state.y + dtS * yMps, yaw: state.yaw + dtS * state.yawRate };
}

/** Predicts `horizonS` ahead from each start. `onEnd` gets the miss of each, and the state that it arrives at. */
export function measureErrors(
  predictor: Predictor,
  starts: Uint32Array,
  horizonS: number,
  onEnd?: (miss: Miss, predicted: CarState) => void,
): PredictionErrors {
  const { data } = predictor;
  const steps = stepsWithin(horizonS, data.dtS);
  const sums = Array.from({ length: steps }, () => ({ position: 0, baseline: 0, yaw: 0, speed: 0 }));
  for (const start of starts) {
    const path = predictor.path(start, steps);
    let [steady] = path;
    for (const [step, sum] of sums.entries()) {
      // A horizon may end part of the way through a step.
      const share = Math.min(1, horizonS / data.dtS - step);
      const truth = between(stateAt(data, start + step), stateAt(data, start + step + 1), share);
      const predicted = between(path[step], path[step + 1], share);
      steady = coast(steady, share * data.dtS);
      const position = (predicted.x - truth.x) ** 2 + (predicted.y - truth.y) ** 2;
      const baseline = (steady.x - truth.x) ** 2 + (steady.y - truth.y) ** 2;
      sum.position += position;
      sum.baseline += baseline;
      sum.yaw += (predicted.yaw - truth.yaw) ** 2;
      sum.speed += (predicted.vx - truth.vx) ** 2;
      if (step === steps - 1)
        onEnd?.({ start, positionM: Math.sqrt(position), constantVelocityM: Math.sqrt(baseline) }, predicted);
    }
  }
  const root = (sum: number): number => Math.sqrt(sum / starts.length);
  const byTime = sums.map(({ position, baseline, yaw, speed }, step) => ({
    timeS: Math.min(horizonS, Number(((step + 1) * data.dtS).toFixed(6))),
    positionM: root(position),
    constantVelocityM: root(baseline),
    yawRad: root(yaw),
    speedMps: root(speed),
  }));
  return { starts: starts.length, atHorizon: byTime[steps - 1], byTime };
}

export interface Score {
  readonly r2: number;
  readonly mse: number;
  readonly mae: number;
}

/** The mean over the rates, and each rate's own. A rate that never varies, as roll's may not, is left out. */
export interface RateScores extends Score {
  readonly rates: Readonly<Record<string, Score>>;
}

/** The paper's measures: how well the model gives the rates of change over single steps. */
export function scoreRates(predictor: Predictor, rows: Uint32Array): RateScores {
  const { data } = predictor;
  const logged = Array.from(rows, (row) => ratesAt(data, row));
  const predicted = Array.from(rows, (row) => predictor.rates(row));
  const scores = RATE_NAMES.flatMap((name, index): [string, Score][] => {
    const truth = logged.map((rates) => rates[index]);
    const centre = mean(truth);
    const variance = mean(truth.map((rate) => (rate - centre) ** 2));
    const errors = truth.map((rate, at) => Math.abs(predicted[at][name] - rate));
    const mse = mean(errors.map((error) => error ** 2));
    return variance > 1e-12 ? [[name, { r2: 1 - mse / variance, mse, mae: mean(errors) }]] : [];
  });
  const overall = (measure: keyof Score): number => mean(scores.map(([, score]) => score[measure]));
  return { r2: overall("r2"), mse: overall("mse"), mae: overall("mae"), rates: Object.fromEntries(scores) };
}
