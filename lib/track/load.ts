import * as path from "node:path";
import { z } from "zod";
import { InputError, show } from "../base/errors.js";
import { LocalFrame } from "../base/geodesy.js";
import { readNpz } from "../base/npz.js";
import { check } from "../base/schema.js";
import type { Table } from "../base/table.js";
import { npzMap, readTextMap } from "./formats/autorally-map.js";
import { formatOf } from "./formats/detect.js";
import { npzSurvey, type Points, readPoints, readSides } from "./formats/points.js";
import { readCentreLine } from "./formats/widths.js";
import { fromCentreLine } from "./from-centre-line.js";
import { fromCostMap } from "./from-cost-map.js";
import { fromOccupancy } from "./from-occupancy.js";
import { fromSurvey } from "./from-survey.js";
import { type Build, place } from "./geometry/cost-grid.js";
import { type Line, loopLength, nearestPoint, restart } from "./geometry/line.js";
import { centresOf, OCCUPIED } from "./geometry/picture.js";
import { localize } from "./localize.js";
import { oval } from "./oval.js";
import { savedTrack } from "./saved.js";
import { type CheckedTrackOptions, type TrackOptions, trackOptionsSchema } from "./settings.js";
import { type Body, Track, type TrackData } from "./track.js";

/** A built-in name, a file, or the files of a survey's inner and outer edge. */
export type TrackSource = string | readonly string[];

export type TrackKind = "built-in" | "survey" | "centre line" | "occupancy map" | "cost map";

interface Read extends Omit<TrackData, "name"> {
  readonly kind: TrackKind;
  /** The points that the track was made from, for drawing. */
  readonly input?: () => readonly Line[];
}

/** `tables` are those that have been opened, for their warnings. */
type Job = Build & CheckedTrackOptions & { readonly tables: Table[] };

/** About the circle that a 1:10 car drives at full lock. */
const LEAST_LAP_M = 5.5;

export const TENTH_SCALE_CAR: Body = { lengthM: 0.55, widthM: 0.3, marginM: 0.05 };

const filesSchema = z.array(z.string().min(1)).min(1).max(2);

async function openTable(file: string, { tables }: Job): Promise<Table> {
  const { Table } = await import("../base/table.js");
  const table = new Table(file);
  tables.push(table);
  return table;
}

function readSurvey(edges: readonly Points[], job: Job): Read {
  const { lines, origin } = localize(job.name, edges, job.origin);
  return { kind: "survey", ...fromSurvey(lines[0], lines[1], job), origin, input: () => lines };
}

async function readEdge(file: string, job: Job): Promise<Points> {
  if (!["npz", "ros-map"].includes(formatOf(file))) return readPoints(await openTable(file, job));
  throw new InputError(`${file} is not a table of one edge's points. If it is a whole track, give it alone.`);
}

function readTable(table: Table, job: Job): Read {
  const side = table.find("side", "edge");
  if (side) return readSurvey(readSides(table, side), job);
  const { points, rightM, leftM } = readCentreLine(table);
  const { lines, origin } = localize(job.name, [points], job.origin);
  const line = { ...lines[0], rightM: Float64Array.from(rightM), leftM: Float64Array.from(leftM) };
  return { kind: "centre line", ...fromCentreLine(line, job), origin, input: () => lines };
}

function readArchive(file: string, job: Job): Read {
  const arrays = readNpz(file, (key) => !/^channel[123]$/.test(key));
  if (arrays.has("centreLine")) return { kind: "cost map", ...savedTrack(file, arrays) };
  if (["channel0", "xBounds", "pixelsPerMeter"].some((key) => arrays.has(key)))
    return { kind: "cost map", ...fromCostMap(npzMap(file, arrays), job.edgeValue, job) };
  const edges = npzSurvey(file, arrays);
  if (edges) return readSurvey(edges, job);
  throw new InputError(
    `${file} is not a track: its keys are ${show([...arrays.keys()])}. A cost map has channel0, and a survey ` +
      "has arr_0 to arr_3, or X_in, Y_in, X_out and Y_out.",
  );
}

