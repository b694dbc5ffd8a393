// How tightly the car turns for its steering, which shows whether two logs have it in one unit.
import { mean } from "../../base/math.js";
import { type Dataset, type Field, rowsOf, stepsIn, thinned, valueAt } from "./dataset.js";

/** Long enough for the servo's lag and a controller's jitter to matter little. */
const SPAN_S = 0.5;
const USUAL_DELAY_S = 0.1;
const LEAST_MPS = 0.3;
/** Beyond this the tyres' slip changes the turn. */
const GENTLE_MPS2 = 4;
const MOST_SPANS = 4000;
const LEAST_EVIDENCE_S = 3;
/** Steering that explains less of the turning than this gives no figure to go by. */
const LEAST_CORRELATION = 0.85;

/** The path's curvature, in 1/m, for each unit of steering as the data have it. NaN if they do not show it. */
export function steeringGain(data: Dataset): number {
  const [steps, late] = [SPAN_S, USUAL_DELAY_S].map((seconds) => stepsIn(seconds, data.dtS));
  const over = (field: Field, first: number): number =>
    mean(Array.from({ length: steps }, (_, step) => valueAt(data, first + step, field)));
  const spans = Array.from(thinned(rowsOf(data.stretches, steps), MOST_SPANS), (row) => ({
    steering: over("steering", row - late),
    vx: over("vx", row),
    yawRate: over("yawRate", row),
  })).filter(({ vx, yawRate }) => vx > LEAST_MPS && Math.abs(vx * yawRate) < GENTLE_MPS2);
  if (spans.length * data.dtS < LEAST_EVIDENCE_S) return Number.NaN;
  const steering = spans.map((span) => span.steering);
  const curvature = spans.map(({ vx, yawRate }) => yawRate / vx);
  const product = (a: number[], b: number[]): number => mean(a.map((value, at) => value * b[at]));
  const [both, cause] = [product(steering, curvature), product(steering, steering)];
  return both > LEAST_CORRELATION * Math.sqrt(cause * product(curvature, curvature))
    ? both / cause
    : Number.NaN;
}
