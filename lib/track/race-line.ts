import * as path from "node:path";
import { InputError } from "../base/errors.js";
import { readLineSpeeds } from "./formats/line-speeds.js";
import { headingAt, type Line, lineOf, loopLength, pointsAt, valuesAt } from "./geometry/line.js";
import { oneLap } from "./geometry/trace.js";
import type { Direction, Track } from "./track.js";

/** A speed that holds no car back. */
export const ANY_SPEED_MPS = 1000;
/** Enough for a vote on a line's direction. */
const PROBES = 16;

/** A loop in the file's direction of travel. The last point joins the first and does not repeat it. */
export interface RaceLine extends Line {
  /** In m/s, at each point. It is 1000, which holds no car back, if the file has no speeds. */
  readonly speed: Float64Array;
  /** What was guessed or mended in loading it, if anything. A controller repeats these. */
  readonly warnings?: string[];
}

/** Loads `x`, `y` and `speed` from a table, such as F1TENTH's or TUM's. It need not have speeds. */
export async function loadRaceLine(file: string): Promise<RaceLine> {
  const { Table } = await import("../base/table.js");
  const table = new Table(file);
  const { points, speeds } = readLineSpeeds(table);
  if (points.geodetic)
    throw new InputError(
      `${file} is in latitude and longitude. Give a race line as x and y in the track's metres.`,
    );
  const line = lineOf(points.x, points.y);
  // `oneLap` needs the track's width, which a race line lacks. A small track's is about a hundredth of a lap.
  const lap = oneLap(line, Math.min(loopLength(line) / 100, 2), `${file}: the race line`);
  const speed = speeds
    ? valuesAt(Float64Array.from(speeds), lap)
    : new Float64Array(lap.length).fill(ANY_SPEED_MPS);
  const warnings = table.warningsAs(path.basename(file));
  return { ...pointsAt(line, lap), speed, ...(warnings.length > 0 && { warnings }) };
}

function directionOf(line: Record<keyof Line, ArrayLike<number>>, track: Track): Direction {
  const loop = lineOf(line.x, line.y);
  let along = 0;
  for (let probe = 0; probe < PROBES; probe++) {
    const at = Math.floor((probe * loop.x.length) / PROBES);
    along += Math.cos(headingAt(loop, at) - track.project(loop.x[at], loop.y[at]).headingRad);
  }
  return along > 0 ? "ccw" : "cw";
}

/** Warns if a car that goes round in `direction` would take a race line backwards, or with none, that it could. */
export function wrongWayWarnings(
  line: Parameters<typeof directionOf>[0] | null | undefined,
  track: Track | undefined,
  direction: Direction | undefined,
): string[] {
  const own = line && track && directionOf(line, track);
  if (!own || own === direction) return [];
  const words = { ccw: "counter-clockwise", cw: "clockwise" };
  const trouble = direction
    ? `${words[direction]}, so its apexes and braking come in the wrong places. Drive it in the direction ${own}, or give a line for the other way`
    : `whichever way it faces. Set direction to ${own}, so that it cannot start the wrong way`;
  return [`The race line runs ${words[own]}, but the car goes ${trouble}.`];
}
