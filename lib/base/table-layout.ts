import { COMMENT, cellsOf, SEPARATORS } from "./csv-reader.js";
import { InputError } from "./errors.js";
import { median } from "./math.js";
import { type Column, describeColumn, isBlank, parseNumber, unitInCell } from "./table-cells.js";
import { readLines } from "./text.js";

const SAMPLE_LINES = 200;
const MAX_HEADER_CHARACTERS = 200;

/** How a table is written, as its first lines show. */
export interface Layout {
  readonly separator: string;
  readonly decimalMark: "." | ",";
  readonly hasHeader: boolean;
  readonly columns: readonly Column[];
  /** The cells in a row. */
  readonly width: number;
  /** Lines before the first row of data. */
  readonly skippedLines: number;
}

interface SampleRow {
  readonly index: number;
  readonly cells: readonly string[];
  readonly filled: number;
  readonly numbers: number;
}

function sampleLines(file: string): string[] {
  const lines: string[] = [];
  for (const line of readLines(file)) if (lines.push(line) === SAMPLE_LINES) break;
  if (lines.every(isBlank)) throw new InputError(`${file} is empty. Export it again.`);
  // A power loss leaves one run of zeros, where a binary file has many, or one in its first line.
  const start = lines.slice(0, 5).join("");
  const isBinary = lines[0].includes("\0") || start.split(/\0+/).length > 3;
  if (start.startsWith("PK\x03\x04") || isBinary) {
    throw new InputError(`${file} is a binary file, not a text table. Save it as CSV.`);
  }
  return lines.map((line) => (line.includes("\0") ? "" : line));
}

function sampleRow(line: string, index: number, separator: string): SampleRow {
  const cells = cellsOf(line, separator);
  const numbers = cells.filter((cell) => !Number.isNaN(parseNumber(cell))).length;
  return { index, cells, numbers, filled: cells.filter((cell) => cell !== "").length };
}

function uncommentedRows(lines: readonly string[], separator: string): SampleRow[] {
  const rows = lines.flatMap((line, index) =>
    COMMENT.test(line) ? [] : [sampleRow(line, index, separator)],
  );
  return rows.filter((row) => row.filled > 0);
}

/** The separator that turns the largest share of cells into numbers. */
function chooseSeparator(lines: readonly string[]): string {
  const scores = SEPARATORS.map((separator) => {
    const rows = uncommentedRows(lines, separator).filter((row) => row.cells.length > 1);
    // The small constant decides for a file that has only a header.
    return rows.reduce((sum, row) => sum + row.numbers / row.filled + (separator === " " ? 0 : 1e-3), 0);
  });
  return SEPARATORS[scores.indexOf(Math.max(...scores))];
}

/** The lines above the data that could name its columns. */
function headerCandidates(lines: readonly string[], separator: string, data?: SampleRow): SampleRow[] {
  return lines.slice(0, data?.index).flatMap((line, index) => {
    const commented = COMMENT.test(line);
    // NumPy writes a header as it was typed, whatever separates the numbers.
    const readings = (commented ? [separator, ...SEPARATORS] : [separator]).map((each) =>
      sampleRow(line.replace(/^(\s*"?)(%|\/\/)|(^|[\t;,|])(\s*"?)#+/g, "$1$3$4"), index, each),
    );
    const fits = (row: SampleRow): boolean => {
      if (row.filled < 2 || row.numbers * 2 >= row.filled) return false;
      if (data === undefined) return true;
      return commented || separator === " " ? row.filled === data.filled : row.filled * 2 >= data.numbers;
    };
    return readings.find(fits) ?? [];
  });
}

function isUnitsRow(row: SampleRow): boolean {
  return row.cells.filter((cell) => cell !== "" && unitInCell(cell) !== undefined).length * 2 > row.filled;
}

/** pandas numbers unnamed columns from 0, after an empty cell above its index. Its floats all have decimals. */
function isPandasHeader({ cells }: SampleRow, next: SampleRow | undefined): boolean {
  const hasIndex = cells[0] === "";
  const isNumbered = cells.slice(Number(hasIndex)).every((cell, index) => cell === String(index));
  return isNumbered && next !== undefined && (hasIndex || next.cells.every((cell) => /[.,]/.test(cell)));
}

/** The columns of a table with no names, less a pandas index and the empty ones that a last separator makes. */
function unnamedLayout([first, ...rest]: readonly SampleRow[]): Pick<
  Layout,
  "columns" | "width" | "skippedLines"
> {
  const isNumbered = isPandasHeader(first, rest[0]);
  const isUsed = (index: number): boolean => [first, ...rest].some(({ cells }) => cells[index]);
  const columns = first.cells.map((_, index) => describeColumn(String(index + 1), index));
  return {
    columns: columns.slice(
      Number(isNumbered && first.cells[0] === ""),
      columns.findLastIndex(({ index }) => isUsed(index)) + 1,
    ),
    width: columns.length,
    skippedLines: first.index + Number(isNumbered),
  };
}

export function detectLayout(file: string): Layout {
  const lines = sampleLines(file);
  const separator = chooseSeparator(lines);
  const rows = uncommentedRows(lines, separator);
  const counts = rows.map((row) => row.numbers).filter((count) => count > 0);
  const usualNumbers = median(counts);
  const data = rows.find((row) => row.numbers * 2 > usualNumbers);

  const candidates = headerCandidates(lines, separator, data);
  // A first row of data with a bad cell can look like a header, so rows with no number at all are preferred.
  const wordsOnly = candidates.filter((row) => row.numbers === 0);
  const named = (wordsOnly.length > 0 ? wordsOnly : candidates).filter(
    (row, position) => position === 0 || !isUnitsRow(row),
  );
  const distinct = (row: SampleRow): number => new Set(row.cells.filter((cell) => cell !== "")).size;
  const most = Math.max(...named.map(distinct));
  const header = named.findLast((row) => distinct(row) === most);
  const below = header && sampleRow(lines[header.index + 1] ?? "", header.index + 1, separator);
  const units = below && isUnitsRow(below) ? below : undefined;
  const body = rows.filter((row) => data && row.index >= data.index);
  const cells = body.flatMap((row) => row.cells).filter((cell) => !cell.includes(":"));
  const marked = (pattern: RegExp): number => cells.filter((cell) => pattern.test(cell)).length;
  const decimalMark = marked(/\d,\d+$/) > marked(/\d\.\d+$/) ? "," : ".";
  if (header) {
    const columns = header.cells.map((text, index) =>
      describeColumn(text.slice(0, MAX_HEADER_CHARACTERS), index, unitInCell(units?.cells[index] ?? "")),
    );
    const skippedLines = (units ?? header).index + 1;
    return { separator, decimalMark, hasHeader: true, columns, width: columns.length, skippedLines };
  }
  if (data) return { separator, decimalMark, hasHeader: false, ...unnamedLayout(body) };
  throw new InputError(`${file} has no table of numbers in its first ${SAMPLE_LINES} lines. Check the file.`);
}
