// The benchmark's own ray caster. It shares no code with the product's, so that it can judge the locator.
import type { Pose } from "../f1tenth/plants/plant.js";
import { WallImage } from "../f1tenth/wall-image.js";

/** The public benchmark's table of directions has both 0 and 2π among these. */
const DIRECTIONS = 2000;

/** From each cell's centre to that of the nearest wall cell, in cells. */
function distancesToWalls(walls: WallImage): Float32Array {
  const { columns, rows } = walls;
  const upright = new Float32Array(columns * rows);
  for (let column = 0; column < columns; column++) {
    for (let row = 0, gap = 0; row < rows; row++) {
      gap = walls.isWall(column, row) ? 0 : gap + 1;
      upright[row * columns + column] = gap;
    }
    for (let row = rows - 1, gap = 0; row >= 0; row--) {
      gap = Math.min(gap + 1, upright[row * columns + column]);
      upright[row * columns + column] = gap;
    }
  }
  return upright.map((gap, cell) => {
    const column = cell % columns;
    let least = Math.min(gap, column + 1, columns - column) ** 2;
    for (let aside = 1; aside * aside < least; aside++)
      least = Math.min(least, aside * aside + Math.min(upright[cell - aside], upright[cell + aside]) ** 2);
    return Math.sqrt(least);
  });
}

export class Rays {
  readonly walls: WallImage;
  readonly #distances: Float32Array;

  constructor(file: string) {
    this.walls = new WallImage(file);
    this.#distances = distancesToWalls(this.walls);
  }

  /** In cells, from the centre of the cell there. */
  clearance(column: number, row: number): number {
    return this.#distances[this.walls.cellAt(column, row)] ?? 0;
  }

  /**
   * By the public benchmark's rule. The direction is rounded down to its table, and the ray steps on by the
   * clearance of each cell that it lands in. So it ends somewhere inside a wall's cell, not on its face.
   */
  steppedM({ x, y, yaw }: Pose): number {
    const turns = (yaw - this.walls.yaw) / (2 * Math.PI);
    const entry = Math.floor(DIRECTIONS * (turns - Math.floor(turns)));
    const angle = (2 * Math.PI * entry) / (DIRECTIONS - 1);
    const [column, row] = this.walls.toCells(x, y);
    const [across, up] = [Math.cos(angle), Math.sin(angle)];
    for (let gone = 0; ; ) {
      const step = this.clearance(column + gone * across, row + gone * up);
      if (step === 0) return gone * this.walls.cellM;
      gone += step;
    }
  }

  /** To the face of the first wall cell. */
  exactM({ x, y, yaw }: Pose): number {
    const [column, row] = this.walls.toCells(x, y);
    const [across, up] = [Math.cos(yaw - this.walls.yaw), Math.sin(yaw - this.walls.yaw)];
    const toFace = (at: number, way: number): number => (way < 0 ? at % 1 : 1 - (at % 1)) / Math.abs(way);
    for (let gone = 0; ; ) {
      const [atColumn, atRow] = [column + gone * across, row + gone * up];
      const clearance = this.clearance(atColumn, atRow);
      if (clearance === 0) return gone * this.walls.cellM;
      gone += Math.max(clearance - Math.SQRT2, Math.min(toFace(atColumn, across), toFace(atRow, up)) + 1e-6);
    }
  }
}
