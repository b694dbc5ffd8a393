// A centre line's table: its points, and the room on each side of them.
import { InputError } from "../../base/errors.js";
import { median } from "../../base/math.js";
import type { Column, Table } from "../../base/table.js";
import { lineOf } from "../geometry/line.js";
import { type Points, positionColumns, readPoints } from "./points.js";
import { isHeading } from "./unnamed.js";

/** The words that go with "right" and "left" in the name of a distance to an edge. */
const WORDS =
  "(w|d|tr|to|half|width|dist|distance|track|lane|wall|edge|bound|boundary|border|clearance|margin)";
const ADVICE =
  "A centre line needs width, or w_tr_right_m and w_tr_left_m. A survey needs a side column, or a second " +
  "file for its outer edge.";

function sideNames(table: Table, side: "right" | "left"): string[] {
  const worded = new RegExp(`^(${WORDS}{0,3}${side}${WORDS}{0,3}|(w|d|width|dist)${side[0]})$`);
  const others = table.columns
    .map(({ key, unknown }) => unknown?.key ?? key)
    .filter((key) => worded.test(key));
  return [`w_tr_${side}`, side, `${side}_width`, `width_${side}`, `w_${side}`, ...others];
}

/** The columns of the right and the left half-width, or the one of the whole width. */
function widthColumns(table: Table): Column[] {
  if (!table.hasHeader) {
    const { y } = positionColumns(table);
    const others = table.columns.filter(({ index }) => index > y.index);
    if ([1, 2].includes(others.length)) return others;
  }
  const sides = [sideNames(table, "right"), sideNames(table, "left")];
  const found = sides.filter((names) => table.find(...names));
  const half = table.find("half_width");
  const whole = ["width", "track_width", "w"];
  if (found.length === 2 || (found.length === 1 && !half && !table.find(...whole)))
    return sides.map((names) => table.require(names));
  return half ? [half, half] : [table.require(whole, ADVICE)];
}

/** Loggers write x, y and a speed or a yaw with no header too. Only two sides that are alike are plainly widths. */
function doubtUnnamed(table: Table, columns: readonly Column[], points: Points, sides: number[][]): void {
  const heading = sides.findIndex((values) => isHeading(values, lineOf(points.x, points.y)));
  if (heading >= 0) {
    throw new InputError(
      `${table.file} has no header, and its column ${columns[heading].header} is a heading, not a width. ` +
        `It may be a race line, for --race-line. ${ADVICE}`,
    );
  }
  const [first, second] = sides.map((values) => Number(median(values).toPrecision(2)));
  if (first <= 2 * second && second <= 2 * first) return;
  const taken =
    second === undefined
      ? `column ${columns[0].header} is taken for the width, about ${first} m`
      : `columns ${columns[0].header} and ${columns[1].header} are taken for the right and left half-widths, about ${first} and ${second} m`;
  const header = second === undefined ? "x,y,width" : "x,y,right,left";
  table.warn(
    `it has no header, so ${taken}. If that is so, add the header ${header}. Speeds go to --race-line.`,
  );
}

export function readCentreLine(table: Table): { points: Points; rightM: number[]; leftM: number[] } {
  const columns = widthColumns(table).map((column) => table.measuring("length", column));
  const sides = columns.map((): number[] => []);
  let fault: InputError | undefined;
  const points = readPoints(table, columns, (row) => {
    let widthM = 0;
    for (const [side, column] of columns.entries()) {
      const valueM = row.si(column);
      if (valueM < 0) fault ??= row.fault(column, "A width cannot be negative.");
      sides[side].push(valueM);
      widthM += valueM;
    }
    if (widthM < 0.01) fault ??= row.fault(columns[0], "The track must be at least 0.01 m wide.");
  });
  // That a column holds no widths at all says more than one bad value does.
  if (!table.hasHeader) doubtUnnamed(table, columns, points, sides);
  if (fault) throw fault;
  const [rightM, leftM = rightM] = sides.length === 2 ? sides : [sides[0].map((widthM) => widthM / 2)];
  return { points, rightM, leftM };
}
