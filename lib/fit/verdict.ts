// How far a fitted model can be trusted, and what its logs lack, in plain words.
import { median } from "../base/math.js";
import type { VehicleModel } from "../vehicle/model.js";
import { slipAngle } from "../vehicle/state.js";
import { type Efforts, effortsIn } from "./data/accelerations.js";
import { rangesOf } from "./data/coverage.js";
import { type Dataset, rowsOf, stateAt, stepsIn, thinned } from "./data/dataset.js";
import { goodMissM } from "./good-miss.js";
import { Predictor } from "./predict.js";
import { GRAVITY_MPS2 } from "./train/bicycle.js";
import { WINDOW_S } from "./train/training-set.js";

const LEVELS = 10;
const STARTS_PER_LEVEL = 60;
/** Tyres are well past their linear range at this share of their friction. */
const NEAR_LIMIT = 0.85;
const SLIDE = { slipRad: 0.25, leastMps: 1.5 };
const FIRM_BRAKING_MPS2 = 2;
/** A command or a speed that stays below this share of its full scale was not tried in full. */
const NEARLY_FULL = 0.8;

export interface Verdict {
  readonly speedMps: number;
  readonly lateralMps2: number;
  readonly tyreLimitSeen: boolean;
  readonly driveNext: readonly string[];
  /** All of the above, as sentences. */
  readonly text: readonly string[];
}

/** The highest level of an effort that was driven, and around which the model predicts well. */
function trustedLevel(predictor: Predictor, efforts: Efforts, values: Float64Array): number {
  const { data } = predictor;
  const steps = stepsIn(WINDOW_S, data.dtS);
  const hasWindow = new Set(rowsOf(data.stretches, steps));
  const excessM = (start: number): number => {
    const [from, to] = [stateAt(data, start), stateAt(data, start + steps)];
    const { x, y } = predictor.path(start, steps)[steps];
    const wayM = (WINDOW_S * (Math.hypot(from.vx, from.vy) + Math.hypot(to.vx, to.vy))) / 2;
    return Math.hypot(x - to.x, y - to.y) - goodMissM(wayM);
  };
  const top = efforts.driven(values);
  for (let level = LEVELS; level > 0; level--) {
    const isNear = (row: number, at: number): boolean =>
      Math.abs((values[at] / top) * LEVELS - level) < 1 && hasWindow.has(row);
    const starts = thinned(efforts.rows.filter(isNear), STARTS_PER_LEVEL);
    if (median(Array.from(starts, excessM)) < 0) return (top * level) / LEVELS;
  }
  return 0;
}

/** The friction of the axle that slides first, where the model has one. */
function frictionOf({ dynamics }: VehicleModel): number | undefined {
  if ("frontTyres" in dynamics) return Math.min(dynamics.frontTyres.friction, dynamics.rearTyres.friction);
  return "friction" in dynamics ? dynamics.friction : undefined;
}

function showsLimit(
  model: VehicleModel,
  data: Dataset,
  { rows, speedMps, lateralMps2, driven }: Efforts,
): boolean {
  const friction = frictionOf(model);
  if (friction !== undefined) return driven(lateralMps2) > NEAR_LIMIT * friction * GRAVITY_MPS2;
  const slips = speedMps.map((speed, at) =>
    speed > SLIDE.leastMps ? Math.abs(slipAngle(stateAt(data, rows[at]))) : 0,
  );
  return driven(slips) > SLIDE.slipRad;
}

function lacking(model: VehicleModel, data: Dataset, efforts: Efforts): (string | false)[] {
  const { steering, throttle } = rangesOf(data, false);
  const { speedMps, forwardMps2, driven } = efforts;
  const meaning = model.controls?.throttle;
  const isSlow =
    meaning?.kind === "speed" ? driven(speedMps) < NEARLY_FULL * meaning.scale : throttle[1] < NEARLY_FULL;
  const mayBeRadians = model.controls?.steering.kind !== "angle";
  return [
    isSlow && "straights at full throttle, if you mean to race that fast",
    driven(forwardMps2.map((each) => -each)) < FIRM_BRAKING_MPS2 &&
      "hard stops, both straight and while turning",
    Math.min(-steering[0], steering[1]) < NEARLY_FULL &&
      `full lock both ways${mayBeRadians ? " (if the steering is logged in radians, add --max-steering instead)" : ""}`,
  ];
}

export function verdictOn(model: VehicleModel, data: Dataset): Verdict {
  const [predictor, efforts] = [new Predictor(model, data), effortsIn(data)];
  const tenths = (value: number): number => Number(value.toFixed(1));
  const measures = [efforts.speedMps, efforts.lateralMps2];
  const [speedMps, lateralMps2] = measures.map((values) => tenths(trustedLevel(predictor, efforts, values)));
  const [topMps, topMps2] = measures.map((values) => tenths(efforts.driven(values)));
  const fallsShort = speedMps < topMps || lateralMps2 < topMps2;
  const tyreLimitSeen = showsLimit(model, data, efforts);
  const driveNext = [
    fallsShort && "more of the fastest driving and the hardest turns",
    !tyreLimitSeen && "circles both ways, speeding up until the car slides or runs wide",
    ...lacking(model, data, efforts),
  ].filter((advice) => advice !== false);
  const text = [
    speedMps > 0 && lateralMps2 > 0
      ? `Trust this model up to ${speedMps} m/s, and up to ${lateralMps2} m/s² of lateral acceleration.`
      : "Do not trust this model: it predicts poorly even where the logs are gentle.",
    fallsShort &&
      `The logs reach ${topMps} m/s and ${topMps2} m/s², but there it misses by over a tenth of the way.`,
    fallsShort && model.dynamics.kind !== "hybrid" && "A fit with --model hybrid may do better.",
    tyreLimitSeen
      ? "The logs show the tyres' limit."
      : "The logs do not show the tyres' limit, so the model only guesses where it is.",
    driveNext.length > 0
      ? `Drive next: ${driveNext.join("; ")}.`
      : "Drive next: laps with the controller, and add their logs to the fit.",
  ].filter((sentence) => sentence !== false);
  return { speedMps, lateralMps2, tyreLimitSeen, driveNext, text };
}
