import { type Line, lineOf } from "./line.js";
import { FREE, OCCUPIED, type Picture, toWorld } from "./picture.js";

/** For drawing: the centres of at most `most` wall cells that face a free one, evenly spread. */
export function wallDots(walls: Picture, most: number): Line {
  const { columns, cells } = walls;
  let dots: number[] = [];
  for (let cell = cells.indexOf(OCCUPIED); cell >= 0; cell = cells.indexOf(OCCUPIED, cell + 1)) {
    const column = cell % columns;
    const facesFree =
      cells[cell - columns] === FREE ||
      cells[cell + columns] === FREE ||
      (column > 0 && cells[cell - 1] === FREE) ||
      (column < columns - 1 && cells[cell + 1] === FREE);
    if (facesFree) dots.push(cell);
  }
  const columnOf = (cell: number): number => cell % columns;
  const rowOf = (cell: number): number => Math.floor(cell / columns);
  // One dot stays in each square of `side` cells.
  for (let side = 2; dots.length > most; side *= 2) {
    const squareOf = (cell: number): number =>
      Math.floor(rowOf(cell) / side) * columns + Math.floor(columnOf(cell) / side);
    dots = [...new Map(dots.map((cell) => [squareOf(cell), cell])).values()];
  }
  return toWorld(walls, lineOf(dots.map(columnOf), dots.map(rowOf)));
}
