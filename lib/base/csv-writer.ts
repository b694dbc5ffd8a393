import { type Options, stringify } from "csv-stringify/sync";
import { AtomicFile } from "./files.js";

export type Cell = string | number | boolean | null | undefined;

const FLUSH_CHARACTERS = 64 * 1024;

const FORMAT: Options = {
  cast: {
    // A spreadsheet would run such text as a formula.
    string: (text) => (/^\s*[=+\-@]|^[\t\r]/.test(text) ? `'${text}` : text),
    number: (value) => (Number.isNaN(value) ? "" : String(value)),
    boolean: String,
  },
  // Unquoted, such text could be read back as a comment or as two cells.
  quoted_match: /[;\t\r]|^[\s#%]|\s$/,
};

/** One line of CSV with its line end. Numbers keep every digit; NaN and null are empty. */
export function csvLine(cells: readonly Cell[]): string {
  return stringify([cells], FORMAT);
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
