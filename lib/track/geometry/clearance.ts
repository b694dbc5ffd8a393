import type { Grid } from "../../base/grid.js";
import { nearestMarked } from "./cells.js";
import { cellHeight, cellWidth } from "./cost-grid.js";

/** From a cell's centre to the edge, where h passes 1, in cells. */
type Offset = readonly [across: number, up: number];

/** Along h's slope, but no further than the neighbour that lies beyond the edge. */
function toEdge({ columns, rows, values }: Grid, cell: number): Offset {
  const [column, row, own] = [cell % columns, Math.floor(cell / columns), values[cell]];
  // The steeper rise of the two sides, since h jumps at a wall. The map's border is a wall too.
  const slope = (stride: number, at: number, count: number): number => {
    const before = at > 0 ? values[cell - stride] : 2 - own;
    const after = at < count - 1 ? values[cell + stride] : 2 - own;
    return after > before ? Math.max(after - own, 0) : Math.min(own - before, 0);
  };
  const [across, up] = [slope(1, column, columns), slope(columns, row, rows)];
  const share = (1 - own) / (across * across + up * up || 1);
  return [across * share, up * share];
}

/** Metres to the track's nearest edge, to a fraction of a cell, and below zero off the track. */
export function clearanceOf(map: Grid): Grid {
  const { columns, rows, values: heights } = map;
  const [widthM, heightM] = [cellWidth(map), cellHeight(map)];
  const isOn = (cell: number): boolean => heights[cell] < 1;
  const cells = new Uint8Array(heights.length);
  const edges: number[] = [];
  const edgeOf = new Map<number, number>();
  for (let row = 0, cell = 0; row < rows; row++) {
    for (let column = 0; column < columns; column++, cell++) {
      if (!isOn(cell)) continue;
      const isWithin = column > 0 && row > 0 && column < columns - 1 && row < rows - 1;
      if (isWithin && isOn(cell - 1) && isOn(cell + 1) && isOn(cell - columns) && isOn(cell + columns))
        continue;
      const [across, up] = toEdge(map, cell);
      cells[cell] = 1;
      edgeOf.set(cell, edges.length);
      edges.push(column + across, row + up);
    }
  }
  const nearest = nearestMarked({ columns, rows, cells });
  const values = new Float32Array(heights.length);
  let [marked, at] = [-1, 0];
  for (let row = 0, cell = 0; row < rows; row++) {
    for (let column = 0; column < columns; column++, cell++) {
      if (nearest[cell] !== marked) {
        marked = nearest[cell];
        at = edgeOf.get(marked) ?? 0;
      }
      const apartM = Math.sqrt(((edges[at] - column) * widthM) ** 2 + ((edges[at + 1] - row) * heightM) ** 2);
      values[cell] = isOn(cell) ? apartM : -apartM;
    }
  }
  return { ...map, values };
}