async function readOccupancy(file: string, job: Job): Promise<Read> {
  const { readRosMap } = await import("./formats/ros-map.js");
  const picture = readRosMap(file);
  return {
    kind: "occupancy map",
    ...fromOccupancy(picture, job.start, job),
    defaultBody: TENTH_SCALE_CAR,
    input: () => [centresOf(picture, (cell) => picture.cells[cell] === OCCUPIED)],
  };
}

async function read([file, outer]: readonly string[], job: Job): Promise<Read> {
  if (outer !== undefined) return readSurvey([await readEdge(file, job), await readEdge(outer, job)], job);
  if (file === "oval") return { kind: "built-in", ...oval() };
  switch (formatOf(file)) {
    case "npz":
      return readArchive(file, job);
    case "ros-map":
      return readOccupancy(file, job);
    case "text-map":
      return { kind: "cost map", ...fromCostMap(readTextMap(file), job.edgeValue, job) };
    case "table":
      return readTable(await openTable(file, job), job);
  }
}

/** A saved track's metres are tied to its origin, so another one would put the car in the wrong place. */
function checkOrigin({ origin }: Read, job: Job): void {
  if (origin === undefined || job.origin === undefined) return;
  const { x, y } = new LocalFrame(origin).toLocal(job.origin);
  if (Math.hypot(x, y) > 0.01)
    throw new InputError(
      `${job.name} was saved with the origin ${origin.lat},${origin.lon},${origin.alt}. Use that one, or ` +
        "build the track again from its survey.",
    );
}

function warnOfShortLap({ centreLine }: Read, job: Job): void {
  const lengthM = centreLine ? loopLength(centreLine) : Number.POSITIVE_INFINITY;
  if (lengthM >= LEAST_LAP_M) return;
  job.warn(
    `the loop is only ${lengthM.toFixed(1)} m long, too tight for a 1:10 car to drive. Check its scale, and look at it ` +
      "with `mppi track --plot`.",
  );
}

function startingAt(track: Track, [x, y]: readonly [number, number]): Track {
  if (track.costAt(x, y) > 1)
    throw new InputError(
      `${track.name}: start is ${place(x, y)}, which is off the track. Give a point on it.`,
    );
  const { centreLine } = track;
  return Track.fromData({
    ...track.toData(),
    walls: track.walls,
    centreLine: restart(centreLine, nearestPoint(centreLine, x, y)),
  });
}

/** As `loadTrack`, and also says what the track was made from. */
export async function readTrack(
  source: TrackSource,
  options: TrackOptions = {},
): Promise<{ track: Track; kind: TrackKind; input: () => readonly Line[] }> {
  const given = filesSchema.safeParse(typeof source === "string" ? [source] : source);
  if (!given.success)
    throw new InputError(
      `The track is ${show(source)}. Give "oval", one file, or a survey's inner and outer edge.`,
    );
  const files = given.data;
  const name = files.map((file) => path.basename(file)).join(" and ");
  const warnings: string[] = [];
  const job: Job = {
    ...check(trackOptionsSchema, options, "loadTrack"),
    name: files.join(" and "),
    warn: (message) => warnings.push(`${name}: ${message}`),
    tables: [],
  };
  const found = await read(files, job);
  checkOrigin(found, job);
  warnOfShortLap(found, job);
  warnings.unshift(...job.tables.flatMap((table) => table.warningsAs(path.basename(table.file))));
  const track = Track.fromData({ ...found, name, origin: found.origin ?? job.origin, warnings });
  const { kind, input = () => [] } = found;
  return { track: job.start ? startingAt(track, job.start) : track, kind, input };
}

/** Loads `"oval"` or any track file, with the settings' `trackOptions`. */
export async function loadTrack(source: TrackSource, options?: TrackOptions): Promise<Track> {
  return (await readTrack(source, options)).track;
}
