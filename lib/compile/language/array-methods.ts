// The methods of arrays. These are never called: their source is compiled as a user's is, so each may use
// only what the language has.
import type { AnyFunction } from "./source.js";

type Visit<Result> = (item: unknown, index: number, items: unknown[]) => Result;
type Fold = (total: unknown, item: unknown, index: number, items: unknown[]) => unknown;

export const ARRAY_METHODS: Readonly<Record<string, AnyFunction>> & ThisType<unknown[]> = {
  at(index: number): unknown {
    const whole = Math.trunc(index);
    return this[whole < 0 ? whole + this.length : whole];
  },
  forEach(visit: Visit<void>): void {
    for (let i = 0; i < this.length; i++) visit(this[i], i, this);
  },
  map(visit: Visit<unknown>): unknown[] {
    const results = [];
    for (let i = 0; i < this.length; i++) results.push(visit(this[i], i, this));
    return results;
  },
  flatMap(visit: Visit<unknown>): unknown[] {
    return ([] as unknown[]).concat(...this.map(visit));
  },
  flat(depth = 1): unknown[] {
    return this.flatMap((item) => (depth >= 1 && Array.isArray(item) ? item.flat(depth - 1) : [item]));
  },
  concat(...others: unknown[]): unknown[] {
    const results = [...this];
    for (const other of others) results.push(...(Array.isArray(other) ? other : [other]));
    return results;
  },
  filter(test: Visit<boolean>): unknown[] {
    const kept = [];
    for (let i = 0; i < this.length; i++) if (test(this[i], i, this)) kept.push(this[i]);
    return kept;
  },
  reduce(fold: Fold, ...start: unknown[]): unknown {
    let total = start.length > 0 ? start[0] : this[0];
    for (let i = start.length > 0 ? 0 : 1; i < this.length; i++) total = fold(total, this[i], i, this);
    return total;
  },
  reduceRight(fold: Fold, ...start: unknown[]): unknown {
    let total = start.length > 0 ? start[0] : this[this.length - 1];
    for (let i = this.length - (start.length > 0 ? 1 : 2); i >= 0; i--) total = fold(total, this[i], i, this);
    return total;
  },
  findIndex(test: Visit<boolean>): number {
    for (let i = 0; i < this.length; i++) if (test(this[i], i, this)) return i;
    return -1;
  },
  find(test: Visit<boolean>): unknown {
    for (let i = 0; i < this.length; i++) if (test(this[i], i, this)) return this[i];
    return undefined;
  },
  some(test: Visit<boolean>): boolean {
    for (let i = 0; i < this.length; i++) if (test(this[i], i, this)) return true;
    return false;
  },
  every(test: Visit<boolean>): boolean {
    return !this.some((item, index, items) => !test(item, index, items));
  },
  indexOf(wanted: unknown, from = 0): number {
    return this.findIndex((item, at) => at >= (from < 0 ? from + this.length : from) && item === wanted);
  },
  includes(wanted: unknown, from = 0): boolean {
    return this.slice(from).some((item) => item === wanted || (Number.isNaN(item) && Number.isNaN(wanted)));
  },
  fill(value: unknown, from?: number, to?: number): unknown[] {
    for (const index of [...this.keys()].slice(from, to)) this[index] = value;
    return this;
  },
  toReversed(): unknown[] {
    return this.map((_, index) => this[this.length - 1 - index]);
  },
  reverse(): unknown[] {
    for (const [index, item] of this.toReversed().entries()) this[index] = item;
    return this;
  },
  keys(): number[] {
    return this.map((_, index) => index);
  },
  values(): unknown[] {
    return this;
  },
  entries(): [number, unknown][] {
    return this.map((item, index) => [index, item]);
  },
};
