import { InputError } from "../../base/errors.js";
import { type Bounds, type Grid, MAX_GRID_CELLS, MAX_GRID_SIDE } from "../../base/grid.js";
import { clamp } from "../../base/math.js";
import { headingAt, type Line } from "./line.js";

/** h far from the track. */
export const MAX_COST = 2.5;

/** The least h in a wall: enough that interpolation cannot dip under 1 in one that is a cell thick. */
export const WALL_COST = 1.25;

export function checkMapSize(name: string, columns: number, rows: number, remedy: string): void {
  if (Math.max(columns, rows) <= MAX_GRID_SIDE && columns * rows <= MAX_GRID_CELLS) return;
  throw new InputError(
    `${name}: the map is too large to hold: ${columns} × ${rows} cells, past the limit of ` +
      `${MAX_GRID_CELLS} cells and ${MAX_GRID_SIDE} a side. ${remedy}`,
  );
}

export function cellWidth(grid: Grid): number {
  return (grid.xMax - grid.xMin) / grid.columns;
}

export function cellHeight(grid: Grid): number {
  return (grid.yMax - grid.yMin) / grid.rows;
}

/** What building a track needs besides its shape. */
export interface Build {
  /** Starts each message. */
  readonly name: string;
  readonly pixelsPerMeter?: number;
  readonly warn: (message: string) => void;
}

/** A large circuit gives up resolution to stay near this size. */
const USUAL_MAX_CELLS = 4e6;

function defaultResolution(areaM2: number, halfWidthM: number): number {
  const cellsPerM = (perHalfWidth: number): number => Math.ceil(perHalfWidth / halfWidthM);
  const wanted = clamp(20, cellsPerM(10), cellsPerM(32));
  return clamp(Math.floor(Math.sqrt(USUAL_MAX_CELLS / areaM2)), cellsPerM(5), wanted);
}

/**
 * The layout of a map that covers `bounds`, rounded out to whole metres, which float32 keeps exact. Refuses
 * one too large.
 */
export function layOutMap(bounds: Bounds, halfWidthM: number, build: Build): Omit<Grid, "values"> {
  const [xMin, yMin] = [Math.floor(bounds.xMin), Math.floor(bounds.yMin)];
  const [xMax, yMax] = [Math.ceil(bounds.xMax), Math.ceil(bounds.yMax)];
  const cellsPerM = build.pixelsPerMeter ?? defaultResolution((xMax - xMin) * (yMax - yMin), halfWidthM);
  const [columns, rows] = [(xMax - xMin) * cellsPerM, (yMax - yMin) * cellsPerM];
  checkMapSize(
    build.name,
    columns,
    rows,
    `It spans ${xMax - xMin} × ${yMax - yMin} m. Check that it is in metres and has no stray point, ` +
      `or set pixelsPerMeter below ${cellsPerM}.`,
  );
  if (cellsPerM * halfWidthM < 2)
    throw new InputError(
      `${build.name}: pixelsPerMeter is ${cellsPerM}, too coarse for a track ${(2 * halfWidthM).toFixed(2)} m ` +
        `wide. Raise it to ${Math.ceil(2 / halfWidthM)} or more.`,
    );
  return { columns, rows, xMin, xMax, yMin, yMax };
}

/** A map that is all off the track. */
export function blankMap(bounds: Bounds, halfWidthM: number, build: Build): Grid {
  const frame = layOutMap(bounds, halfWidthM, build);
  return { ...frame, values: new Float32Array(frame.columns * frame.rows).fill(MAX_COST) };
}

/** Visits the cells whose centres lie within `bounds`. */
export function forEachCell(
  grid: Grid,
  bounds: Bounds,
  visit: (cell: number, x: number, y: number) => void,
): void {
  const [widthM, heightM] = [cellWidth(grid), cellHeight(grid)];
  const firstColumn = Math.max(Math.ceil((bounds.xMin - grid.xMin) / widthM - 0.5), 0);
  const lastColumn = Math.min(Math.floor((bounds.xMax - grid.xMin) / widthM - 0.5), grid.columns - 1);
  const firstRow = Math.max(Math.ceil((bounds.yMin - grid.yMin) / heightM - 0.5), 0);
  const lastRow = Math.min(Math.floor((bounds.yMax - grid.yMin) / heightM - 0.5), grid.rows - 1);
  for (let row = firstRow; row <= lastRow; row++) {
    const y = grid.yMin + (row + 0.5) * heightM;
    for (let column = firstColumn; column <= lastColumn; column++)
      visit(row * grid.columns + column, grid.xMin + (column + 0.5) * widthM, y);
  }
}

/**
 * Walls off stretches of a loop that run against each other with little or nothing between them. `owners`
 * has 1 + the index of the loop's point that each cell belongs to, or 0. Points under `leastApart` indices
 * apart are one bend. Gives a cell where the two overlapped, if any did.
 */
export function separateStretches(
  { columns, values }: Grid,
  loop: Line,
  owners: Int32Array,
  leastApart: number,
): number | undefined {
  const count = loop.x.length;
  const walled: number[] = [];
  let overlap: number | undefined;
  const compare = (cell: number, other: number): void => {
    const apart = Math.abs(owners[cell] - owners[other]);
    if (owners[other] === 0 || Math.min(apart, count - apart) < leastApart) return;
    if (Math.cos(headingAt(loop, owners[cell] - 1) - headingAt(loop, owners[other] - 1)) > -0.5) return;
    walled.push(cell, other);
    if (Math.max(values[cell], values[other]) < 0.9) overlap ??= cell;
  };
  for (let cell = 0; cell + columns < values.length; cell++) {
    if (owners[cell] === 0 || values[cell] >= WALL_COST) continue;
    compare(cell, cell + 1);
    compare(cell, cell + columns);
  }
  for (const cell of walled) values[cell] = Math.max(values[cell], WALL_COST);
  return overlap;
}

/** A point as messages show it. */
export function place(x: number, y: number): string {
  return `(${x.toFixed(1)}, ${y.toFixed(1)})`;
}
