import { InputError } from "../base/errors.js";
import { cellDistance, nearestMarked } from "../track/geometry/cells.js";
import { OCCUPIED, type Picture, toWorld } from "../track/geometry/picture.js";
import { facesOf } from "./wall-faces.js";

/** A map made ready for matching: the nearest face of a wall is one look-up from anywhere. It takes 5 bytes a cell. */
export class WallMap {
  /** Each face's middle in metres, and its normal, which points away from the wall. */
  readonly x: Float64Array;
  readonly y: Float64Array;
  readonly normalX: Float64Array;
  readonly normalY: Float64Array;
  /** For each cell, how many cells away the nearest face is, up to 255. */
  readonly cellsToFace: Uint8Array;
  readonly #nearestFace: Int32Array;
  /** Cells per metre along the picture's rows, by x and by y. */
  readonly #cos: number;
  readonly #sin: number;

  constructor(readonly picture: Picture) {
    const { columns, rows, cellM, yaw } = picture;
    const faces = facesOf(picture);
    if (faces.cells.length === 0)
      throw new InputError(
        "The map has no wall beside its free cells for scans to match. Check negate and its thresholds.",
      );
    const [cos, sin] = [Math.cos(yaw), Math.sin(yaw)];
    [this.#cos, this.#sin] = [cos / cellM, sin / cellM];
    ({ x: this.x, y: this.y } = toWorld(picture, { x: faces.columns, y: faces.rows }));
    this.normalX = faces.normalsX.map((x, face) => cos * x - sin * faces.normalsY[face]);
    this.normalY = faces.normalsX.map((x, face) => sin * x + cos * faces.normalsY[face]);

    const cells = new Uint8Array(columns * rows);
    for (const cell of faces.cells) cells[cell] = 1;
    const nearest = nearestMarked({ columns, rows, cells });
    for (let cell = 0; cell < cells.length; cell++)
      cells[cell] = Math.min(Math.round(cellDistance(cell, nearest[cell], columns)), 255);
    // The cells in front of faces take their numbers first, complemented to tell them from cells, and the rest copy them.
    for (const [face, cell] of faces.cells.entries()) nearest[cell] = ~face;
    for (let cell = 0; cell < cells.length; cell++)
      if (nearest[cell] >= 0) nearest[cell] = nearest[nearest[cell]];
    for (let cell = 0; cell < cells.length; cell++) nearest[cell] = ~nearest[cell];
    [this.cellsToFace, this.#nearestFace] = [cells, nearest];
  }

  faceNear(x: number, y: number): number {
    const { picture } = this;
    const east = x - picture.x;
    const north = y - picture.y;
    const column = Math.min(Math.max(this.#cos * east + this.#sin * north, 0), picture.columns - 1) | 0;
    const row = Math.min(Math.max(this.#cos * north - this.#sin * east, 0), picture.rows - 1) | 0;
    return this.#nearestFace[row * picture.columns + column];
  }

  /**
   * The face that a beam along a unit vector has most likely hit, if it ended at a point. Just past a thin wall the
   * nearest face is on its far side, so the beam is followed back.
   */
  faceHit(x: number, y: number, beamX: number, beamY: number): number {
    const nearest = this.faceNear(x, y);
    let face = nearest;
    for (
      let backM = this.picture.cellM;
      this.normalX[face] * beamX + this.normalY[face] * beamY > 0.1;
      backM *= 2
    ) {
      if (backM > 0.5) return nearest;
      face = this.faceNear(x - backM * beamX, y - backM * beamY);
    }
    return face;
  }

  /** How far a point is in front of a face. */
  gap(face: number, x: number, y: number): number {
    return this.normalX[face] * (x - this.x[face]) + this.normalY[face] * (y - this.y[face]);
  }

  /** How far a point is to the side of a face, as it is beyond the end of a wall. */
  pastEnd(face: number, x: number, y: number): number {
    const sideM = this.normalX[face] * (y - this.y[face]) - this.normalY[face] * (x - this.x[face]);
    return Math.max(Math.abs(sideM) - 1.5 * this.picture.cellM, 0);
  }

  /** How far a beam along a unit vector goes before it enters a wall; infinite if that is past `mostM`. */
  cast(x: number, y: number, beamX: number, beamY: number, mostM: number): number {
    const { columns, rows, cells, cellM, x: cornerX, y: cornerY } = this.picture;
    const column = this.#cos * (x - cornerX) + this.#sin * (y - cornerY);
    const row = this.#cos * (y - cornerY) - this.#sin * (x - cornerX);
    const columnsPerM = this.#cos * beamX + this.#sin * beamY;
    const rowsPerM = this.#cos * beamY - this.#sin * beamX;
    for (let goneM = 0; goneM < mostM; ) {
      const u = column + goneM * columnsPerM;
      const v = row + goneM * rowsPerM;
      if (!(u >= 0 && u < columns && v >= 0 && v < rows)) break;
      const cell = (v | 0) * columns + (u | 0);
      if (cells[cell] === OCCUPIED) return goneM;
      goneM += cellM * Math.max(this.cellsToFace[cell], 0.7);
    }
    return Number.POSITIVE_INFINITY;
  }
}
