/** Columns of numbers gathered during a run. At its limit it drops every other row, so its size is bounded. */
export class Recording {
  readonly #columns = new Map<string, number[]>();
  readonly #mostRows: number;
  #stride: number;
  #offered = 0;
  #rows = 0;

  /** It keeps one row in `stride` to begin with. */
  constructor(mostRows: number, stride = 1) {
    this.#mostRows = mostRows;
    this.#stride = stride;
  }

  get names(): string[] {
    return [...this.#columns.keys()];
  }

  /** NaN where a row had no such value. */
  column(name: string): number[] {
    return this.#columns.get(name) ?? new Array(this.#rows).fill(Number.NaN);
  }

  add(row: Readonly<Record<string, number>>): void {
    if (this.#offered++ % this.#stride !== 0) return;
    for (const name in row) this.#columns.set(name, this.column(name));
    for (const [name, values] of this.#columns) values.push(row[name] ?? Number.NaN);
    if (++this.#rows <= this.#mostRows) return;
    for (const [name, values] of this.#columns) {
      this.#columns.set(
        name,
        values.filter((_, index) => index % 2 === 0),
      );
    }
    this.#rows = Math.ceil(this.#rows / 2);
    this.#stride *= 2;
  }
}
