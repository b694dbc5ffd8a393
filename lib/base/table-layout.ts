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
  if (lines[0].startsWith("PK\x03\x04") || lines.slice(0, 5).join("").split("\0").length > 16) {
    throw new InputError(`${file} is a binary file, not a text table. Save it as CSV.`);
  }
  return lines;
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
  const headers = header?.cells ?? data?.cells.map((_, index) => String(index + 1));
  if (headers === undefined) {
    throw new InputError(
      `${file} has no table of numbers in its first ${SAMPLE_LINES} lines. Check the file.`,
    );
  }

  const cells = rows.flatMap((row) => (data && row.index >= data.index ? row.cells : []));
  const marked = (pattern: RegExp): number => cells.filter((cell) => pattern.test(cell)).length;
  return {
    separator,
    decimalMark: marked(/\d,\d+$/) > marked(/\d\.\d+$/) ? "," : ".",
    hasHeader: header !== undefined,
    columns: headers.map((text, index) =>
      describeColumn(text.slice(0, MAX_HEADER_CHARACTERS), index, unitInCell(units?.cells[index] ?? "")),
    ),
    skippedLines: header ? (units ?? header).index + 1 : (data?.index ?? 0),
  };
}
