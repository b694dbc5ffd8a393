// The line that bends least between a track's walls.
import { type Grid, sampleGrid } from "../../base/grid.js";
import { clamp, wrapAngle } from "../../base/math.js";
import { headingAt, type Line, loopLength, resample, restart, smooth } from "./line.js";

/** In half-widths: the points' spacing, and how far one may move in a round, too little to jump a wall. */
const SPACING = 0.25;
const LONGEST_MOVE = 0.25;
const MOST_POINTS = 16_000;
const ROUNDS = 24;
/** Solves in a round, each with a stiffer spring on the points that the last one put past their limits. */
const SOLVES = 11;
/** A bend of more than this many turning radii is not worth widening: the shorter way is quicker. */
const WIDEST_BEND = 4;

/** What the line must suit. */
export interface LineNeeds {
  readonly clearance: Grid;
  readonly halfWidthM: number;
  /** From the line to the walls, wherever the track is wide enough. */
  readonly roomM: number;
  /** Bends near or under this radius are opened out at the expense of the others. */
  readonly turnRadiusM: number;
}

/** At each point of an evenly spaced loop; positive to the left. */
export function curvaturesOf({ x, y }: Line): Float64Array {
  const count = x.length;
  const spacingM = loopLength({ x, y }) / count;
  const headings = x.map((_, at) => Math.atan2(y[(at + 1) % count] - y[at], x[(at + 1) % count] - x[at]));
  return headings.map((heading, at) => wrapAngle(heading - headings[(at + count - 1) % count]) / spacingM);
}

/** How far to its left a point may move. Where there is too little room, that is toward the most. */
function limitsAt(x: number, y: number, headingRad: number, needs: LineNeeds): [lowM: number, highM: number] {
  const probes = 4;
  const stepM = (LONGEST_MOVE * needs.halfWidthM) / probes;
  const [leftX, leftY] = [-stepM * Math.sin(headingRad), stepM * Math.cos(headingRad)];
  const rooms: number[] = [];
  for (let at = -probes; at <= probes; at++)
    rooms.push(sampleGrid(needs.clearance, x + at * leftX, y + at * leftY));
  const most = Math.max(...rooms);
  const neededM = Math.min(needs.roomM, most - stepM);
  const end = (way: number): number => {
    let at = rooms.indexOf(most);
    while (rooms[at + way] >= neededM) at += way;
    const past = (rooms[at] - neededM) / (rooms[at] - rooms[at + way]) || 0;
    return (at + way * past - probes) * stepM;
  };
  return [end(-1), end(1)];
}

/** A symmetric matrix's diagonal, and the two above it. */
type Bands = readonly [Float64Array, Float64Array, Float64Array];

/** By elimination. It uses up both arguments. */
function solveBanded([diagonal, first, second]: Bands, values: Float64Array): Float64Array {
  const count = values.length;
  for (let at = 0; at + 1 < count; at++) {
    const [near, far] = [first[at] / diagonal[at], second[at] / diagonal[at]];
    diagonal[at + 1] -= near * first[at];
    first[at + 1] -= near * second[at];
    values[at + 1] -= near * values[at];
    if (at + 2 === count) break;
    diagonal[at + 2] -= far * second[at];
    values[at + 2] -= far * values[at];
  }
  for (let at = count - 1; at >= 0; at--) {
    if (at + 1 < count) values[at] -= first[at] * values[at + 1];
    if (at + 2 < count) values[at] -= second[at] * values[at + 2];
    values[at] /= diagonal[at];
  }
  return values;
}

/** One Newton step on the squared curvature, which counts for more as it nears full lock, and on the length.
 * The loop's two ends stay, which keeps the equations banded. */
function improved(line: Line, needs: LineNeeds): Line {
  const count = line.x.length;
  const spacingM = loopLength(line) / count;
  const headings = line.x.map((_, at) => headingAt(line, at));
  const limits = Array.from(headings, (heading, at) => limitsAt(line.x[at], line.y[at], heading, needs));
  for (const at of [0, 1, count - 2, count - 1]) limits[at] = [0, 0];

  const [diagonal, first, second, pulls] = Array.from({ length: 4 }, () => new Float64Array(count));
  const shortening = (spacingM / (WIDEST_BEND * needs.turnRadiusM)) ** 2 / 2;
  curvaturesOf(line).forEach((curvature, at) => {
    diagonal[at] += 2 * shortening + 1e-6;
    if (at === 0 || at === count - 1) return;
    // A move to the left by m changes the bulge by its neighbours' moves, and by `own` times m.
    const bulgeM = curvature * spacingM ** 2;
    const tightness = Math.min(1.3 * Math.abs(curvature) * needs.turnRadiusM, 2) ** 4;
    const own = -2 + (curvature * spacingM) ** 2 * (1 - (1 + tightness / 3) / (2 + 2 * tightness));
    const [slope, stiffness] = [1 + tightness, 1 + 5 * tightness];
    for (const [index, factor] of [1, own, 1].entries()) {
      diagonal[at - 1 + index] += stiffness * factor * factor;
      pulls[at - 1 + index] -= slope * factor * bulgeM;
    }
    first[at - 1] += stiffness * own - shortening;
    first[at] += stiffness * own;
    second[at - 1] += stiffness;
    pulls[at] += shortening * bulgeM;
  });

  const within = (moveM: number, at: number): number => clamp(moveM, limits[at][0], limits[at][1]);
  let moves: Float64Array = new Float64Array(count);
  for (let solve = 0; solve < SOLVES; solve++) {
    const springs = moves.map((moveM, at) =>
      moveM <= limits[at][0] || moveM >= limits[at][1] ? 1e-3 * 4 ** solve : 0,
    );
    const sprung = pulls.map((pull, at) => pull + springs[at] * within(moves[at], at));
    moves = solveBanded([diagonal.map((value, at) => value + springs[at]), first.slice(), second], sprung);
  }
  return {
    x: line.x.map((x, at) => x - within(moves[at], at) * Math.sin(headings[at])),
    y: line.y.map((y, at) => y + within(moves[at], at) * Math.cos(headings[at])),
  };
}

/** An evenly spaced loop that runs the same way as `centreLine`. */
export function drivingLine(centreLine: Line, needs: LineNeeds): Line {
  const spacingM = Math.max(SPACING * needs.halfWidthM, loopLength(centreLine) / MOST_POINTS);
  let line = resample(centreLine, spacingM);
  for (let round = 0; round < ROUNDS; round++) {
    // The ends are somewhere else each time.
    const turned = restart(line, Math.floor(0.382 * line.x.length));
    line = resample(smooth(improved(turned, needs), 1), spacingM);
  }
  return line;
}
