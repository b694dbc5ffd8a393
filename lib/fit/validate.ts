import { indexAt } from "../base/math.js";
import type { VehicleModel } from "../vehicle/model.js";
import { type ErrorBands, errorBands } from "./bands.js";
import { type Dataset, rowsOf, type Stretch, thinned } from "./data/dataset.js";
import { movingTest } from "./data/split.js";
import { Predictor } from "./predict.js";
import {
  type Miss,
  measureErrors,
  type PredictionErrors,
  type RateScores,
  scoreRates,
  stepsWithin,
} from "./scores.js";

const MOST_SCORED_STEPS = 50_000;

export interface ValidationOptions {
  readonly horizonS: number;
  /** All of them by default. */
  readonly stretches?: readonly Stretch[];
  readonly mostStarts?: number;
  /** Gets each prediction's end: the time on the log's clock, and the position. */
  readonly onPrediction?: (t: number, x: number, y: number) => void;
}

export interface Validation extends PredictionErrors, ErrorBands {
  readonly oneStep: RateScores;
  readonly predictor: Predictor;
  readonly startRows: Uint32Array;
}

/** Predicts open loop from every row in which the car is moving. */
export function validateModel(model: VehicleModel, data: Dataset, options: ValidationOptions): Validation {
  const { horizonS, stretches = data.stretches, mostStarts = Infinity, onPrediction } = options;
  const predictor = new Predictor(model, data);
  const isMoving = movingTest(data);
  const startRows = thinned(rowsOf(stretches, stepsWithin(horizonS, data.dtS)).filter(isMoving), mostStarts);
  const firstRows = stretches.map(({ first }) => first);
  const misses: Miss[] = [];
  const errors = measureErrors(predictor, startRows, horizonS, (miss, { x, y }) => {
    const { start } = miss;
    misses.push(miss);
    const { first, startS } = stretches[indexAt(firstRows, start)];
    onPrediction?.(Number((startS + (start - first) * data.dtS + horizonS).toFixed(6)), x, y);
  });
  const oneStep = scoreRates(predictor, thinned(rowsOf(stretches, 1).filter(isMoving), MOST_SCORED_STEPS));
  return { ...errors, ...errorBands(data, misses, horizonS), oneStep, predictor, startRows };
}
