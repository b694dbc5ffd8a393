/** A picture whose marked cells are not zero. Index `row * columns + column`. */
export interface Mask {
  readonly columns: number;
  readonly rows: number;
  readonly cells: Uint8Array;
}

/** A group of marked cells that touch, at a side or a corner. */
export interface Blob {
  /** One of its cells. */
  readonly seed: number;
  /** The longer side of its bounding box, in cells. */
  readonly extent: number;
  readonly size: number;
  /** The bitwise or of its cells. */
  readonly kinds: number;
}

/** Clears the marked cells that are connected to `seed`, one wave of neighbours at a time. */
export function takeBlob({ columns, rows, cells }: Mask, seed: number, visit?: (cell: number) => void): Blob {
  let [left, right, bottom, top, size, kinds] = [columns, 0, rows, 0, 0, cells[seed]];
  cells[seed] = 0;
  for (let wave = [seed]; wave.length > 0; ) {
    const nextWave: number[] = [];
    for (const cell of wave) {
      const column = cell % columns;
      const row = (cell - column) / columns;
      left = Math.min(left, column);
      right = Math.max(right, column);
      bottom = Math.min(bottom, row);
      top = Math.max(top, row);
      visit?.(cell);
      for (let v = Math.max(row - 1, 0); v <= Math.min(row + 1, rows - 1); v++) {
        for (let u = Math.max(column - 1, 0); u <= Math.min(column + 1, columns - 1); u++) {
          const next = v * columns + u;
          if (cells[next] === 0) continue;
          kinds |= cells[next];
          cells[next] = 0;
          nextWave.push(next);
        }
      }
    }
    size += wave.length;
    wave = nextWave;
  }
  return { seed, extent: Math.max(right - left, top - bottom) + 1, size, kinds };
}

/** Clears the whole mask, and gives its blobs. Labels are left to `visit`: on a large map they would fill memory. */
export function takeBlobs(mask: Mask, visit?: (cell: number, blob: number) => void): Blob[] {
  const blobs: Blob[] = [];
  const visitCell = (cell: number): void => visit?.(cell, blobs.length);
  for (let cell = 0; cell < mask.cells.length; cell++)
    if (mask.cells[cell] !== 0) blobs.push(takeBlob(mask, cell, visitCell));
  return blobs;
}

/** For each cell, the row of the nearest marked cell in its own column, or −1. */
function nearestInColumns({ columns, cells }: Mask): Int32Array {
  const nearest = new Int32Array(cells.length);
  for (let at = 0; at < cells.length; at++) {
    if (cells[at] !== 0) nearest[at] = Math.floor(at / columns);
    else nearest[at] = at < columns ? -1 : nearest[at - columns];
  }
  for (let at = cells.length - columns - 1; at >= 0; at--) {
    const row = Math.floor(at / columns);
    const above = nearest[at + columns];
    if (above > row && (nearest[at] < 0 || above - row < row - nearest[at])) nearest[at] = above;
  }
  return nearest;
}

/**
 * For each cell, the index of the nearest marked cell; −1 if none is marked. Exact, in linear time: along a
 * row, the squared distance is the lower envelope of one parabola for each column.
 */
export function nearestMarked(mask: Mask): Int32Array {
  const { columns, rows } = mask;
  const nearest = nearestInColumns(mask);
  const apexColumn = new Int32Array(columns);
  const apexCell = new Int32Array(columns);
  const lift = new Float64Array(columns);
  const lowestFrom = new Float64Array(columns);
  for (let row = 0; row < rows; row++) {
    let last = -1;
    for (let column = 0; column < columns; column++) {
      const markedRow = nearest[row * columns + column];
      if (markedRow < 0) continue;
      const ownLift = (markedRow - row) ** 2 + column ** 2;
      let crossing = -Infinity;
      for (; last >= 0; last--) {
        crossing = (ownLift - lift[last]) / (2 * (column - apexColumn[last]));
        if (crossing > lowestFrom[last]) break;
      }
      last++;
      apexColumn[last] = column;
      apexCell[last] = markedRow * columns + column;
      lift[last] = ownLift;
      lowestFrom[last] = crossing;
    }
    for (let column = columns - 1; column >= 0 && last >= 0; column--) {
      while (lowestFrom[last] > column) last--;
      nearest[row * columns + column] = apexCell[last];
    }
  }
  return nearest;
}

/** In cells, from centre to centre. */
export function cellDistance(from: number, to: number, columns: number): number {
  const across = (from % columns) - (to % columns);
  const up = (from - to - across) / columns;
  return Math.sqrt(across * across + up * up);
}
