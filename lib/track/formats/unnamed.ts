// What the columns of a table of points hold when no header says so, as far as the line's own shape shows it.
import { median, wrapAngle } from "../../base/math.js";
import { distanceBetween, headingAt, type Line } from "../geometry/line.js";

/** How closely a column must turn with the line, as the length of the mean of their differences' directions. */
const SAME_TURNING = 0.9;
const MAX_SPEED_MPS = 150;
const RADIANS_PER_UNIT = [1, -1, Math.PI / 180, -Math.PI / 180];

/** A time, a distance or a count. No coordinate or speed of a loop only rises. */
export function onlyRises(values: readonly number[]): boolean {
  return values[0] < values[values.length - 1] && values.every((value, at) => !(value < values[at - 1]));
}

/** The points at which the line moves on, since a logger repeats those where the car stands. */
function movingPoints(line: Line): number[] {
  const count = line.x.length;
  return Array.from(line.x.keys()).filter((at) => distanceBetween(line, at, (at + 1) % count) > 0);
}

/** A yaw or a compass bearing: from any zero, either way round, in radians or degrees. */
export function isHeading(values: readonly number[], line: Line): boolean {
  const points = movingPoints(line);
  return RADIANS_PER_UNIT.some((toRadians) => {
    const offsets = points.map((at) => toRadians * values[at] - headingAt(line, at));
    const total = (part: (angle: number) => number): number =>
      offsets.reduce((sum, offset) => sum + part(offset), 0);
    return Math.hypot(total(Math.cos), total(Math.sin)) > SAME_TURNING * points.length;
  });
}

/** Summed along a loop, a curvature gives the loop's turning. It is matched piece by piece. */
function isCurvature(values: readonly number[], line: Line): boolean {
  const count = line.x.length;
  let [misfit, size] = [0, 0];
  for (const at of movingPoints(line)) {
    const next = (at + 1) % count;
    const turn = wrapAngle(headingAt(line, next) - headingAt(line, at));
    misfit += Math.abs(Math.abs(values[at]) * distanceBetween(line, at, next) - Math.abs(turn));
    size += Math.abs(turn);
  }
  return misfit < 0.25 * size;
}

/** The places in `columns` of those that could be the speeds of a line. */
export function speedCandidates(columns: readonly number[][], line: Line): number[] {
  // The last two parts of a quaternion, as many recorders of waypoints write them.
  const isUnitPair = (first: number): boolean =>
    columns[first]?.every((z, at) => Math.abs(Math.hypot(z, columns[first + 1]?.[at]) - 1) < 0.01) &&
    columns[first].some((z) => Math.abs(z) > 0.1);
  return [...columns.keys()].filter((place) => {
    const values = columns[place];
    const middle = median(values);
    if (!(middle > 0 && middle < MAX_SPEED_MPS) || values.some((value) => value < -0.1 * middle))
      return false;
    if (isUnitPair(place) || isUnitPair(place - 1)) return false;
    const counts = onlyRises(values) && values[values.length - 1] > 1.5 * middle;
    return !counts && !isHeading(values, line) && !isCurvature(values, line);
  });
}
