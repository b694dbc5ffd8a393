// Where a model misses: its errors sorted by how fast the car went, and by how hard it turned.
import { clamp, mean, median, quantile } from "../base/math.js";
import { groundSpeed } from "../vehicle/state.js";
import { hardestTurnMps2 } from "./data/accelerations.js";
import { type Dataset, rootMeanSquare, stateAt } from "./data/dataset.js";
import { goodMissM } from "./good-miss.js";
import { type Miss, stepsWithin } from "./scores.js";

const MOST_BANDS = 8;
/** So that a glitch does not widen every band, the outermost takes in this share of the predictions beyond it. */
const OUTLYING = 0.005;
/** Neighbouring predictions overlap, so fewer than this are hardly more than one. */
export const LEAST_STARTS = 20;

export interface ErrorBand {
  /** In m/s for speed. For turns in m/s², with left positive. */
  readonly from: number;
  readonly to: number;
  readonly starts: number;
  /** Root mean squares, as in `PredictionError`. */
  readonly positionM: number;
  readonly constantVelocityM: number;
  readonly medianM: number;
  /** The median that would just be good, over the way driven here. */
  readonly goodM: number;
  readonly judged: "good" | "poor" | "too few";
}

export interface ErrorBands {
  /** The mean way that the car drove in a prediction's time. */
  readonly wayM: number;
  /** By the mean speed during each prediction. Bands with no predictions are left out. */
  readonly bySpeed: readonly ErrorBand[];
  /** By the greatest lateral acceleration during each. */
  readonly byTurn: readonly ErrorBand[];
}

/** A round width that divides a span into at most `count` bands. */
export function bandWidth(span: number, count: number): number {
  return [0.25, 0.5, 1, 2, 3, 4, 5].find((width) => span < count * width) ?? 5 * Math.ceil(span / count / 5);
}

function bands(misses: readonly Miss[], values: readonly number[], waysM: readonly number[]): ErrorBand[] {
  const [low, high] = [OUTLYING, 1 - OUTLYING].map((share) => quantile(values, share));
  const width = bandWidth(high - low, MOST_BANDS);
  const members = new Map<number, number[]>();
  for (const [at, value] of values.entries()) {
    const band = Math.floor(clamp(value, low, high) / width);
    if (!members.has(band)) members.set(band, []);
    members.get(band)?.push(at);
  }
  return [...members]
    .sort(([a], [b]) => a - b)
    .map(([band, own]) => {
      const errorsM = (key: keyof Miss): Float64Array => Float64Array.from(own, (at) => misses[at][key]);
      const medianM = median(errorsM("positionM"));
      const goodM = goodMissM(median(own.map((at) => waysM[at])));
      return {
        from: band * width + 0,
        to: (band + 1) * width,
        starts: own.length,
        positionM: rootMeanSquare(errorsM("positionM")),
        constantVelocityM: rootMeanSquare(errorsM("constantVelocityM")),
        medianM,
        goodM,
        judged: own.length < LEAST_STARTS ? "too few" : medianM <= goodM ? "good" : "poor",
      };
    });
}

export function errorBands(data: Dataset, misses: readonly Miss[], horizonS: number): ErrorBands {
  const steps = stepsWithin(horizonS, data.dtS);
  const speedsMps = misses.map(({ start }) =>
    mean(Array.from({ length: steps }, (_, step) => groundSpeed(stateAt(data, start + step)))),
  );
  const turnsMps2 = misses.map(({ start }) => hardestTurnMps2(data, start, steps));
  const waysM = speedsMps.map((speed) => speed * horizonS);
  return {
    wayM: mean(waysM),
    bySpeed: bands(misses, speedsMps, waysM),
    byTurn: bands(misses, turnsMps2, waysM),
  };
}
