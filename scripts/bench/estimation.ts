// `npm run bench estimation [accuracy|real|speed]`: the smoother against a Kalman filter, on a real robot's
// data, and its time and memory over an hour.
import { existsSync } from "node:fs";
import * as path from "node:path";
import { setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";
import { mean, quantile } from "../../dist/base/math.js";
import { alignColumns } from "../../dist/cli/text.js";
import { STATE_NAMES } from "../../dist/vehicle/state.js";
import { bridgeGaps, readHusky } from "./estimation/husky.js";
import { KalmanFilter } from "./estimation/kalman.js";
import { firstYawOf, type Scenario, STANDARD, simulate } from "./estimation/laps.js";
import { type Compared, compare, consistency, rms, score, smootherFor } from "./estimation/score.js";
import { DATA } from "./support.js";

const SEEDS = [1, 2, 3, 4, 5, 6];
/** Five seconds after the car sets off. */
const MOVING_S = STANDARD.restS + 5;

interface Case {
  readonly name: string;
  readonly scenario?: Partial<Scenario>;
  /** Both are then told a first heading that is this far out. Otherwise only the filter is told one. */
  readonly headingErrorDeg?: number;
  readonly spanS?: [number, number];
}

const CASES: readonly Case[] = [
  { name: "laps" },
  { name: "fixes 50 to 250 ms late", scenario: { lateS: (index) => 0.05 + 0.05 * ((7 * index) % 5) } },
  { name: "first heading 90° out", headingErrorDeg: 90 },
  {
    name: "2 s outage",
    scenario: { durationS: 33, spoil: (t) => (t > 30 && t <= 32 ? "lost" : {}) },
    spanS: [30, 33],
  },
  {
    name: "one 5 m jump",
    scenario: { durationS: 33, spoil: (t) => (t === 30 ? { east: 5 } : {}) },
    spanS: [30, 33],
  },
];

function print(rows: string[][]): void {
  console.log(`${alignColumns(rows).join("\n")}\n`);
}

function figures(runs: readonly Compared[][], [fromS, toS] = [MOVING_S, Number.POSITIVE_INFINITY]): string[] {
  const scores = runs.map((rows) => score(rows, fromS, toS));
  return [
    (100 * rms(scores.map(({ positionM }) => positionM))).toFixed(2),
    rms(scores.map(({ velocityMps }) => velocityMps)).toFixed(3),
    rms(scores.map(({ yawDeg }) => yawDeg)).toFixed(2),
    (100 * Math.max(...scores.map(({ worstM }) => worstM))).toFixed(1),
  ];
}

function accuracy(): void {
  const table = [["case", "estimator", "RMS cm", "RMS m/s", "RMS °", "worst cm"]];
  for (const { name, scenario, headingErrorDeg, spanS } of CASES) {
    const runs = SEEDS.map((seed) => {
      const steps = [...simulate({ ...scenario, seed })];
      const toldRad = firstYawOf(seed) + ((headingErrorDeg ?? 3) * Math.PI) / 180;
      const settings = headingErrorDeg === undefined ? {} : { heading: (toldRad * 180) / Math.PI };
      const filter = new KalmanFilter(toldRad, headingErrorDeg === undefined ? 0.05 : 0.15);
      return { smoother: compare(smootherFor(settings), steps), filter: compare(filter, steps) };
    });
    for (const who of ["smoother", "filter"] as const)
      table.push([
        name,
        who,
        ...figures(
          runs.map((run) => run[who]),
          spanS,
        ),
      ]);
    if (name !== CASES[0].name) continue;
    const rows = runs.flatMap(({ smoother }) => smoother);
    print([
      ["", ...STATE_NAMES],
      ["RMS error / stated sigma", ...STATE_NAMES.map((state) => consistency(rows, state).toFixed(2))],
    ]);
  }
  const indoors: Partial<Scenario> = {
    fixKind: "pose",
    fixHz: 40,
    fixSigmaM: 0.03,
    topSpeedMps: 5,
    lateS: () => 0.025,
  };
  for (const [name, wheelScale, imu] of [
    ["poses alone", 0, false],
    ["poses, wheels", 1.05, false],
    ["poses, wheels, IMU", 1.05, true],
  ] as const) {
    // Poses alone give an estimate only for their own time, so they are not made late.
    const scenario = { ...indoors, wheelScale, ...(wheelScale === 0 && { lateS: () => 0 }) };
    const runs = SEEDS.map((seed) => compare(smootherFor({}, { imu }), simulate({ ...scenario, seed })));
    table.push([name, "smoother", ...figures(runs)]);
  }
  print(table);
}

async function real(): Promise<void> {
  const bag = path.join(DATA, "ros/husky_imu_gps.bag");
  if (!existsSync(bag)) return console.log(`Skipping the real data: there is no ${bag}. Set MPPI_DATA.\n`);
  const samples = await readHusky(bag);
  const withoutWheels = samples.filter(({ kind }) => kind !== "wheel");
  const rows = [2, 5, 10, 20].map((gapS) => {
    const { gaps, smootherM, constantVelocityM } = bridgeGaps(withoutWheels, gapS);
    return [
      `${gapS} s`,
      String(gaps),
      ...[constantVelocityM, smootherM, bridgeGaps(samples, gapS).smootherM].map((m) => m.toFixed(1)),
    ];
  });
  print([["gap", "count", "constant velocity (m)", "IMU (m)", "IMU and wheels (m)"], ...rows]);
}

function speed(): void {
  const blockS = 600;
  setFlagsFromString("--expose-gc");
  const collect: () => void = runInNewContext("gc");
  const smoother = smootherFor();
  const table = [["minute", "× real time", "µs a sample", "ms a fix", "99% ms a fix", "worst ms", "live MB"]];
  let spent = { plain: 0, count: 0, fixes: [] as number[] };
  for (const { t, samples } of simulate({ durationS: 3600 })) {
    const beganMs = performance.now();
    for (const sample of samples) smoother.add(sample);
    const tookMs = performance.now() - beganMs;
    if (samples.length > 1) spent.fixes.push(tookMs);
    else [spent.plain, spent.count] = [spent.plain + tookMs, spent.count + 1];
    if (t === 0 || t % blockS !== 0) continue;
    const { plain, count, fixes } = spent;
    const row = [
      (1000 * blockS) / (plain + mean(fixes) * fixes.length),
      (1000 * plain) / count,
      mean(fixes),
      quantile(fixes, 0.99),
      quantile(fixes, 1),
    ];
    spent = { plain: 0, count: 0, fixes: [] };
    collect();
    const { heapUsed, arrayBuffers } = process.memoryUsage();
    table.push([
      String(t / 60),
      ...[...row, (heapUsed + arrayBuffers) / 2 ** 20].map((value) => value.toPrecision(3)),
    ]);
  }
  print(table);
}

async function main([only]: readonly string[]): Promise<void> {
  for (const [name, part] of Object.entries({ speed, accuracy, real }))
    if ((only ?? name) === name) await part();
}

void main(process.argv.slice(2));
