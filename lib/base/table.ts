import { readRecords } from "./csv-reader.js";
import { InputError, show } from "./errors.js";
import { type Column, isBlank, isPlainNumber, nameKey, parseNumber } from "./table-cells.js";
import { detectLayout, type Layout } from "./table-layout.js";

export type { Column };

const MISSING = /^(|-|-?nan|na|#?n\/a|null|none)$/i;
const THOUSANDS_OR_DECIMAL = /^\s*[-+]?[1-9]\d{0,2}([.,])\d{3}\s*$/;

export class Row {
  /** From 1, as an editor counts. */
  readonly line: number;
  readonly #cells: readonly string[];
  readonly #table: Table;

  constructor(table: Table, line: number, cells: readonly string[]) {
    this.#table = table;
    this.line = line;
    this.#cells = cells;
  }

  /** Without the spaces around it. */
  text(column: Column): string {
    return this.#cells[column.index] ?? "";
  }

  /** The finite number in a cell, as written. */
  number(column: Column): number {
    const value = this.optionalNumber(column);
    if (Number.isNaN(value)) throw this.fault(column, "Give it a number, or remove the row.");
    return value;
  }

  /** As `number`, in SI units and radians. */
  si(column: Column): number {
    return this.number(column) * column.toSi;
  }

  /** As `number`, but NaN for a cell that is empty or says that it has no value. */
  optionalNumber(column: Column): number {
    const text = this.text(column);
    const plain = this.#table.layout.decimalMark === "." && isPlainNumber(text);
    if (!plain) {
      if (MISSING.test(text)) return Number.NaN;
      const mark = THOUSANDS_OR_DECIMAL.exec(text)?.[1];
      if (mark !== undefined && mark !== this.#table.layout.decimalMark) {
        throw this.fault(
          column,
          `Its "${mark}" may mark decimals or thousands. Write it as the other rows do.`,
        );
      }
    }
    const value = plain ? Number(text) : parseNumber(text);
    if (!Number.isFinite(value)) throw this.fault(column, "It must be a finite number, such as -1.25.");
    return value;
  }

  /** An error that names the file, line, column and value, followed by `advice`. */
  fault(column: Column, advice: string): InputError {
    const text = this.text(column);
    const value = text === "" ? "empty" : show(text);
    return new InputError(
      `${this.#table.file}, line ${this.line}: column ${show(column.header)} is ${value}. ${advice}`,
    );
  }
}

/** A CSV file as people save it. Its layout is worked out from the first lines; the rows are streamed. */
export class Table {
  readonly columns: readonly Column[];
  readonly hasHeader: boolean;
  readonly layout: Layout;

  constructor(readonly file: string) {
    this.layout = detectLayout(file);
    this.columns = this.layout.columns;
    this.hasHeader = this.layout.hasHeader;
  }

  /** The column of the first of `names` that is there, whatever its case, spacing and unit. */
  find(...names: readonly string[]): Column | undefined {
    const matchers = names.flatMap((name) => [
      (column: Column): boolean => column.header === name,
      (column: Column): boolean => nameKey(column.header) === nameKey(name),
      (column: Column): boolean => column.key === nameKey(name),
    ]);
    for (const matches of matchers) {
      const [first, second] = this.columns.filter(matches);
      if (second) {
        throw new InputError(
          `${this.file}: columns ${first.index + 1} and ${second.index + 1}, ${show(first.header)} and ` +
            `${show(second.header)}, name the same thing. Rename or remove one.`,
        );
      }
      if (first) return first;
    }
    return undefined;
  }

  /** As `find`, with an error that lists the columns and ends in `advice`. */
  require(names: readonly string[], advice = "Add it, or rename the one that holds it."): Column {
    const column = this.find(...names);
    if (column) return column;
    const headers = this.columns.slice(0, 40).map(({ header }) => show(header));
    const present = this.hasHeader ? `Its columns are ${headers.join(", ")}` : "It has no header row";
    throw new InputError(`${this.file} has no column ${show(names[0])}. ${present}. ${advice}`);
  }

  /** The rows of data, without comments, empty rows and repeats of the header. */
  *rows(): Generator<Row, void> {
    const { columns, layout } = this;
    for (const [line, cells] of readRecords(this.file, layout.separator, layout.skippedLines)) {
      if (cells.every(isBlank)) continue;
      if (this.hasHeader && columns.every(({ header, index }) => cells[index] === header)) continue;
      if (cells.length > columns.length && !cells.slice(columns.length).every(isBlank)) {
        throw new InputError(
          `${this.file}, line ${line} has ${cells.length} cells, but the table has ${columns.length} columns. ` +
            "If its numbers hold commas, save it with semicolons between the cells.",
        );
      }
      yield new Row(this, line, cells);
    }
  }
}
