import { InputError } from "../base/errors.js";
import type { Column, Table } from "../base/table.js";
import { readPoints } from "./formats/points.js";
import { type Line, lineOf, loopLength, pointsAt, valuesAt } from "./geometry/line.js";
import { oneLap } from "./geometry/trace.js";

/** A loop in the file's direction of travel. The last point joins the first and does not repeat it. */
export interface RaceLine extends Line {
  /** In m/s, at each point. */
  readonly speed: Float64Array;
}

function speedColumn(table: Table): Column {
  if (!table.hasHeader && table.columns.length === 3) return table.columns[2];
  return table.require(["speed", "vx", "v", "velocity"], "A race line has the columns x, y and speed.");
}

/** Loads `x`, `y` and `speed` from a table, such as F1TENTH's or TUM's. */
export async function loadRaceLine(file: string): Promise<RaceLine> {
  const { Table } = await import("../base/table.js");
  const table = new Table(file);
  const column = speedColumn(table);
  const speeds: number[] = [];
  const points = readPoints(table, (row) => {
    if (row.number(column) < 0) throw row.fault(column, "A speed cannot be negative.");
    speeds.push(row.si(column));
  });
  if (points.geodetic)
    throw new InputError(
      `${file} is in latitude and longitude. Give a race line as x and y in the track's metres.`,
    );
  const line = lineOf(points.x, points.y);
  // `oneLap` needs the track's width, which a race line lacks. A small track's is about a hundredth of a lap.
  const lap = oneLap(line, Math.min(loopLength(line) / 100, 2), `${file}: the race line`);
  return { ...pointsAt(line, lap), speed: valuesAt(Float64Array.from(speeds), lap) };
}
