// Tells a last row that a power loss or a killed logger cut off from one that is whole.

/** Fewer rows than this show no habit of writing numbers. */
const HABIT_ROWS = 10;

function decimalsOf(cell: string): number {
  const mark = Math.max(cell.lastIndexOf("."), cell.lastIndexOf(","));
  return mark < 0 ? 0 : cell.length - mark;
}

/** What all the rows so far have in common, up to the last cell that is read. */
export class RowHabits {
  #rows = 0;
  #fewestCells = Number.POSITIVE_INFINITY;
  /** The length of the last cell from its decimal mark on, or 0 once that has varied. */
  #decimals = 0;
  #previous = "";

  constructor(private readonly lastIndex: number) {}

  add(cells: readonly string[]): void {
    const cell = cells[this.lastIndex] ?? "";
    if (this.#rows++ === 0) this.#decimals = decimalsOf(cell);
    else if (this.#decimals > 0 && cell !== "" && decimalsOf(cell) !== this.#decimals) this.#decimals = 0;
    this.#fewestCells = Math.min(this.#fewestCells, cells.length);
    this.#previous = cell;
  }

  /** Whether a last row has lost any of what is read. Many whole files lack the last line end too. */
  isCut(cells: readonly string[], hasLineEnd: boolean): boolean {
    if (this.#rows === 0 || cells.length > this.lastIndex + 1) return false;
    const cell = cells.at(this.lastIndex);
    if (cell === undefined) return cells.length < this.#fewestCells || (!hasLineEnd && this.#previous !== "");
    if (hasLineEnd) return false;
    if (cells.length < this.#fewestCells) return true;
    if (!/\d/.test(cell))
      return /^[-+]$/.test(cell) || (cell !== this.#previous && this.#previous.startsWith(cell));
    return /e[-+]?$/i.test(cell) || (this.#rows >= HABIT_ROWS && decimalsOf(cell) < this.#decimals);
  }
}
