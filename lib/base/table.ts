import { readRecords } from "./csv-reader.js";
import { InputError, show } from "./errors.js";
import { type Column, isBlank, isPlainNumber, nameKey, parseNumber } from "./table-cells.js";
import { detectLayout, type Layout } from "./table-layout.js";
import { RowHabits } from "./table-tail.js";
import { factorAs, type Quantity } from "./units.js";

export type { Column };

const MISSING = /^(|-|-?nan|na|#?n\/a|null|none|nat|no[ _-]?fix)$/i;
const THOUSANDS_OR_DECIMAL = /^\s*[-+]?[1-9]\d{0,2}([.,])\d{3}\s*$/;

const USUAL_UNITS: Readonly<Partial<Record<Quantity, string>>> = {
  length: "m, cm, mm or ft",
  time: "s, ms, us or ns",
  angle: "rad or deg",
  speed: "m/s, km/h or mph",
  "turn rate": "rad/s, deg/s or mdps",
  acceleration: "m/s², g or mg",
};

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

  /** As `optionalNumber`, for a latitude or longitude, which is in degrees unless its header says otherwise. */
  optionalDegrees(column: Column): number {
    const toDegrees = column.unit?.quantity === "angle" ? column.toSi / (Math.PI / 180) : 1;
    return this.optionalNumber(column) * toDegrees;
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
  readonly #warnings = new Set<string>();

  constructor(readonly file: string) {
    this.layout = detectLayout(file);
    this.columns = this.layout.columns;
    this.hasHeader = this.layout.hasHeader;
  }

  warn(message: string): void {
    this.#warnings.add(message);
  }

  /** What was guessed or left out so far, each once, and after the file's `name`. */
  warningsAs(name = this.file): string[] {
    return Array.from(this.#warnings, (warning) => `${name}: ${warning}`);
  }

  /** Says that the rows on these lines are left out for having `what`, such as "no fix". */
  warnOfRows(lines: readonly number[], what: string): void {
    if (lines.length === 1) this.warn(`line ${lines[0]} has ${what}, and is left out.`);
    else if (lines.length > 1)
      this.warn(`${lines.length} rows have ${what}, first at line ${lines[0]}, and are left out.`);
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
    this.refuseUnknownUnit(names, advice);
    const headers = this.columns.slice(0, 40).map(({ header }) => show(header));
    const present = this.hasHeader ? `Its columns are ${headers.join(", ")}` : "It has no header row";
    throw new InputError(`${this.file} has no column ${show(names[0])}. ${present}. ${advice}`);
  }

  /** Throws if one of `names` is there but for what its brackets hold. */
  refuseUnknownUnit(names: readonly string[], advice = ""): void {
    const column = this.columns.find(({ unknown }) => names.some((name) => nameKey(name) === unknown?.key));
    if (!column) return;
    throw new InputError(
      `${this.file}: column ${show(column.header)} is in ${show(column.unknown?.unit)}, which is not a known unit. ` +
        `Convert it to SI units or radians if it is not in them, and remove the brackets. ${advice}`.trim(),
    );
  }

  /** The column, with its unit read as one of `quantity`. A unit of something else is refused. */
  measuring(quantity: Quantity, column: Column): Column {
    const { unit, unknown, header, key } = column;
    if (unknown?.key === key)
      this.warn(
        `the unit of column ${show(header)}, ${show(unknown.unit)}, is not known, so it is read as SI.`,
      );
    const toSi = unit ? factorAs(quantity, unit) : 1;
    if (toSi !== undefined) return { ...column, toSi };
    throw new InputError(
      `${this.file}: column ${show(header)} has a unit of ${unit?.quantity}, where one of ${quantity} is needed. ` +
        `Give it in ${USUAL_UNITS[quantity]}.`,
    );
  }

  /**
   * The rows of data, without comments, empty rows and repeats of the header. Those that a power loss has damaged
   * are left out with a warning, as is a last one that is cut off before the end of the `used` columns.
   */
  *rows(used: readonly (Column | undefined)[] = this.columns): Generator<Row, void> {
    const { columns, layout } = this;
    const habits = new RowHabits(used.reduce((last, column) => Math.max(last, column?.index ?? 0), 0));
    const damaged: number[] = [];
    let unendedLine = 0;
    const records = readRecords(this.file, layout.separator, layout.skippedLines, {
      lost: (line) => damaged.push(line),
      unended: (line) => {
        unendedLine = line;
      },
    });
    // Each row waits for the next, since only then is it known not to be the last.
    let held: [line: number, cells: string[]] | undefined;
    for (const record of records) {
      const [, cells] = record;
      if (cells.every(isBlank)) continue;
      if (this.hasHeader && columns.every(({ header, index }) => cells[index] === header)) continue;
      if (held) {
        habits.add(held[1]);
        yield this.#row(...held);
      }
      held = record;
    }
    if (held && habits.isCut(held[1], held[0] !== unendedLine))
      this.warn(`line ${held[0]}, the last, is cut off, as by a power loss. The rows before it are used.`);
    else if (held) yield this.#row(...held);
    this.warnOfRows(damaged, "damage, as from a power loss");
  }

  #row(line: number, cells: readonly string[]): Row {
    const { width } = this.layout;
    if (cells.length <= width || cells.slice(width).every(isBlank)) return new Row(this, line, cells);
    throw new InputError(
      `${this.file}, line ${line} has ${cells.length} cells, but the table has ${width} columns. ` +
        "If its numbers hold commas, save it with semicolons between the cells.",
    );
  }
}
