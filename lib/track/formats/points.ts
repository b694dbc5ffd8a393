import { InputError } from "../../base/errors.js";
import type { NpyArray } from "../../base/npz.js";
import type { Column, Row, Table } from "../../base/table.js";
import { parseNumber } from "../../base/table-cells.js";
import { onlyRises } from "./unnamed.js";

const MAX_POINTS = 2_000_000;
const SWAPPED = "Latitude and longitude may be swapped: check the header.";

/** Points as a file has them: metres, or with `geodetic` the longitude as x and the latitude as y. */
export interface Points {
  readonly geodetic: boolean;
  readonly x: number[];
  readonly y: number[];
  /** Empty without such a column. */
  readonly alt: number[];
}

/** The first two columns, after any that count the time, the distance or the rows. */
function unnamedPosition(table: Table): Column[] {
  const { columns } = table;
  const leading = columns.slice(0, -2).map((): number[] => []);
  for (const row of table.rows(columns.slice(0, 2))) {
    for (const [place, values] of leading.entries()) values.push(parseNumber(row.text(columns[place])));
    // A column that has fallen once is a coordinate, and so are those after it.
    const fallen = leading.findIndex((values) => values[values.length - 1] < values[values.length - 2]);
    if (fallen >= 0) leading.length = fallen;
    if (leading.length === 0 || leading[0].length > MAX_POINTS) break;
  }
  const first = [...leading.map(onlyRises), false].indexOf(false);
  if (first > 0)
    table.warn(
      `it has no header, so columns ${columns[first].header} and ${columns[first + 1].header} are taken for x and y.`,
    );
  return columns.slice(first);
}

export function positionColumns(table: Table): { geodetic: boolean; x: Column; y: Column; alt?: Column } {
  if (!table.hasHeader && table.columns.length >= 2) {
    const [x, y] = unnamedPosition(table);
    return { geodetic: false, x, y };
  }
  const names = (axis: string, compass: string): string[] => [
    ...[axis, compass, `${compass}ing`, `${axis}_ref`],
    ...["pos", "position", "pose"].map((word) => `${word}_${axis}`),
  ];
  const latitude = table.find("lat", "latitude");
  if (latitude && !table.find(...names("x", "east"))) {
    const longitude = table.require(["lon", "longitude", "lng", "long"]);
    const alt = table.find("alt", "altitude", "height", "elevation");
    return { geodetic: true, x: longitude, y: latitude, alt: alt && table.measuring("length", alt) };
  }
  const advice = "Name the columns x and y for metres, or lat and lon for degrees.";
  const [x, y] = [names("x", "east"), names("y", "north")].map((each) =>
    table.measuring("length", table.require(each, advice)),
  );
  return { geodetic: false, x, y };
}

function degrees(row: Row, column: Column, limit: number): number {
  const value = row.optionalDegrees(column);
  if (Math.abs(value) <= limit) return value;
  const advice = Number.isNaN(value)
    ? "Give it a number, or remove the row."
    : `It must be within ±${limit} degrees. ${SWAPPED}`;
  throw row.fault(column, advice);
}

/** Reads a table's points into `groups` lists. `visit` reads the `others` of each row, and says which list it is for. */
function readGroups(
  table: Table,
  groups: number,
  others: readonly Column[],
  visit: (row: Row) => number,
): Points[] {
  const { geodetic, x, y, alt } = positionColumns(table);
  const lists = Array.from({ length: groups }, (): Points => ({ geodetic, x: [], y: [], alt: [] }));
  // Loggers write blanks while they have no fix, and receivers write zeros too.
  const isUnknown = (value: number): boolean => Number.isNaN(value) || (geodetic && value === 0);
  const unfixed: number[] = [];
  let count = 0;
  for (const row of table.rows([x, y, alt, ...others])) {
    if (++count > MAX_POINTS)
      throw new InputError(`${table.file} has more than ${MAX_POINTS} points. Keep only every tenth.`);
    if (isUnknown(row.optionalNumber(x)) && isUnknown(row.optionalNumber(y))) {
      unfixed.push(row.line);
      continue;
    }
    const points = lists[visit(row)];
    points.x.push(geodetic ? degrees(row, x, 180) : row.si(x));
    points.y.push(geodetic ? degrees(row, y, 90) : row.si(y));
    if (alt) points.alt.push(row.optionalNumber(alt) * alt.toSi);
  }
  table.warnOfRows(unfixed, "no fix");
  return lists;
}

function checked(points: Points, label: string): Points {
  const { x, y } = points;
  if (x.length < 3) throw new InputError(`${label} has ${x.length} points. A loop needs at least 3.`);
  const likeDegrees = (values: number[]): boolean =>
    values.every((value) => Math.abs(value) <= 180 && Math.abs(value - values[0]) < 0.1);
  if (!points.geodetic && likeDegrees(x) && likeDegrees(y))
    throw new InputError(
      `${label} spans under 0.2 m. If its numbers are latitude and longitude, name the columns lat and lon.`,
    );
  return points;
}

/** All of a table's points. `visit` can read the `others` from each row that has one. */
export function readPoints(table: Table, others: readonly Column[] = [], visit?: (row: Row) => void): Points {
  const [points] = readGroups(table, 1, others, (row) => {
    visit?.(row);
    return 0;
  });
  return checked(points, table.file);
}

/** A survey in one file, whose `side` column says which edge each point is on. */
export function readSides(table: Table, side: Column): [inner: Points, outer: Points] {
  const [inner, outer] = readGroups(table, 2, [side], (row) => {
    const edge = ["inner", "outer"].indexOf(row.text(side).toLowerCase());
    if (edge < 0) throw row.fault(side, 'It must be "inner" or "outer".');
    return edge;
  });
  return [checked(inner, `${table.file}: the inner edge`), checked(outer, `${table.file}: the outer edge`)];
}

const SURVEY_KEYS = [
  ["X_in", "Y_in", "X_out", "Y_out"],
  ["arr_0", "arr_1", "arr_2", "arr_3"],
];

/** The edges in AutoRally's `track_boundaries.npz`, if the archive is one. */
export function npzSurvey(file: string, arrays: ReadonlyMap<string, NpyArray>): [Points, Points] | undefined {
  const keys = SURVEY_KEYS.find((names) => names.some((name) => arrays.has(name)));
  const edge = (names: readonly string[]): Points => {
    const [x, y] = names.map((name) => {
      const values = arrays.get(name)?.values;
      if (values && values.length <= MAX_POINTS && values.every(Number.isFinite)) return Array.from(values);
      throw new InputError(`${file}: ${name} must be there, and hold at most ${MAX_POINTS} finite numbers.`);
    });
    if (x.length !== y.length)
      throw new InputError(
        `${file}: ${names.join(" and ")} have ${x.length} and ${y.length} values. They must match.`,
      );
    return checked({ geodetic: false, x, y, alt: [] }, `${file}: ${names[0]}`);
  };
  return keys && [edge(keys.slice(0, 2)), edge(keys.slice(2))];
}
