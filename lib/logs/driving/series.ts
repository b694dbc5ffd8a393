/** Samples in order of time, each time once. */
export interface Series {
  readonly t: Float64Array;
  readonly columns: readonly Float64Array[];
}

/** Faster samples add nothing to a model that steps at tens of hertz, and are dropped to bound memory. */
const MIN_INTERVAL_S = 0.002;

export class SeriesBuilder {
  /** The times, then each column. */
  #arrays: Float64Array[];
  #length = 0;
  #sorted = true;

  constructor(width: number) {
    this.#arrays = Array.from({ length: width + 1 }, () => new Float64Array(256));
  }

  /** Of samples with the same stamp, the first is kept. */
  push(t: number, ...values: number[]): void {
    const sinceLastS = t - this.#arrays[0][this.#length - 1];
    if (Math.abs(sinceLastS) < MIN_INTERVAL_S) return;
    if (sinceLastS < 0) this.#sorted = false;
    if (this.#length === this.#arrays[0].length) {
      this.#arrays = this.#arrays.map((old) => {
        const grown = new Float64Array(2 * old.length);
        grown.set(old);
        return grown;
      });
    }
    this.#arrays[0][this.#length] = t;
    for (let column = 0; column < values.length; column++)
      this.#arrays[column + 1][this.#length] = values[column];
    this.#length++;
  }

  finish(): Series {
    const [t, ...columns] = this.#arrays.map((array) => array.subarray(0, this.#length));
    if (this.#sorted) return { t, columns };
    const order = Uint32Array.from(t.keys()).sort((a, b) => t[a] - t[b] || a - b);
    const advancing = order.filter((index, rank) => rank === 0 || t[index] > t[order[rank - 1]]);
    return pick({ t, columns }, advancing);
  }
}

export function pick({ t, columns }: Series, indices: Uint32Array): Series {
  const picked = (values: Float64Array): Float64Array => Float64Array.from(indices, (index) => values[index]);
  return { t: picked(t), columns: columns.map(picked) };
}

export function intervalsOf(t: Float64Array): Float64Array {
  return t.subarray(1).map((time, index) => time - t[index]);
}
