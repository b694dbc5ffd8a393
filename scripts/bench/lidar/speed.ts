// What a scan and a search cost. A particle filter on the same scans shows how fast the machine is.
import { writeFileSync } from "node:fs";
import * as path from "node:path";
import { mean, median, quantile } from "../../../dist/base/math.js";
import { alignColumns } from "../../../dist/cli/text.js";
import { Locator } from "../../../dist/lidar/locator.js";
import { type BenchmarkMap, benchmarkCourse } from "../f1tenth/course.js";
import { runLaps } from "../f1tenth/judge.js";
import { PLANTS } from "../f1tenth/plants/index.js";
import { PERIOD_S, type State } from "../f1tenth/plants/plant.js";
import { purePursuit } from "../f1tenth/pursuit.js";
import { checkAtMost, figure } from "../f1tenth/verdicts.js";
import { run } from "../support.js";
import type { LidarBench } from "./bench.js";
import type { SearchCost } from "./cold-search.js";
import { samplesOf, setupFor } from "./direct.js";
import { apartM, largest, summarise } from "./errors.js";
import { type FloorKind, writeFloor } from "./floors.js";
import { ParticleFilter } from "./particle-filter.js";
import { Rays } from "./rays.js";
import { type ScanMessage, sensorsOf } from "./sensors.js";

const PURSUIT_MPS = 3.5;
const PLACES = 4;
const STANDING_SCANS = 10;
const SIZE_M = [75, 30] as const;

/** One lap of pure pursuit. Both are timed on each scan in turn, from the first after the car was located. */
async function timeScans({ sensors, seed = 0 }: LidarBench, track: BenchmarkMap) {
  const course = benchmarkCourse(track);
  const rays = new Rays(course.file);
  const [sense, pursue] = [sensorsOf(rays, sensors, seed), purePursuit(course, PURSUIT_MPS)];
  const lap: { message: ScanMessage; truth: State }[] = [];
  await runLaps(course, PLANTS.linear(), (t, truth) => {
    lap.push({ message: sense(t, truth), truth });
    return pursue(t, truth);
  });
  const locator = new Locator(await setupFor(course.file));
  const filter = new ParticleFilter(rays, lap[0].truth);
  const [ownMs, peerMs, ownErrorsM, peerErrorsM]: number[][] = [[], [], [], []];
  for (const { message, truth } of lap) {
    const samples = samplesOf(message);
    const beganMs = performance.now();
    const estimate = samples.map((sample) => locator.add(sample)).at(-1);
    const betweenMs = performance.now();
    const [column, row] = filter.step(message);
    const endedMs = performance.now();
    if (ownErrorsM.length > 0) {
      ownMs.push(betweenMs - beganMs);
      peerMs.push(endedMs - betweenMs);
    }
    if (estimate) ownErrorsM.push(apartM(estimate.state, truth));
    const [trueColumn, trueRow] = rays.walls.toCells(truth.x, truth.y);
    peerErrorsM.push(rays.walls.cellM * Math.hypot(column - trueColumn, row - trueRow));
  }
  return { track, ownMs, peerMs, ownRmsM: summarise(ownErrorsM).rms, peerRmsM: summarise(peerErrorsM).rms };
}

async function scans(bench: LidarBench): Promise<void> {
  const rows: Awaited<ReturnType<typeof timeScans>>[] = [];
  for (const track of bench.tracks) rows.push(await timeScans(bench, track));
  const cells = rows.map(({ track, ownMs, peerMs, ownRmsM, peerRmsM }) => [
    track.toUpperCase(),
    ...[mean(ownMs), median(ownMs), quantile(ownMs, 0.99), ownRmsM].map((each) => figure(each, 3)),
    ...[mean(peerMs), peerRmsM, mean(ownMs) / mean(peerMs)].map((each) => figure(each, 3)),
  ]);
  const own = ["Mean ms a scan", "Median", "99th percentile", "RMS m"];
  console.log(
    alignColumns([
      ["Map", ...own, "3000 particles × 21 beams, ms", "RMS m", "Ratio of times"],
      ...cells,
    ]).join("\n"),
  );
  checkAtMost(
    "The largest mean, in ms",
    largest(rows, ({ ownMs }) => mean(ownMs)),
    0.5,
    3,
  );
}

function timeSearches({ folder, sensors, count = PLACES }: LidarBench, kind: FloorKind, scale: number) {
  const [lengthM, widthM] = SIZE_M.map((each) => scale * each);
  const { file, cells, poses } = writeFloor(folder, kind, lengthM, widthM, scale === 1 ? count : 1);
  const rays = new Rays(file);
  const messages = path.join(folder, "standing.json");
  const costs = poses.map((pose, seed) => {
    const sense = sensorsOf(rays, sensors, seed);
    const standing = Array.from({ length: STANDING_SCANS }, (_, at) =>
      sense(at * PERIOD_S, { ...pose, vx: 0, vy: 0, yawRate: 0 }),
    );
    writeFileSync(messages, JSON.stringify(standing));
    const script = path.join(__dirname, "cold-search.ts");
    const cost: SearchCost = JSON.parse(
      run(process.execPath, [...process.execArgv, "--expose-gc", script, file, messages]).stdout,
    );
    return { ...cost, errorM: cost.pose && apartM(cost.pose, pose) };
  });
  const heldBytes = largest(costs, (cost) => cost.heldBytes);
  return { name: `${lengthM} × ${widthM} m ${kind}`, scale, costs, heldBytes, bytesACell: heldBytes / cells };
}

function searches(bench: LidarBench): void {
  const halls = [0.5, 1, 2].map((scale) => timeSearches(bench, "hall", scale));
  const rows = [timeSearches(bench, "track", 1), ...halls];
  const cells = rows.map(({ name, costs, heldBytes, bytesACell }) => [
    name,
    `${costs.filter(({ pose }) => pose).length} of ${costs.length}`,
    ...[largest(costs, ({ firstS }) => firstS), largest(costs, ({ totalS }) => totalS)].map((each) =>
      figure(each, 2),
    ),
    ...[heldBytes / 2 ** 20, bytesACell].map((each) => figure(each, 1)),
  ]);
  const headings = [
    "Map",
    "Located at rest",
    "Longest cold search s",
    "With the confirming one",
    "MB held",
    "Bytes a cell",
  ];
  console.log(alignColumns([headings, ...cells]).join("\n"));
  const all = rows.flatMap(({ costs }) => costs);
  const ofTarget = rows.filter(({ scale }) => scale === 1).flatMap(({ costs }) => costs);
  checkAtMost(
    `The longest search of ${SIZE_M.join(" × ")} m, in seconds`,
    largest(ofTarget, ({ firstS }) => firstS),
    2,
  );
  checkAtMost("Poses over 0.1 m off", all.filter(({ errorM = 0 }) => errorM > 0.1).length, 0, 0);
  checkAtMost(
    "Bytes a cell of the largest hall, over those of the smallest",
    halls[2].bytesACell / halls[0].bytesACell,
    1.1,
  );
}

export async function speed(bench: LidarBench): Promise<void> {
  await scans(bench);
  searches(bench);
}
