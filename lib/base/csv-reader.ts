import { type Options, Parser } from "csv-parse";
import { parse } from "csv-parse/sync";
import { InputError } from "./errors.js";
import { MAX_LINE_CHARACTERS, readLines } from "./text.js";

/** A space stands for any run of white space. */
export const SEPARATORS = ["\t", ";", ",", "|", " "] as const;
/** Comments, and the fence of a table copied from Markdown. A spreadsheet's `#N/A` is a cell. */
export const COMMENT = /^\s*(#(?!N\/A|[A-Z/0]+[!?])|%|\/\/|```)/;

/** The parser knows only one mark for a line to skip, so each such line is given this one. */
const SKIP = "\x01";
const BATCH_CHARACTERS = 16 * 1024;
const LENIENT: Options = {
  ltrim: true,
  relax_quotes: true,
  relax_column_count: true,
  record_delimiter: "\n",
};

function evenlySpaced(line: string, separator: string): string {
  return separator === " " ? line.trim().replace(/\s+/g, " ") : line;
}

/** The parser leaves the quotes round a cell that is padded on its right. */
function unpadded(cell: string): string {
  return (cell.startsWith('"') ? cell.replace(/^"(.*)"\s+$/s, "$1") : cell).trim();
}

/** The cells of one line, for a look at how a file is laid out. */
export function cellsOf(line: string, separator: string): string[] {
  const text = evenlySpaced(line, separator);
  const options = { ...LENIENT, delimiter: separator, skip_records_with_error: true };
  return ((text.includes('"') && parse(text, options)[0]) || text.split(separator)).map(unpadded);
}

/** Signs that the writer of a file was stopped, by their lines. */
export interface Damage {
  /** A line that is left out, because it holds zeros or ends the file inside a quote. */
  lost(line: number): void;
  /** The last line, if it has no line end. */
  unended(line: number): void;
}

/** The cells of each record, and its first line. Comments and the first `skippedLines` are left out. */
export function* readRecords(
  file: string,
  separator: string,
  skippedLines: number,
  damage: Damage,
): Generator<[line: number, cells: string[]], void> {
  const limits = { comment: SKIP, comment_no_infix: true, max_record_size: MAX_LINE_CHARACTERS };
  const parser = new Parser({ ...LENIENT, ...limits, delimiter: separator }).on("error", () => {});
  // The parser can number the records too, but that halves its speed.
  const skipped = new Set<number>();
  let next = 1;
  function* take(): Generator<[number, string[]], void> {
    for (let cells: string[] | null = parser.read(); ; cells = parser.read()) {
      while (skipped.delete(next)) next++;
      if (!cells) return;
      yield [next++, cells.map(unpadded)];
      for (const cell of cells) if (cell.includes("\n")) next += cell.split("\n").length - 1;
    }
  }
  let [line, batch, unendedLine] = [0, "", 0];
  const onUnended = (): void => {
    unendedLine = line + 1;
    damage.unended(unendedLine);
  };
  for (const text of readLines(file, onUnended)) {
    if (++line <= skippedLines || COMMENT.test(text)) {
      skipped.add(line);
    } else if (text.includes("\0")) {
      skipped.add(line);
      damage.lost(line);
    }
    batch += `${skipped.has(line) ? SKIP : ""}${evenlySpaced(text, separator)}\n`;
    if (batch.length < BATCH_CHARACTERS) continue;
    parser.write(batch);
    batch = "";
    yield* take();
    if (parser.errored) break;
  }
  parser.write(batch);
  yield* take();
  parser.end();
  yield* take();
  if (parser.errored && next === unendedLine) damage.lost(next);
  else if (parser.errored)
    throw new InputError(`${file}, line ${next}: a quote is never closed. Close or remove it.`);
}
