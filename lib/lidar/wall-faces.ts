import { clamp } from "../base/math.js";
import { FREE, OCCUPIED, type Picture, UNKNOWN } from "../track/geometry/picture.js";

/** SLAM leaves a grey fringe of up to this many cells between the floor and a wall. */
const FRINGE_CELLS = 3;
/** The lengths of wall over which the steps of its cells are smoothed out of its place, and out of its direction. */
const PLACE_SIGMA_M = 0.06;
const NORMAL_SIGMA_M = 0.12;
/** Faces whose normals differ by more than 60° are on different walls. */
const SAME_WALL_COSINE = 0.5;

/** The short pieces of wall that a lidar can see. Columns and rows are whole at the cells' centres. */
export interface Faces {
  /** The open cell in front of each. */
  readonly cells: readonly number[];
  readonly columns: Float64Array;
  readonly rows: Float64Array;
  /** From the wall to the open side, along the picture's axes. */
  readonly normalsX: Float64Array;
  readonly normalsY: Float64Array;
}

function sidesOf({ columns, cells }: Picture, cell: number): number[] {
  const column = cell % columns;
  const sides = [
    column > 0 ? cell - 1 : -1,
    column < columns - 1 ? cell + 1 : -1,
    cell - columns,
    cell + columns,
  ];
  return sides.filter((side) => side >= 0 && side < cells.length);
}

function isNearWall({ columns, cells }: Picture, cell: number): boolean {
  for (let up = -FRINGE_CELLS; up <= FRINGE_CELLS; up++)
    for (let across = -FRINGE_CELLS; across <= FRINGE_CELLS; across++)
      if (cells[cell + up * columns + across] === OCCUPIED) return true;
  return false;
}

/**
 * The picture's cells, with the unknown ones beside the floor settled. In front of a wall they are its fringe. Elsewhere
 * they are a low or dark barrier that SLAM saw too seldom to draw, or a place where no beam will end.
 */
function settled(picture: Picture): Uint8Array {
  const { columns } = picture;
  const known = picture.cells;
  const cells = known.slice();
  let wave: number[] = [];
  for (let cell = 0; cell < cells.length; cell++) {
    if (known[cell] !== UNKNOWN) continue;
    const across = known[cell - 1] === FREE || known[cell + 1] === FREE;
    if (!(across || known[cell - columns] === FREE || known[cell + columns] === FREE)) continue;
    if (isNearWall(picture, cell)) wave.push(cell);
    else cells[cell] = OCCUPIED;
  }
  for (let step = 0; step < FRINGE_CELLS; step++) {
    for (const cell of wave) cells[cell] = FREE;
    wave = [...new Set(wave.flatMap((cell) => sidesOf(picture, cell)))].filter(
      (cell) => cells[cell] === UNKNOWN && isNearWall(picture, cell),
    );
  }
  return cells;
}

/** Each open cell that touches a wall, with the sum of the normals of the sides that touch. */
function steppedFaces(picture: Picture): { cells: number[]; sumsX: number[]; sumsY: number[] } {
  const { columns, rows } = picture;
  const open = settled(picture);
  const found = { cells: [] as number[], sumsX: [] as number[], sumsY: [] as number[] };
  for (let row = 0, cell = 0; row < rows; row++) {
    for (let column = 0; column < columns; column++, cell++) {
      if (open[cell] !== FREE) continue;
      const left = Number(column > 0 && open[cell - 1] === OCCUPIED);
      const right = Number(column < columns - 1 && open[cell + 1] === OCCUPIED);
      const below = Number(row > 0 && open[cell - columns] === OCCUPIED);
      const above = Number(row < rows - 1 && open[cell + columns] === OCCUPIED);
      if (left === right && below === above) continue;
      found.cells.push(cell);
      found.sumsX.push(left - right);
      found.sumsY.push(below - above);
    }
  }
  return found;
}

/**
 * Smooths the staircase of a map's walls into faces. Without that, each step of a straight wall would seem to tell
 * how far along it the car is.
 */
export function facesOf(picture: Picture): Faces {
  const { columns, rows, cellM } = picture;
  const { cells, sumsX, sumsY } = steppedFaces(picture);
  const faceIn = new Int32Array(columns * rows).fill(-1);
  for (const [face, cell] of cells.entries()) faceIn[cell] = face;
  const perFace = (value: (face: number) => number): Float64Array =>
    Float64Array.from(cells, (_, face) => value(face));
  const sides = perFace((face) => Math.abs(sumsX[face]) + Math.abs(sumsY[face]));
  const middlesX = perFace((face) => (cells[face] % columns) - sumsX[face] / sides[face] / 2);
  const middlesY = perFace((face) => Math.floor(cells[face] / columns) - sumsY[face] / sides[face] / 2);
  const eachNear = (face: number, reach: number, visit: (other: number) => void): void => {
    const [column, row] = [cells[face] % columns, Math.floor(cells[face] / columns)];
    const [first, last] = [Math.max(column - reach, 0), Math.min(column + reach, columns - 1)];
    for (let v = Math.max(row - reach, 0); v <= Math.min(row + reach, rows - 1); v++)
      for (let at = v * columns + first; at <= v * columns + last; at++)
        if (faceIn[at] >= 0) visit(faceIn[at]);
  };

  const roughAngles = perFace((face) => {
    let [x, y] = [0, 0];
    eachNear(face, 1, (other) => {
      if (sumsX[other] * sumsX[face] + sumsY[other] * sumsY[face] < 0) return;
      x += sumsX[other];
      y += sumsY[other];
    });
    return Math.atan2(y, x);
  });
  const [roughX, roughY] = [roughAngles.map(Math.cos), roughAngles.map(Math.sin)];

  const [placeSigma, normalSigma] = [clamp(PLACE_SIGMA_M / cellM, 1, 2), clamp(NORMAL_SIGMA_M / cellM, 2, 4)];
  const [normalsX, normalsY] = [roughX.slice(), roughY.slice()];
  const faces = { cells, columns: middlesX.slice(), rows: middlesY.slice(), normalsX, normalsY };
  for (let face = 0; face < cells.length; face++) {
    let [normalX, normalY, shiftX, shiftY, total] = [0, 0, 0, 0, 0];
    eachNear(face, Math.ceil(2 * normalSigma), (other) => {
      if (roughX[other] * roughX[face] + roughY[other] * roughY[face] < SAME_WALL_COSINE) return;
      const dx = middlesX[other] - middlesX[face];
      const dy = middlesY[other] - middlesY[face];
      const forNormal = Math.exp(-(dx * dx + dy * dy) / (2 * normalSigma ** 2));
      const forPlace = Math.exp(-(dx * dx + dy * dy) / (2 * placeSigma ** 2)) * sides[other];
      normalX += forNormal * sumsX[other];
      normalY += forNormal * sumsY[other];
      shiftX += forPlace * dx;
      shiftY += forPlace * dy;
      total += forPlace;
    });
    const angle = Math.atan2(normalY, normalX);
    [normalsX[face], normalsY[face]] = [Math.cos(angle), Math.sin(angle)];
    const outward = (shiftX * normalsX[face] + shiftY * normalsY[face]) / total;
    faces.columns[face] += outward * normalsX[face];
    faces.rows[face] += outward * normalsY[face];
  }
  return faces;
}
