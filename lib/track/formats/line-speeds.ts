// The points and speeds in a race line's table.
import type { Column, Table } from "../../base/table.js";
import { lineOf } from "../geometry/line.js";
import { type Points, positionColumns, readPoints } from "./points.js";
import { isHeading, speedCandidates } from "./unnamed.js";

const SPEED_NAMES = ["speed", "vx", "v", "velocity", "vel"];
const QUALIFIERS = ["target", "ref", "des", "desired", "opt", "max", "x", "linear"];
const QUALIFIED_NAMES = QUALIFIERS.flatMap((word) =>
  SPEED_NAMES.flatMap((name) => [`${word}_${name}`, `${name}_${word}`]),
);
/** Held to less than this, a car would count as stalled. */
const LEAST_SPEED_MPS = 0.1;
const TARGET_HOLDS = "so the target speed holds everywhere";

export interface LineSpeeds {
  readonly points: Points;
  /** In m/s, and all enough to move. Absent if the table has none. */
  readonly speeds?: number[];
}

function readNamed(table: Table): LineSpeeds {
  const found = table.find(...SPEED_NAMES, ...QUALIFIED_NAMES);
  if (!found) {
    table.refuseUnknownUnit([...SPEED_NAMES, ...QUALIFIED_NAMES]);
    table.warn(`it has no column "speed", ${TARGET_HOLDS}.`);
    return { points: readPoints(table) };
  }
  const column = table.measuring("speed", found);
  const speeds: number[] = [];
  const points = readPoints(table, [column], (row) => {
    const speed = row.optionalNumber(column) * column.toSi;
    if (speed < -LEAST_SPEED_MPS) throw row.fault(column, "A speed cannot be negative.");
    speeds.push(speed);
  });
  return { points, speeds };
}

function readUnnamed(table: Table): LineSpeeds {
  const { y } = positionColumns(table);
  const others: readonly Column[] = table.columns.filter(({ index }) => index > y.index);
  const columns = others.map((): number[] => []);
  const points = readPoints(table, others, (row) => {
    for (const [place, column] of others.entries())
      columns[place].push(/\d/.test(row.text(column)) ? row.optionalNumber(column) : Number.NaN);
  });
  const line = lineOf(points.x, points.y);
  // x, y and speed is the usual order, and needs no proof.
  const isUsual = table.columns.length === 3 && others.length === 1 && !isHeading(columns[0], line);
  const [place, rival] = isUsual ? [0] : speedCandidates(columns, line);
  if (place !== undefined && rival === undefined) {
    table.warn(`it has no header, so column ${others[place].header} is taken for the speed in m/s.`);
    return { points, speeds: columns[place] };
  }
  table.warn(
    others.length === 0
      ? `it has no speeds, ${TARGET_HOLDS}.`
      : `it has no header, and no column is plainly the speed, ${TARGET_HOLDS}. Name the columns, such as x,y,yaw,speed.`,
  );
  return { points };
}

/** A line that was logged from rest has points with no speed, where a car that obeyed it would stay. */
function withoutStops(table: Table, speeds: readonly number[]): number[] | undefined {
  const moves = (speed: number): boolean => speed >= LEAST_SPEED_MPS;
  const stops = speeds.length - speeds.filter(moves).length;
  let next = speeds.find(moves);
  if (next === undefined) {
    table.warn(`its speeds are all 0 or missing, and are ignored, ${TARGET_HOLDS}.`);
    return undefined;
  }
  if (stops > 0)
    table.warn(`its speed is 0 or missing at ${stops} of ${speeds.length} points, which get the next one's.`);
  const mended = [...speeds];
  for (let at = speeds.length - 1; at >= 0; at--) {
    if (moves(speeds[at])) next = speeds[at];
    mended[at] = next;
  }
  return mended;
}

export function readLineSpeeds(table: Table): LineSpeeds {
  const { points, speeds } = table.hasHeader ? readNamed(table) : readUnnamed(table);
  return { points, speeds: speeds && withoutStops(table, speeds) };
}
