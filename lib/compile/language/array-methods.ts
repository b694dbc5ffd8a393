// The methods of arrays. These are never called: their source is compiled as a user's is, so each may use
// only what the language has.
type Visit<Result> = (item: unknown, index: number, items: unknown[]) => Result;
type Fold = (total: unknown, item: unknown, index: number, items: unknown[]) => unknown;

export const ARRAY_METHODS = {
  at(this: unknown[], index: number): unknown {
    const whole = Math.trunc(index);
    return this[whole < 0 ? whole + this.length : whole];
  },
  forEach(this: unknown[], visit: Visit<void>): void {
    for (let i = 0; i < this.length; i++) visit(this[i], i, this);
  },
  map(this: unknown[], visit: Visit<unknown>): unknown[] {
    const results = [];
    for (let i = 0; i < this.length; i++) results.push(visit(this[i], i, this));
    return results;
  },
  flatMap(this: unknown[], visit: Visit<unknown>): unknown[] {
    return ([] as unknown[]).concat(...this.map(visit));
  },
  flat(this: unknown[], depth = 1): unknown[] {
    return this.flatMap((item) => (depth >= 1 && Array.isArray(item) ? item.flat(depth - 1) : [item]));
  },
  concat(this: unknown[], ...others: unknown[]): unknown[] {
    const results = [...this];
    for (const other of others) results.push(...(Array.isArray(other) ? other : [other]));
    return results;
  },
  filter(this: unknown[], test: Visit<boolean>): unknown[] {
    const kept = [];
    for (let i = 0; i < this.length; i++) if (test(this[i], i, this)) kept.push(this[i]);
    return kept;
  },
  reduce(this: unknown[], fold: Fold, ...start: unknown[]): unknown {
    let total = start.length > 0 ? start[0] : this[0];
    for (let i = start.length > 0 ? 0 : 1; i < this.length; i++) total = fold(total, this[i], i, this);
    return total;
  },
  reduceRight(this: unknown[], fold: Fold, ...start: unknown[]): unknown {
    let total = start.length > 0 ? start[0] : this[this.length - 1];
    for (let i = this.length - (start.length > 0 ? 1 : 2); i >= 0; i--) total = fold(total, this[i], i, this);
    return total;
  },
  findIndex(this: unknown[], test: Visit<boolean>): number {
    for (let i = 0; i < this.length; i++) if (test(this[i], i, this)) return i;
    return -1;
  },
  find(this: unknown[], test: Visit<boolean>): unknown {
    for (let i = 0; i < this.length; i++) if (test(this[i], i, this)) return this[i];
    return undefined;
  },
  some(this: unknown[], test: Visit<boolean>): boolean {
    for (let i = 0; i < this.length; i++) if (test(this[i], i, this)) return true;
    return false;
  },
  every(this: unknown[], test: Visit<boolean>): boolean {
    return !this.some((item, index, items) => !test(item, index, items));
  },
  indexOf(this: unknown[], wanted: unknown, from = 0): number {
    return this.findIndex(
      (item, index) => index >= (from < 0 ? from + this.length : from) && item === wanted,
    );
  },
  includes(this: unknown[], wanted: unknown, from = 0): boolean {
    return this.slice(from).some((item) => item === wanted || (Number.isNaN(item) && Number.isNaN(wanted)));
  },
  fill(this: unknown[], value: unknown, from?: number, to?: number): unknown[] {
    for (const index of [...this.keys()].slice(from, to)) this[index] = value;
    return this;
  },
  toReversed(this: unknown[]): unknown[] {
    return this.map((_, index) => this[this.length - 1 - index]);
  },
  reverse(this: unknown[]): unknown[] {
    for (const [index, item] of this.toReversed().entries()) this[index] = item;
    return this;
  },
  keys(this: unknown[]): number[] {
    return this.map((_, index) => index);
  },
  values(this: unknown[]): unknown[] {
    return this;
  },
  entries(this: unknown[]): [number, unknown][] {
    return this.map((item, index) => [index, item]);
  },
};
