import { InputError } from "../../base/errors.js";
import type { NpyArray } from "../../base/npz.js";
import type { Column, Row, Table } from "../../base/table.js";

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

function positionColumns(table: Table): { geodetic: boolean; x: Column; y: Column; alt?: Column } {
  if (!table.hasHeader && table.columns.length >= 2)
    return { geodetic: false, x: table.columns[0], y: table.columns[1] };
  const xNames = ["x", "east", "easting", "pos_x", "x_ref"];
  const latitude = table.find("lat", "latitude");
  if (latitude && !table.find(...xNames)) {
    const longitude = table.require(["lon", "longitude", "lng", "long"]);
    const alt = table.find("alt", "altitude", "height", "elevation");
    return { geodetic: true, x: longitude, y: latitude, alt };
  }
  const advice = "Name the columns x and y for metres, or lat and lon for degrees.";
  const x = table.require(xNames, advice);
  return { geodetic: false, x, y: table.require(["y", "north", "northing", "pos_y", "y_ref"], advice) };
}

function degrees(row: Row, column: Column, limit: number): number {
  const value = row.number(column) * (column.unit?.startsWith("rad") ? 180 / Math.PI : 1);
  if (Math.abs(value) > limit) throw row.fault(column, `It must be within ±${limit} degrees. ${SWAPPED}`);
  return value;
}

/** Reads a table's points into `groups` lists. `visit` sees each row, and says which list it is for. */
function readGroups(table: Table, groups: number, visit: (row: Row) => number): Points[] {
  const { geodetic, x, y, alt } = positionColumns(table);
  const lists = Array.from({ length: groups }, (): Points => ({ geodetic, x: [], y: [], alt: [] }));
  let count = 0;
  for (const row of table.rows()) {
    if (++count > MAX_POINTS)
      throw new InputError(`${table.file} has more than ${MAX_POINTS} points. Keep only every tenth.`);
    const points = lists[visit(row)];
    points.x.push(geodetic ? degrees(row, x, 180) : row.si(x));
    points.y.push(geodetic ? degrees(row, y, 90) : row.si(y));
    if (alt) points.alt.push(row.optionalNumber(alt) * alt.toSi);
  }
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

/** All of a table's points. `visit` can read more from each row. */
export function readPoints(table: Table, visit?: (row: Row) => void): Points {
  const [points] = readGroups(table, 1, (row) => {
    visit?.(row);
    return 0;
  });
  return checked(points, table.file);
}

/** A survey in one file, whose `side` column says which edge each point is on. */
export function readSides(table: Table, side: Column): [inner: Points, outer: Points] {
  const [inner, outer] = readGroups(table, 2, (row) => {
    const edge = ["inner", "outer"].indexOf(row.text(side).toLowerCase());
    if (edge < 0) throw row.fault(side, 'It must be "inner" or "outer".');
    return edge;
  });
  return [checked(inner, `${table.file}: the inner edge`), checked(outer, `${table.file}: the outer edge`)];
}

/** The columns of the right and the left half-width, or the one of the whole width. */
function widthColumns(table: Table): Column[] {
  if (!table.hasHeader && [3, 4].includes(table.columns.length)) return table.columns.slice(2);
  const names = (side: string): string[] => [
    `w_tr_${side}`,
    side,
    `${side}_width`,
    `width_${side}`,
    `w_${side}`,
    `${side}_half_width`,
    `half_width_${side}`,
  ];
  if (table.find(...names("right"), ...names("left")))
    return [table.require(names("right")), table.require(names("left"))];
  const half = table.find("half_width");
  if (half) return [half, half];
  const advice =
    "A centre line needs width, or w_tr_right_m and w_tr_left_m. A survey needs a side column, or a second " +
    "file for its outer edge.";
  return [table.require(["width", "track_width", "w"], advice)];
}

export function readCentreLine(table: Table): { points: Points; rightM: number[]; leftM: number[] } {
  const columns = widthColumns(table);
  const rightM: number[] = [];
  const leftM: number[] = [];
  const points = readPoints(table, (row) => {
    const [first, second] = columns.map((column) => {
      if (row.number(column) < 0) throw row.fault(column, "A width cannot be negative.");
      return row.si(column);
    });
    if (first + (second ?? 0) < 0.01) throw row.fault(columns[0], "The track must be at least 0.01 m wide.");
    rightM.push(second === undefined ? first / 2 : first);
    leftM.push(second ?? first / 2);
  });
  return { points, rightM, leftM };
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
