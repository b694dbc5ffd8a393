/** Columns of numbers gathered during a run. At its limit it drops every other row, so its size is bounded. */
export class Recording {
  readonly #columns = new Map<string, number[]>();
  readonly #mostRows: number;
  readonly #interest: string;
  #stride: number;
  #offered = 0;
  #rows = 0;

  /**
   * It keeps one row in `stride` to begin with: the first, or else the one that is highest in the column
   * `interest`, so that thinning loses no spike.
   */
  constructor(mostRows: number, stride = 1, interest = "") {
    this.#mostRows = mostRows;
    this.#stride = stride;
    this.#interest = interest;
  }

  get names(): string[] {
    return [...this.#columns.keys()];
  }

  /** Whether any row has been dropped. */
  get isThinned(): boolean {
    return this.#stride > 1;
  }

  /** NaN where a row had no such value. */
  column(name: string): number[] {
    return this.#columns.get(name) ?? new Array(this.#rows).fill(Number.NaN);
  }

  add(row: Readonly<Record<string, number>>): void {
    const index = this.#offered++;
    if (index % this.#stride === 0 && this.#rows === this.#mostRows) this.#halve();
    if (index % this.#stride === 0) this.#rows++;
    else if (!(row[this.#interest] > this.#interestOf(this.#rows - 1))) return;
    for (const name in row) if (!this.#columns.has(name)) this.#columns.set(name, this.column(name));
    for (const [name, values] of this.#columns) values[this.#rows - 1] = row[name] ?? Number.NaN;
  }

  #interestOf(row: number): number {
    return this.#columns.get(this.#interest)?.[row] ?? Number.NaN;
  }

  #halve(): void {
    this.#rows = Math.ceil(this.#rows / 2);
    this.#stride *= 2;
    const kept = Array.from(
      { length: this.#rows },
      (_, pair) => 2 * pair + Number(this.#interestOf(2 * pair + 1) > this.#interestOf(2 * pair)),
    );
    for (const [name, values] of this.#columns) {
      this.#columns.set(
        name,
        kept.map((row) => values[row]),
      );
    }
  }
}
