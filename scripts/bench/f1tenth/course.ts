// Where laps are driven: the walls of a map's image, and a line to measure progress along.
import { readFileSync } from "node:fs";
import * as path from "node:path";
import { parse as parseCsv } from "csv-parse/sync";
import { indexAt } from "../../../dist/base/math.js";
import { loadTrack } from "../../../dist/index.js";
import { DATA } from "../support.js";
import type { Pose } from "./plants/plant.js";
import { WallImage } from "./wall-image.js";

export type Direction = "ccw" | "cw";
export type Point = readonly [x: number, y: number];

export interface Start {
  readonly pose: Pose;
  /** Of the lap. */
  readonly share: number;
}

export interface Course {
  readonly name: string;
  /** The ROS map's YAML file. */
  readonly file: string;
  readonly direction: Direction;
  /** In the order driven. */
  readonly line: readonly Point[];
  /** How far along the line each of its points is. */
  readonly alongM: readonly number[];
  readonly starts: readonly Start[];
  isWall(x: number, y: number): boolean;
}

/** The public benchmark's maps, with its best mean lap on each. */
export const RECORDS_S = { aut: 16.79, esp: 35.92, gbr: 31.24, mco: 28.08 } as const;
export type BenchmarkMap = keyof typeof RECORDS_S;

const START_SHARES = [0, 0.22734, 0.31676, 0.79737, 0.67625, 0.39111, 0.33281, 0.59831, 0.18673, 0.67276];
/** A track's cost is 1 at its walls, so a dark cell well below that is one that it erased as noise. */
const SPECK_BELOW_COST = 0.8;

function distancesAlong(line: readonly Point[]): number[] {
  let sumM = 0;
  return line.map(([x, y], at) => {
    if (at > 0) sumM += Math.hypot(x - line[at - 1][0], y - line[at - 1][1]);
    return sumM;
  });
}

function startsOn(line: readonly Point[]): Start[] {
  const loop = [...line, line[0]];
  const alongM = distancesAlong(loop);
  return START_SHARES.map((share) => {
    const atM = share * alongM[line.length];
    const at = indexAt(alongM, atM);
    const [[x, y], [nextX, nextY]] = [loop[at], loop[at + 1]];
    const yaw = Math.atan2(nextY - y, nextX - x);
    const pastM = atM - alongM[at];
    return { pose: { x: x + pastM * Math.cos(yaw), y: y + pastM * Math.sin(yaw), yaw }, share };
  });
}

/** The last point of the line before `atM`, facing the next. */
export function poseAlong({ line, alongM }: Course, atM: number): Pose {
  const lengthM = alongM[line.length - 1];
  const at = Math.min(indexAt(alongM, (atM + lengthM) % lengthM), line.length - 2);
  const [[x, y], [nextX, nextY]] = [line[at], line[at + 1]];
  return { x, y, yaw: Math.atan2(nextY - y, nextX - x) };
}

function directionOf(line: readonly Point[]): Direction {
  const twiceArea = line.reduce((sum, [x, y], at) => {
    const [nextX, nextY] = line[(at + 1) % line.length];
    return sum + x * nextY - nextX * y;
  }, 0);
  return twiceArea > 0 ? "ccw" : "cw";
}

export function courseAlong(file: string, line: readonly Point[]): Course {
  const walls = new WallImage(file);
  return {
    name: path.parse(file).name,
    file,
    direction: directionOf(line),
    line,
    alongM: distancesAlong(line),
    starts: startsOn(line),
    isWall: (x, y) => walls.isWall(...walls.toCells(x, y)),
  };
}

/** As the benchmark has it: the centre line's first row is skipped, and the first lap starts at the origin. */
export function benchmarkCourse(name: BenchmarkMap): Course {
  const stem = path.join(DATA, "benchmark", name);
  const rows: string[][] = parseCsv(readFileSync(`${stem}_centerline.csv`), { from: 2 });
  const course = courseAlong(
    `${stem}.yaml`,
    rows.map(([x, y]) => [Number(x), Number(y)]),
  );
  return { ...course, starts: [{ pose: { x: 0, y: 0, yaw: 0 }, share: 0 }, ...course.starts.slice(1)] };
}

/** Any ROS map. The product finds its centre line; the walls are the image's own, but for specks on the track. */
export async function mapCourse(file: string, direction: Direction): Promise<Course> {
  const track = await loadTrack(file);
  const { x, y } = track.centreLine;
  const line = Array.from(x, (_, at): Point => [x[at], y[at]]);
  const course = courseAlong(file, direction === "ccw" ? line : line.reverse());
  return { ...course, isWall: (...at) => course.isWall(...at) && track.costAt(...at) > SPECK_BELOW_COST };
}
