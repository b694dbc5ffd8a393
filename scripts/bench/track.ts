// Time and peak memory of `mppi track`, the whole command, and how well a survey's map agrees with AutoRally's.
import { existsSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import * as path from "node:path";
import { mean } from "../../dist/base/math.js";
import { Random } from "../../dist/base/random.js";
import { forEachCell } from "../../dist/track/geometry/cost-grid.js";
import { loadTrack, readTrack } from "../../dist/track/load.js";
import { DATA, measureCommand } from "./support.js";

const MAX_SECONDS = 5;
const MAX_MEGABYTES = 300;
const WIDTH_M = 2.2;
const folder = mkdtempSync(path.join(tmpdir(), "mppi-bench-"));

function report(label: string, figure: string, met: boolean): void {
  console.log(`${label.padEnd(48)}${figure}${met ? "" : "  (misses its target)"}`);
  if (!met) process.exitCode = 1;
}

function write(name: string, content: string | Uint8Array): string {
  const file = path.join(folder, name);
  writeFileSync(file, content);
  return file;
}

/** A wavy ring about 500 m round. For its length, a ring has the largest map. */
function radiusAt(angle: number): number {
  return 78.5 + 3 * Math.sin(6 * angle);
}

function ring(count: number, laps: number, outwardM: number, noiseM: number): number[][] {
  const random = new Random(count);
  return Array.from({ length: count }, (_, index) => {
    const angle = (2 * Math.PI * laps * index) / count;
    const radiusM = radiusAt(angle) + outwardM;
    return [Math.cos(angle), Math.sin(angle)].map((part) => radiusM * part + noiseM * random.normal());
  });
}

function survey(count: number): string[] {
  return [-1, 1].map((side) =>
    write(`edge${side}.csv`, ["x,y", ...ring(count, 1.1, (side * WIDTH_M) / 2, 0.02)].join("\n")),
  );
}

function centreLine(count: number): string[] {
  return [
    write("line.csv", ["x,y,width", ...ring(count, 1, 0, 0).map((point) => [...point, WIDTH_M])].join("\n")),
  ];
}

/** 5 cm cells, with thin walls and one speck in a thousand cells. */
function occupancyMap(): string[] {
  const side = 3400;
  const random = new Random(1);
  const pixels = new Uint8Array(side * side).map((_, cell) => {
    const [x, y] = [(cell % side) / 20 - 85, Math.floor(cell / side) / 20 - 85];
    const pastEdgeM = Math.abs(Math.hypot(x, y) - radiusAt(Math.atan2(y, x))) - WIDTH_M / 2;
    if (pastEdgeM < 0) return random.uniform() < 0.001 ? 0 : 254;
    return pastEdgeM < 0.1 ? 0 : 205;
  });
  write("map.pgm", Buffer.concat([Buffer.from(`P5 ${side} ${side} 255\n`), pixels]));
  return [write("map.yaml", "image: map.pgm\nresolution: 0.05\norigin: [-85, -85, 0]\n")];
}

function build(label: string, files: readonly string[]): number {
  const { result, seconds, peakMb } = measureCommand<{ lengthM: number }>([
    "track",
    ...files,
    "--out",
    path.join(folder, "out.npz"),
  ]);
  const figure = `${result.lengthM.toFixed(0).padStart(3)} m  ${seconds.toFixed(2)} s  ${peakMb.toFixed(0)} MB`;
  report(label, figure, seconds < MAX_SECONDS && peakMb < MAX_MEGABYTES);
  return seconds;
}

function scale(label: string, files: (count: number) => string[], count: number): void {
  const [few, many] = [count, 10 * count].map((points) =>
    build(`${label}, ${points} points a line`, files(points)),
  );
  report("  ten times the points", `${(many / few).toFixed(1)} times as long`, many / few <= 12);
}

async function compareMarietta(): Promise<void> {
  const { track, input } = await readTrack(path.join(DATA, "autorally/marietta_track_boundaries.npz"));
  const near = input().flatMap(({ x, y }) =>
    Array.from(x, (_, at) => Number(Math.abs(track.costAt(x[at], y[at]) - 1) <= 0.1)),
  );
  report(
    "Marietta: surveyed points within 0.1 of h = 1",
    `${(100 * mean(near)).toFixed(1)}%`,
    mean(near) >= 0.95,
  );
  const { map } = await loadTrack(path.join(DATA, "autorally/marietta_track_data.txt"));
  const differences: number[] = [];
  forEachCell(map, map, (cell, x, y) => {
    if (map.values[cell] <= 1) differences.push(Math.abs(track.costAt(x, y) - map.values[cell]));
  });
  report(
    "Marietta: mean difference from AutoRally's map",
    mean(differences).toFixed(3),
    mean(differences) < 0.1,
  );
}

async function main(): Promise<void> {
  scale("Ring survey", survey, 20_000);
  scale("Ring centre line", centreLine, 2000);
  build("Ring occupancy map", occupancyMap());
  if (!existsSync(DATA)) return console.log("Set MPPI_DATA to measure the real tracks too.");
  for (const file of [
    "autorally/marietta_track_data.txt",
    "autorally/marietta_track_boundaries.npz",
    "f1tenth/Spielberg_centerline.csv",
    "f1tenth/Spielberg_map.yaml",
  ])
    build(path.basename(file), [path.join(DATA, file)]);
  await compareMarietta();
}

main().finally(() => rmSync(folder, { recursive: true }));
