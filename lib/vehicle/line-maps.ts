// Maps that the racing costs read, made from a loop of points.
import type { Grid } from "../base/grid.js";
import { clamp, quantile, wrapAngle } from "../base/math.js";
import {
  blur,
  evenPositions,
  headingAt,
  type Line,
  lineOf,
  loopLength,
  pointsAt,
  resample,
  valuesAt,
} from "../track/geometry/line.js";
import type { RaceLine } from "../track/race-line.js";
import type { Track } from "../track/track.js";

const MOST_CELLS = 4_000_000;
/** These maps are smooth, so they can be coarser than the cost map. */
const CELLS_PER_HALF_WIDTH = 6;
/** In half-widths: from a line along one edge, past the other. */
const REACH = 3;

/** The track's usual distance from its centre line to an edge. */
export function halfWidthOf(track: Track): number {
  const { centreLine: line, map } = track;
  const stepM = (map.xMax - map.xMin) / map.columns / 2;
  const widthsM = Array.from({ length: 64 }, (_, probe) => {
    const index = Math.floor((probe * line.x.length) / 64);
    const across = headingAt(line, index) + (probe % 2 ? 0.5 : -0.5) * Math.PI;
    let reachM = stepM;
    const isInside = (): boolean =>
      track.costAt(line.x[index] + reachM * Math.cos(across), line.y[index] + reachM * Math.sin(across)) < 1;
    while (isInside() && reachM < map.xMax - map.xMin) reachM += stepM;
    return reachM;
  });
  return quantile(widthsM, 0.5);
}

export function coarseGrid({ xMin, xMax, yMin, yMax }: Grid, halfWidthM: number, fill: number): Grid {
  const cellM = Math.max(
    halfWidthM / CELLS_PER_HALF_WIDTH,
    Math.sqrt(((xMax - xMin) * (yMax - yMin)) / MOST_CELLS),
  );
  const [columns, rows] = [xMax - xMin, yMax - yMin].map((sideM) => Math.max(2, Math.ceil(sideM / cellM)));
  return { columns, rows, xMin, xMax, yMin, yMax, values: new Float32Array(columns * rows).fill(fill) };
}

/**
 * Calls `use` for cells within reach, with the offset from a point. A cell's last call is for its nearest point.
 * Each point tries only the thin strip of cells to which neither of its neighbours is clearly nearer.
 */
function spread(
  grid: Grid,
  line: Line,
  reachM: number,
  use: (cell: number, point: number, dx: number, dy: number) => void,
): void {
  const { columns, rows, xMin, yMin } = grid;
  const [cellX, cellY] = [(grid.xMax - xMin) / columns, (grid.yMax - yMin) / rows];
  const nearest = new Float32Array(columns * rows).fill(reachM ** 2);
  const index = (atM: number, cellM: number, count: number): number =>
    clamp(Math.floor(atM / cellM), 0, count - 1);
  // Far more than float32 rounds off a squared distance, so that no tie is left out.
  const slack = 1e-5 * reachM ** 2;
  const count = line.x.length;
  // This runs between two solves when the race line changes, so it makes no arrays.
  for (let point = 0; point < count; point++) {
    const x = line.x[point] - xMin;
    const y = line.y[point] - yMin;
    const left = index(x - reachM, cellX, columns);
    const right = index(x + reachM, cellX, columns);
    const top = index(y + reachM, cellY, rows);
    for (let row = index(y - reachM, cellY, rows); row <= top; row++) {
      const dy = (row + 0.5) * cellY - y;
      let first = left;
      let last = right;
      for (let side = -1; side <= 1 && first <= last; side += 2) {
        const neighbour = (point + count + side) % count;
        const toX = line.x[neighbour] - line.x[point];
        const toY = line.y[neighbour] - line.y[point];
        // The strip ends where dx·toX passes this.
        const limit = (toX * toX + toY * toY + slack) / 2 - dy * toY;
        const column = (x + limit / toX) / cellX - 0.5;
        if (toX > 0) last = Math.floor(clamp(column, -1, last));
        else if (toX < 0) first = Math.ceil(clamp(column, first, columns));
        else if (limit < 0) last = -1;
      }
      for (let column = first; column <= last; column++) {
        const dx = (column + 0.5) * cellX - x;
        const cell = row * columns + column;
        if (dx * dx + dy * dy >= nearest[cell]) continue;
        nearest[cell] = dx * dx + dy * dy;
        use(cell, point, dx, dy);
      }
    }
  }
}

/** The two parts of the gradient of counter-clockwise progress; zero far from the track. */
export function progressMaps(track: Track, halfWidthM: number): [x: Grid, y: Grid] {
  const line = resample(track.centreLine, halfWidthM / CELLS_PER_HALF_WIDTH);
  const spacingM = loopLength(line) / line.x.length;
  const headings = line.x.map((_, index) => headingAt(line, index));
  const turns = headings.map(
    (heading, index) => wrapAngle(headings[(index + 1) % headings.length] - heading) / spacingM,
  );
  const curvatures = blur(turns, CELLS_PER_HALF_WIDTH / 2);
  const [cosines, sines] = [headings.map(Math.cos), headings.map(Math.sin)];
  const [alongX, alongY] = [coarseGrid(track.map, halfWidthM, 0), coarseGrid(track.map, halfWidthM, 0)];
  spread(alongX, line, REACH * halfWidthM, (cell, point, dx, dy) => {
    const leftM = cosines[point] * dy - sines[point] * dx;
    // The gain has a pole at a hairpin's centre, and beyond the edge it would pay for cutting the corner.
    const gain = 1 / clamp(1 - curvatures[point] * clamp(leftM, -halfWidthM, halfWidthM), 0.5, 2);
    alongX.values[cell] = gain * cosines[point];
    alongY.values[cell] = gain * sines[point];
  });
  return [alongX, alongY];
}

/** The distance to a race line, and its speed at the nearest point. */
export function raceLineMaps(
  track: Track,
  halfWidthM: number,
  raceLine: Record<Exclude<keyof RaceLine, "warnings">, ArrayLike<number>>,
): [distance: Grid, speed: Grid] {
  const loop = lineOf(raceLine.x, raceLine.y);
  const positions = evenPositions(loop, halfWidthM / (2 * CELLS_PER_HALF_WIDTH));
  const speeds = valuesAt(Float64Array.from(raceLine.speed), positions);
  const distance = coarseGrid(track.map, halfWidthM, REACH * halfWidthM);
  const speed = coarseGrid(track.map, halfWidthM, quantile(speeds, 0));
  spread(distance, pointsAt(loop, positions), REACH * halfWidthM, (cell, point, dx, dy) => {
    distance.values[cell] = Math.sqrt(dx * dx + dy * dy);
    speed.values[cell] = speeds[point];
  });
  return [distance, speed];
}
