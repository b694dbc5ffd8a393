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

/** What one of each unit is in SI units and radians. */
const UNITS: ReadonlyMap<string, number> = new Map(
  (
    [
      [
        1,
        "m meter meters metre metres s sec secs seconds rad radians mps m/s ms-1 radps rad/s mps2 m/s2 m/s^2",
      ],
      [1e-2, "cm cm/s"],
      [1e-3, "mm mm/s ms msec millis milliseconds"],
      [1e-6, "us μs usec micros microseconds"],
      [1e-9, "ns nsec nanos nanoseconds"],
      [1e3, "km"],
      [0.3048, "ft feet"],
      [1 / 3.6, "km/h kmh kph"],
      [0.44704, "mph"],
      [Math.PI / 180, "deg degree degrees ° deg/s °/s dps degps"],
      [9.80665, "g"],
      [1e-2, "% pct percent"],
    ] as const
  ).flatMap(([factor, names]) => names.split(" ").map((name): [string, number] => [name, factor])),
);

function fold(text: string): string {
  return text.normalize("NFKC").trim().toLowerCase();
}

/** A name without its letter case, spaces, hyphens and underscores. */
export function nameKey(text: string): string {
  return fold(text).replace(/[\s_-]/g, "");
}

/** The unit that a cell of a units row gives, or undefined when the cell is something else. */
export function unitInCell(cell: string): string | undefined {
  const text = fold(cell);
  const bracketed = /^[([](.*)[)\]]$/.exec(text)?.[1].trim();
  return bracketed ?? (UNITS.has(text) || /^(|-|units?)$/.test(text) ? text : undefined);
}

export interface Column {
  readonly index: number;
  /** As the file has it. Without a header row, the column's number from 1. */
  readonly header: string;
  /** The header's `nameKey`, without a unit: "Yaw rate (deg/s)" gives "yawrate". */
  readonly key: string;
  /** In lower case; only units that are known. */
  readonly unit: string | undefined;
  /** Multiply by this for SI units and radians; 1 without a unit. Cells are read as they are written. */
  readonly toSi: number;
}

export function describeColumn(header: string, index: number, unitBelow: string | undefined): Column {
  const [, stem, bracketed, suffix] =
    /^(.+?)(?:\s*[([]([^()[\]]*)[)\]]|[_ ]([^_ ]+))$/.exec(fold(header)) ?? [];
  const own = (bracketed ?? suffix)?.trim();
  const ownIsKnown = own !== undefined && UNITS.has(own);
  const unit = ownIsKnown ? own : unitBelow;
  const toSi = UNITS.get(unit ?? "");
  return {
    index,
    header,
    key: nameKey(ownIsKnown ? stem : header),
    unit: toSi === undefined ? undefined : unit,
    toSi: toSi ?? 1,
  };
}
