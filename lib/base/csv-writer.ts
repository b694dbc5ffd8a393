import Papa from "papaparse";
import { AtomicFile } from "./files.js";

export type Cell = string | number | boolean | null | undefined;

const FLUSH_CHARACTERS = 64 * 1024;

const FORMAT: Papa.UnparseConfig = {
  // A spreadsheet would run such text as a formula.
  escapeFormulae: /^\s*[=+\-@]|^[\t\r]/,
  // Unquoted, such text could be read back as a comment or as two cells.
  quotes: (cell) => typeof cell === "string" && /[;\t]|^[\s#%]|\s$/.test(cell),
};

/** One line of CSV with its line end. Numbers keep every digit; NaN and null are empty. */
export function csvLine(cells: readonly Cell[]): string {
  return `${Papa.unparse([cells.map((cell) => (Number.isNaN(cell) ? null : cell))], FORMAT)}\n`;
}

/** A CSV file written row by row, which replaces the old one only at `commit`. */
export class CsvWriter {
  readonly #output: AtomicFile;
  #pending: string;

  constructor(file: string, headers: readonly string[]) {
    this.#output = new AtomicFile(file);
    this.#pending = csvLine(headers);
  }

  write(cells: readonly Cell[]): void {
    this.#pending += csvLine(cells);
    if (this.#pending.length < FLUSH_CHARACTERS) return;
    this.#output.write(this.#pending);
    this.#pending = "";
  }

  commit(): void {
    this.#output.write(this.#pending);
    this.#output.commit();
  }

  /** Does nothing after `commit`, so it suits a `finally`. */
  discard(): void {
    this.#output.discard();
  }
}

export function writeCsv(file: string, headers: readonly string[], rows: Iterable<readonly Cell[]>): void {
  const writer = new CsvWriter(file, headers);
  try {
    for (const row of rows) writer.write(row);
    writer.commit();
  } finally {
    writer.discard();
  }
}
