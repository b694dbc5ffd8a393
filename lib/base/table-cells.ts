import { parseSuffix, parseUnit, type Unit } from "./units.js";

export function isBlank(cell: string): boolean {
  return cell.trim() === "";
}

const PLAIN = /^[-+]?(\d+(\.\d*)?|\.\d+)(e[-+]?\d+)?$/i;
const GROUPED = /^[-+]?\d{1,3}(?:([ ,.'])\d{3})(?:\1\d{3})*(?!\1)([.,]\d+)?$/;

export function isPlainNumber(cell: string): boolean {
  return PLAIN.test(cell);
}

/** A number however it is spelled, or NaN. A lone point or comma is read as the decimal mark. */
export function parseNumber(cell: string): number {
  const text = cell.normalize("NFKC").trim().replace(/[−–]/g, "-");
  const pointed = text.replace(",", ".");
  if (PLAIN.test(pointed)) return Number(pointed);
  const groupMark = GROUPED.exec(text)?.[1];
  return groupMark ? Number(text.replaceAll(groupMark, "").replace(",", ".")) : Number.NaN;
}

function fold(text: string): string {
  // Normalising would turn the ordinal mark, which is often typed for a degree, into an "o".
  return text.replace(/[º˚]/g, "°").normalize("NFKC").trim().toLowerCase();
}

/** A name without its letter case, spaces, hyphens and underscores. */
export function nameKey(text: string): string {
  return fold(text).replace(/[\s_-]/g, "");
}

const BRACKETED = /^(.*?)[\s_]*(?:\(([^()]*)\)|\[([^[\]]*)\]|\{([^{}]*)\}|<([^<>]*)>)$/;

/** A name and what stands in brackets at its end. */
function splitBrackets(text: string): [stem: string, inside: string] | undefined {
  const [, stem, ...insides] = BRACKETED.exec(text) ?? [];
  return stem === undefined ? undefined : [stem, insides.join("").trim()];
}

/** The unit that a cell of a units row gives, or undefined when the cell is something else. */
export function unitInCell(cell: string): string | undefined {
  const text = fold(cell);
  const [stem, inside] = splitBrackets(text) ?? [];
  if (stem === "") return inside;
  return parseSuffix(text) || /^(|-|units?|in|min|utc)$/.test(text) ? text : undefined;
}

export interface Column {
  readonly index: number;
  /** As the file has it. Without a header row, the column's number from 1. */
  readonly header: string;
  /** The header's `nameKey`, without a unit: "Yaw rate (deg/s)" gives "yawrate". */
  readonly key: string;
  readonly unit: Unit | undefined;
  /** What stands in a unit's place and is not known as one, and the `key` that it would leave. */
  readonly unknown?: { readonly unit: string; readonly key: string };
  /** Multiply by this for SI units and radians; 1 without a unit. Cells are read as they are written. */
  readonly toSi: number;
}

/** The longest ending that is a unit: `vx_m_s`, `x in mm`, `t / ms`, `yawDeg`. */
function splitSuffix(header: string): [stem: string, unit: Unit] | undefined {
  const words = fold(header.replace(/(?<=[a-z])(?=[A-Z])/g, "_"));
  for (const { index, 0: gap } of words.matchAll(/ in |[\s_,/]+|(?=[%°])/g)) {
    const unit = index > 0 && parseSuffix(words.slice(index + gap.length));
    if (unit) return [words.slice(0, index), unit];
  }
  return undefined;
}

export function describeColumn(header: string, index: number, unitBelow = ""): Column {
  const named = (name: string, unit?: Unit): Column => ({
    index,
    header,
    key: nameKey(name),
    unit,
    toSi: unit?.toSi ?? 1,
  });
  const [stem, inside = ""] = splitBrackets(fold(header)) ?? [];
  const own = stem ? parseUnit(inside.replace(/^in /, "") || "-") : undefined;
  if (stem && own) return named(stem, own);
  const suffixed = splitSuffix(header);
  if (suffixed) return named(...suffixed);
  const column = named(header, parseUnit(unitBelow));
  if (stem) return { ...column, unknown: { unit: inside, key: nameKey(stem) } };
  const isUnknown = !column.unit && !/^(|units?)$/.test(unitBelow);
  return isUnknown ? { ...column, unknown: { unit: unitBelow, key: column.key } } : column;
}
