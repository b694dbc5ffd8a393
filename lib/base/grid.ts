import { clamp } from "./math.js";

/** A rectangle of the plane, in metres. */
export interface Bounds {
  /** With `xMax`, `yMin` and `yMax`, the edges. */
  readonly xMin: number;
  readonly xMax: number;
  readonly yMin: number;
  readonly yMax: number;
}

/** The rectangle that holds every finite point of the paths, with a margin on each side. */
export function boundsOf(paths: readonly Record<"x" | "y", ArrayLike<number>>[], marginM = 0): Bounds {
  const bounds = { xMin: Infinity, xMax: -Infinity, yMin: Infinity, yMax: -Infinity };
  for (const { x, y } of paths) {
    for (let index = 0; index < x.length; index++) {
      if (!Number.isFinite(x[index] + y[index])) continue;
      bounds.xMin = Math.min(bounds.xMin, x[index] - marginM);
      bounds.xMax = Math.max(bounds.xMax, x[index] + marginM);
      bounds.yMin = Math.min(bounds.yMin, y[index] - marginM);
      bounds.yMax = Math.max(bounds.yMax, y[index] + marginM);
    }
  }
  return bounds.xMin <= bounds.xMax ? bounds : { xMin: -1, xMax: 1, yMin: -1, yMax: 1 };
}

/**
 * A map of `columns` × `rows` cells.
 *
 * A value belongs to its cell's centre.
 */
export interface Grid extends Bounds {
  readonly columns: number;
  readonly rows: number;
  /** Row by row, from `yMin`. */
  readonly values: Float32Array;
}

/** Cells are counted exactly in float32 up to 2²⁴ a side; CUDA textures and memory set these tighter limits. */
export const MAX_GRID_SIDE = 32768;
export const MAX_GRID_CELLS = 64 * 1024 * 1024;

/** Bilinear, and clamped to the border: what the rollouts read. */
export function sampleGrid(grid: Grid, x: number, y: number): number {
  const { columns, rows, values } = grid;
  const u = clamp(((x - grid.xMin) * columns) / (grid.xMax - grid.xMin) - 0.5, 0, columns - 1);
  const v = clamp(((y - grid.yMin) * rows) / (grid.yMax - grid.yMin) - 0.5, 0, rows - 1);
  const column = Math.min(Math.floor(u), columns - 2);
  const row = Math.min(Math.floor(v), rows - 2);
  const across = u - column;
  const at = row * columns + column;
  const low = values[at] + across * (values[at + 1] - values[at]);
  const high = values[at + columns] + across * (values[at + columns + 1] - values[at + columns]);
  return low + (v - row) * (high - low);
}
