import type { Matrix3 } from "./rotation.js";

/** A plain array, which costs far less to make than a typed one. */
export type Vector = number[];

const blanks: Vector[] = [];

export function zeros(size: number): Vector {
  // Starting from a fraction makes V8 store doubles, and not convert each copy later.
  blanks[size] ??= Array.from({ length: size }, () => 0.5).fill(0);
  return blanks[size].slice();
}

/** A square matrix whose operations work in place, and skip the zeros that fill a Jacobian. */
export class Square {
  static #scratch = new Float64Array(0);
  readonly size: number;
  /** Row by row. */
  readonly values: Float64Array;

  constructor(size: number) {
    this.size = size;
    this.values = new Float64Array(size * size);
  }

  static diagonal(entries: readonly number[]): Square {
    const matrix = new Square(entries.length);
    for (const [index, entry] of entries.entries()) matrix.set(index, index, entry);
    return matrix;
  }

  at(row: number, column: number): number {
    return this.values[row * this.size + column];
  }

  set(row: number, column: number, value: number): void {
    this.values[row * this.size + column] = value;
  }

  /** Adds to an entry and to its mirror image. */
  addSymmetric(row: number, column: number, value: number): void {
    this.values[row * this.size + column] += value;
    if (row !== column) this.values[column * this.size + row] += value;
  }

  /** Adds what white noise of `density` on the slope of a rate does in `dtS`, to it and to its integral. */
  addRandomWalk(integral: number, rate: number, density: number, dtS: number): void {
    const variance = density * density * dtS;
    this.addSymmetric(rate, rate, variance);
    this.addSymmetric(integral, rate, (variance * dtS) / 2);
    this.addSymmetric(integral, integral, (variance * dtS * dtS) / 3);
  }

  setBlock(row: number, column: number, block: Matrix3, factor = 1): void {
    for (let i = 0; i < 3; i++) {
      for (let j = 0; j < 3; j++) this.set(row + i, column + j, factor * block[3 * i + j]);
    }
  }

  setIdentity(): void {
    this.values.fill(0);
    for (let index = 0; index < this.size; index++) this.set(index, index, 1);
  }

  /** Copies a matrix that is no larger into the top left corner, and clears the rest. */
  copy(other: Square): this {
    if (other.size === this.size) this.values.set(other.values);
    else {
      this.values.fill(0);
      for (let row = 0; row < other.size; row++) {
        for (let column = 0; column < other.size; column++) this.set(row, column, other.at(row, column));
      }
    }
    return this;
  }

  add(other: Square, factor = 1): void {
    for (let index = 0; index < this.values.length; index++)
      this.values[index] += factor * other.values[index];
  }

  /** result = Mᵀ vector */
  applyTransposed(vector: Vector, result: Vector): void {
    const { size, values } = this;
    result.fill(0);
    for (let row = 0; row < size; row++) {
      const factor = vector[row];
      if (factor === 0) continue;
      for (let column = 0; column < size; column++) result[column] += factor * values[row * size + column];
    }
  }

  /** vectorᵀ M vector. It overwrites `scratch`, which is as long as the vector. */
  quadratic(vector: Vector, scratch: Vector): number {
    this.applyTransposed(vector, scratch);
    return inner(vector, scratch);
  }

  /** result += M vector */
  addApplied(vector: Vector, result: Vector): void {
    const { size, values } = this;
    for (let row = 0; row < size; row++) {
      let total = 0;
      for (let column = 0; column < size; column++) total += values[row * size + column] * vector[column];
      result[row] += total;
    }
  }

  /** M += factor × vector vectorᵀ */
  addOuter(vector: Vector, factor: number): void {
    const { size, values } = this;
    for (let row = 0; row < size; row++) {
      for (let column = 0; column < size; column++) {
        values[row * size + column] += factor * (vector[row] * vector[column]);
      }
    }
  }

  /** M = A M Aᵀ, for a symmetric M. The result is symmetric to the bit. */
  transform(by: Square): void {
    const { size, values } = this;
    if (Square.#scratch.length < values.length) Square.#scratch = new Float64Array(values.length);
    const half = Square.#scratch.fill(0, 0, values.length);
    for (let row = 0; row < size; row++) {
      for (let inner = 0; inner < size; inner++) {
        const factor = by.values[row * size + inner];
        if (factor === 0) continue;
        for (let k = 0; k < size; k++) half[row * size + k] += factor * values[inner * size + k];
      }
    }
    values.fill(0);
    for (let row = 0; row < size; row++) {
      for (let inner = 0; inner < size; inner++) {
        const factor = by.values[row * size + inner];
        if (factor === 0) continue;
        for (let k = row; k < size; k++) values[row * size + k] += factor * half[k * size + inner];
      }
      for (let k = row + 1; k < size; k++) values[k * size + row] = values[row * size + k];
    }
  }
}

export function inner(a: Vector, b: Vector): number {
  let total = 0;
  for (let index = 0; index < a.length; index++) total += a[index] * b[index];
  return total;
}

/** target += factor × source */
export function addScaled(target: Vector, source: Vector, factor: number): void {
  for (let index = 0; index < target.length; index++) target[index] += factor * source[index];
}
