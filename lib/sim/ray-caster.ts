import { OCCUPIED, type Picture } from "../track/geometry/picture.js";

/** For each cell, the number of king's moves to an occupied one, up to 255. */
function roomOf({ columns, rows, cells }: Picture): Uint8Array {
  const room = Uint8Array.from(cells, (cell) => (cell === OCCUPIED ? 0 : 255));
  for (const way of [1, -1]) {
    for (let row = way > 0 ? 0 : rows - 1; row >= 0 && row < rows; row += way) {
      const hasLast = row - way >= 0 && row - way < rows;
      for (let column = way > 0 ? 0 : columns - 1; column >= 0 && column < columns; column += way) {
        const cell = row * columns + column;
        let least = column - way >= 0 && column - way < columns ? room[cell - way] : 255;
        for (let near = Math.max(column - 1, 0); hasLast && near <= Math.min(column + 1, columns - 1); near++)
          least = Math.min(least, room[(row - way) * columns + near]);
        room[cell] = Math.min(room[cell], least + 1);
      }
    }
  }
  return room;
}

/** Finds where rays first cross the face of an occupied cell. They pass through unknown cells. */
export class RayCaster {
  readonly #walls: Picture;
  readonly #room: Uint8Array;
  readonly #cos: number;
  readonly #sin: number;

  constructor(walls: Picture) {
    this.#walls = walls;
    this.#room = roomOf(walls);
    this.#cos = Math.cos(walls.yaw);
    this.#sin = Math.sin(walls.yaw);
  }

  /** Along the unit vector (`east`, `north`). It is 0 inside a wall, and infinite from off the map or if none is met. */
  distanceM(x: number, y: number, east: number, north: number): number {
    const { columns, rows, cellM, x: cornerX, y: cornerY } = this.#walls;
    const cos = this.#cos;
    const sin = this.#sin;
    const fromColumn = (cos * (x - cornerX) + sin * (y - cornerY)) / cellM;
    const fromRow = (cos * (y - cornerY) - sin * (x - cornerX)) / cellM;
    const across = cos * east + sin * north;
    const up = cos * north - sin * east;
    let column = Math.floor(fromColumn);
    let row = Math.floor(fromRow);
    let gone = 0;
    while (column >= 0 && column < columns && row >= 0 && row < rows) {
      const room = this.#room[row * columns + column];
      if (room === 0) return gone * cellM;
      // The square of cells less than `room` away is empty, so the ray goes straight to its edge.
      const toSide = Math.abs(((across > 0 ? column + room : column + 1 - room) - fromColumn) / across);
      const toEnd = Math.abs(((up > 0 ? row + room : row + 1 - room) - fromRow) / up);
      // Rounding at a corner must never take the ray back a cell.
      if (up === 0 || toSide < toEnd) {
        gone = toSide;
        column += across > 0 ? room : -room;
        const reached = Math.floor(fromRow + gone * up);
        row = up > 0 ? Math.max(row, reached) : Math.min(row, reached);
      } else {
        gone = toEnd;
        row += up > 0 ? room : -room;
        const reached = Math.floor(fromColumn + gone * across);
        column = across > 0 ? Math.max(column, reached) : Math.min(column, reached);
      }
    }
    return Infinity;
  }
}
