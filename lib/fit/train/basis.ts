import { CholeskyDecomposition, inverse, Matrix } from "ml-matrix";
import { loadAddon } from "../../addon.js";
import { dot } from "../../base/math.js";
import { BASIS_TERMS, type BasisDynamics } from "../../vehicle/models/basis.js";
import { MIRROR_SIGNS } from "../data/coverage.js";
import { RATES, type Trainable } from "./trainable.js";

/** The weights are in AutoRally's signs, whose yaw rate is ours negated. */
const OUTPUT_SIGNS = [1, 1, 1, -1];

export interface RateSample {
  readonly inputs: readonly number[];
  readonly rates: readonly number[];
  readonly weight: number;
}

function termsOf(inputs: readonly number[]): Float32Array {
  const terms = new Float32Array(BASIS_TERMS);
  loadAddon().basisTerms(Float32Array.from(inputs), terms);
  return terms;
}

function mirrored(values: readonly number[]): number[] {
  return values.map((value, index) => value * MIRROR_SIGNS[index]);
}

/** For each term, −1 if it changes sign with left and right, and else 1. One input with no zeros is enough to tell. */
function termSigns(): number[] {
  const probe = [0.1, 3, 0.2, 0.7, 0.3, 0.4];
  const image = termsOf(mirrored(probe));
  return Array.from(termsOf(probe), (term, index) => Math.sign(term * image[index]));
}

/** The normal equations, as means over the samples, with each term scaled to a mean square of 1. */
export class BasisRegression {
  readonly scales: number[];
  readonly gram = Matrix.zeros(BASIS_TERMS, BASIS_TERMS);
  readonly moments = Matrix.zeros(BASIS_TERMS, RATES);
  /** 1 for each weight that may be other than zero. */
  readonly free = Matrix.ones(BASIS_TERMS, RATES);

  constructor(samples: Iterable<RateSample>, mirror: boolean) {
    const columns = BASIS_TERMS + RATES;
    const sums = new Float64Array(BASIS_TERMS * columns);
    const row = new Float64Array(columns);
    let total = 0;
    for (const { inputs, rates, weight } of samples) {
      row.set(termsOf(inputs));
      row.set(
        rates.map((rate, output) => rate * OUTPUT_SIGNS[output]),
        BASIS_TERMS,
      );
      if (!row.every(Number.isFinite)) continue;
      total += weight;
      for (let i = 0; i < BASIS_TERMS; i++) {
        for (let j = 0; j < columns; j++) sums[i * columns + j] += weight * (row[i] * row[j]);
      }
    }
    // A term that is always 0, as with no roll, gets no weight.
    this.scales = Array.from({ length: BASIS_TERMS }, (_, i) => Math.sqrt(total / sums[i * columns + i])).map(
      (scale) => (Number.isFinite(scale) ? scale : 0),
    );
    // Adding each sample's mirror image would cancel the products of values of unlike sign.
    const signs = [...termSigns(), ...MIRROR_SIGNS];
    for (let i = 0; i < BASIS_TERMS; i++) {
      for (let j = 0; j < columns; j++) {
        const kept = mirror && signs[i] !== signs[j] ? 0 : 1;
        const value = (kept * sums[i * columns + j]) / total;
        if (j < BASIS_TERMS) this.gram.set(i, j, value * (this.scales[i] * this.scales[j]));
        else {
          this.moments.set(i, j - BASIS_TERMS, value * this.scales[i]);
          this.free.set(i, j - BASIS_TERMS, kept);
        }
      }
    }
  }
}

/** Starts at the Tikhonov solution. Its values weigh whitened terms, since the terms themselves are nearly parallel. */
export class TrainableBasis implements Trainable {
  readonly kind = "basis";
  readonly hidden = [];
  readonly values = new Float64Array(RATES * BASIS_TERMS);
  readonly decays = new Float64Array(RATES * BASIS_TERMS).fill(1);
  /** weights = whitening · values × rate scale, for each output. */
  readonly #whitening: number[][];
  readonly #factors: number[];

  constructor(
    { gram, moments, free, scales }: BasisRegression,
    tikhonov: number,
    rateScales: readonly number[],
  ) {
    const regularised = Matrix.eye(BASIS_TERMS).mul(tikhonov).add(gram);
    const root = inverse(new CholeskyDecomposition(regularised).lowerTriangularMatrix);
    this.#whitening = root.transpose().mulColumnVector(scales).to2DArray();
    this.#factors = free
      .transpose()
      .mulColumnVector([...rateScales])
      .to1DArray();
    const solution = root.mmul(moments).transpose().to1DArray();
    this.values.set(
      solution.map((value, index) => (this.#factors[index] === 0 ? 0 : value / this.#factors[index])),
    );
  }

  writeParams(params: Float32Array): void {
    for (let at = 0; at < params.length; at++) {
      const first = at - (at % BASIS_TERMS);
      params[at] = dot(this.#whitening[at - first], this.values.subarray(first)) * this.#factors[at];
    }
  }

  pullBack(paramSlopes: Float32Array, slopes: Float64Array): void {
    for (let at = 0; at < slopes.length; at++) {
      const first = at - (at % BASIS_TERMS);
      let slope = 0;
      for (let term = 0; term < BASIS_TERMS; term++)
        slope += this.#whitening[term][at - first] * paramSlopes[first + term];
      slopes[at] = slope * this.#factors[at];
    }
  }

  dynamics(): BasisDynamics {
    const weights = new Float32Array(this.values.length);
    this.writeParams(weights);
    return { kind: "basis", weights };
  }
}
