import { type Grid, sampleGrid } from "../../base/grid.js";
import { median, wrapAngle } from "../../base/math.js";
import type { Mask } from "./cells.js";
import { findCorridors } from "./corridors.js";
import { cellHeight, cellWidth } from "./cost-grid.js";
import { blur, counterClockwise, headingAt, type Line, resample, restart, smooth } from "./line.js";

/** A centre line has this many points to each half-width of the track. */
export const POINTS_PER_HALF_WIDTH = 10;

/** Starts a loop in the middle of its straightest stretch, where a car can set off either way. */
export function startOnStraight(loop: Line): Line {
  const turning = loop.x.map((_, at) =>
    Math.abs(wrapAngle(headingAt(loop, at + 2) - headingAt(loop, at - 2))),
  );
  const nearby = blur(turning, 2 * POINTS_PER_HALF_WIDTH);
  return restart(loop, nearby.indexOf(nearby.reduce((a, b) => Math.min(a, b))));
}

/** Moves each point sideways to where the cost is lowest; where the cost is level, it stays. */
function settle(loop: Line, map: Grid, reachM: number): Line {
  const steps = 24;
  const x = loop.x.slice();
  const y = loop.y.slice();
  for (let at = 0; at < x.length; at++) {
    const heading = headingAt(loop, at);
    let lowest = sampleGrid(map, x[at], y[at]);
    for (const side of [-1, 1]) {
      for (let step = 1; step <= steps; step++) {
        const offsetM = (side * step * reachM) / steps;
        const px = loop.x[at] - offsetM * Math.sin(heading);
        const py = loop.y[at] + offsetM * Math.cos(heading);
        const cost = sampleGrid(map, px, py);
        if (cost > 1) break;
        if (cost < lowest - 1e-3) [lowest, x[at], y[at]] = [cost, px, py];
      }
    }
  }
  return { x, y };
}

/** Takes the steps out of a line that was traced over cells, and spaces it evenly. */
export function tidy(loop: Line, halfWidthM: number): Line {
  const spacingM = halfWidthM / POINTS_PER_HALF_WIDTH;
  return resample(smooth(resample(loop, spacingM), 3), spacingM);
}

/** The cells whose cost is `level` or more. */
export function cellsFrom({ columns, rows, values }: Grid, level: number): Mask {
  const cells = new Uint8Array(values.length);
  for (let at = 0; at < cells.length; at++) cells[at] = values[at] >= level ? 1 : 0;
  return { columns, rows, cells };
}

export interface FoundLine {
  readonly line: Line;
  /** The median. */
  readonly halfWidthM: number;
}

/** The evenly spaced, counter-clockwise line along the lowest costs of a map's loop, if it has one. */
export function findCentreLine(map: Grid): FoundLine | undefined {
  const [corridor] = findCorridors(cellsFrom(map, 1), 1);
  if (corridor === undefined) return undefined;
  const halfWidthM = median(corridor.clearance) * cellWidth(map);
  const traced = {
    x: corridor.line.x.map((column) => map.xMin + (column + 0.5) * cellWidth(map)),
    y: corridor.line.y.map((row) => map.yMin + (row + 0.5) * cellHeight(map)),
  };
  const floor = tidy(settle(tidy(traced, halfWidthM), map, halfWidthM / 2), halfWidthM);
  return { line: startOnStraight(counterClockwise(floor)), halfWidthM };
}
