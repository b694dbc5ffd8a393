import type { Mask } from "./cells.js";
import type { Line } from "./line.js";

/** The cells of an occupancy map. Free is 0, so that the map is a mask of its obstacles. */
export const FREE = 0;
export const OCCUPIED = 1;
export const UNKNOWN = 2;

/** A mask that lies somewhere in the world. Row 0 is its lowest. */
export interface Picture extends Mask {
  readonly cellM: number;
  /** The outer corner of the first cell. */
  readonly x: number;
  readonly y: number;
  /** The direction of its rows. */
  readonly yaw: number;
}

/** From columns and rows, which are whole at the cells' centres, to metres. */
export function toWorld({ x, y, yaw, cellM }: Picture, cells: Line): Line {
  const [cos, sin] = [cellM * Math.cos(yaw), cellM * Math.sin(yaw)];
  return {
    x: cells.x.map((column, at) => x + cos * (column + 0.5) - sin * (cells.y[at] + 0.5)),
    y: cells.y.map((row, at) => y + sin * (cells.x[at] + 0.5) + cos * (row + 0.5)),
  };
}

/** The inverse of `toWorld`, for one point. */
export function toCell(picture: Picture, x: number, y: number): { column: number; row: number } {
  const [east, north] = [(x - picture.x) / picture.cellM, (y - picture.y) / picture.cellM];
  const [cos, sin] = [Math.cos(picture.yaw), Math.sin(picture.yaw)];
  return { column: cos * east + sin * north - 0.5, row: cos * north - sin * east - 0.5 };
}

/** The index of the cell under a point, or −1 off the picture. */
export function cellAt(picture: Picture, x: number, y: number): number {
  const exact = toCell(picture, x, y);
  const [column, row] = [Math.round(exact.column), Math.round(exact.row)];
  const within = column >= 0 && column < picture.columns && row >= 0 && row < picture.rows;
  return within ? row * picture.columns + column : -1;
}

/** The centres of the cells that pass a test, in metres. */
export function centresOf(picture: Picture, wanted: (cell: number) => boolean): Line {
  const found: number[] = [];
  for (let cell = 0; cell < picture.cells.length; cell++) if (wanted(cell)) found.push(cell);
  return toWorld(picture, {
    x: Float64Array.from(found, (cell) => cell % picture.columns),
    y: Float64Array.from(found, (cell) => Math.floor(cell / picture.columns)),
  });
}

/** The part that holds all the free cells and their walls. Most of a SLAM map is unexplored margin. */
export function explored(picture: Picture): Picture {
  const margin = 3;
  let [left, right, bottom, top] = [picture.columns - 1, 0, picture.rows - 1, 0];
  for (let row = 0; row < picture.rows; row++) {
    const line = picture.cells.subarray(row * picture.columns, (row + 1) * picture.columns);
    if (!line.includes(FREE)) continue;
    left = Math.min(left, Math.max(line.indexOf(FREE) - margin, 0));
    right = Math.max(right, Math.min(line.lastIndexOf(FREE) + margin, picture.columns - 1));
    bottom = Math.min(bottom, Math.max(row - margin, 0));
    top = Math.min(row + margin, picture.rows - 1);
  }
  if (right < left || top < bottom) return picture;
  const [columns, rows] = [right - left + 1, top - bottom + 1];
  if (columns * rows === picture.cells.length) return picture;
  const cells = new Uint8Array(columns * rows);
  for (let row = 0; row < rows; row++) {
    const start = (bottom + row) * picture.columns + left;
    cells.set(picture.cells.subarray(start, start + columns), row * columns);
  }
  const corner = toWorld(picture, { x: Float64Array.of(left - 0.5), y: Float64Array.of(bottom - 0.5) });
  return { ...picture, columns, rows, cells, x: corner.x[0], y: corner.y[0] };
}

/** The distance in metres from a point to the face of the nearest marked cell, or to the picture's border. */
export function clearanceAt(picture: Picture, x: number, y: number): number {
  const { columns, rows, cells } = picture;
  const { column, row } = toCell(picture, x, y);
  let least = Math.min(column + 1, columns - column, row + 1, rows - row);
  for (let reach = 8; ; reach *= 2) {
    const within = Math.min(reach, least);
    for (let v = Math.max(Math.ceil(row - within), 0); v < Math.min(row + within, rows); v++) {
      for (let u = Math.max(Math.ceil(column - within), 0); u < Math.min(column + within, columns); u++) {
        if (cells[v * columns + u] !== FREE)
          least = Math.min(least, Math.sqrt((u - column) ** 2 + (v - row) ** 2));
      }
    }
    if (least <= reach) return Math.max(least - 0.5, 0.5) * picture.cellM;
  }
}
