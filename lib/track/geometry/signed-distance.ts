import type { Grid } from "../../base/grid.js";
import { cellDistance, nearestMarked } from "./cells.js";
import { cellHeight, cellWidth, forEachCell } from "./cost-grid.js";
import { around, distanceBetween, distanceToSegment, type Line, valueAt } from "./line.js";

/** Negates the cells inside a loop, by the even-odd rule. */
function negateInside(grid: Grid, { x, y }: Line): void {
  const crossings: number[][] = Array.from({ length: grid.rows }, () => []);
  const rowAt = (yM: number): number => (yM - grid.yMin) / cellHeight(grid) - 0.5;
  for (let from = 0; from < x.length; from++) {
    const to = (from + 1) % x.length;
    const [fromRow, toRow] = [rowAt(y[from]), rowAt(y[to])];
    for (let row = Math.ceil(Math.min(fromRow, toRow)); row < Math.max(fromRow, toRow); row++) {
      const xM = x[from] + ((row - fromRow) / (toRow - fromRow)) * (x[to] - x[from]);
      crossings[row].push(row * grid.columns + Math.ceil((xM - grid.xMin) / cellWidth(grid) - 0.5));
    }
  }
  for (const cells of crossings) {
    cells.sort((a, b) => a - b);
    for (let pair = 0; pair < cells.length; pair += 2) {
      for (let cell = cells[pair]; cell < cells[pair + 1]; cell++) grid.values[cell] *= -1;
    }
  }
}

export interface SignedDistance {
  /** In metres, and negative inside the loop. */
  readonly distance: Grid;
  /** Within two cells of the loop, 1 + the index of its nearest segment; elsewhere 0. */
  readonly owners: Int32Array;
}

/** The distance from each cell of `frame` to a loop within it: exact up to `exactM`, and to a cell beyond. */
export function signedDistance(frame: Grid, loop: Line, exactM: number): SignedDistance {
  const { columns, rows } = frame;
  const cellM = cellWidth(frame);
  const count = loop.x.length;
  const cells = new Uint8Array(columns * rows);
  const segmentIn = new Map<number, number>();
  for (let segment = 0; segment < count; segment++) {
    const step = cellM / distanceBetween(loop, segment, (segment + 1) % count);
    for (let position = segment; position < segment + 1; position += step) {
      const column = Math.floor((valueAt(loop.x, position) - frame.xMin) / cellM);
      const cell = Math.floor((valueAt(loop.y, position) - frame.yMin) / cellM) * columns + column;
      cells[cell] = 1;
      segmentIn.set(cell, segment);
    }
  }

  // Each cell's entry is read once, so the owners can take its place.
  const nearest = nearestMarked({ columns, rows, cells });
  const distance = { ...frame, values: new Float32Array(cells.length) };
  forEachCell(distance, distance, (cell, x, y) => {
    let leastM = cellDistance(cell, nearest[cell], columns) * cellM;
    let owner = 0;
    if (leastM < exactM) {
      const guess = segmentIn.get(nearest[cell]) ?? 0;
      leastM = Infinity;
      for (let step = -2; step <= 2; step++) {
        const segment = around(guess + step, count);
        const apartM = distanceToSegment(loop, segment, x, y);
        if (apartM >= leastM) continue;
        leastM = apartM;
        owner = segment + 1;
      }
    }
    distance.values[cell] = leastM;
    nearest[cell] = leastM < 2 * cellM ? owner : 0;
  });
  negateInside(distance, loop);
  return { distance, owners: nearest };
}
