// A real car's scans through `mppi estimate --scans`, against the pose that the car itself logged.
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import * as path from "node:path";
import { parse as parseCsv } from "csv-parse/sync";
import { lowestAt } from "../../../dist/base/math.js";
import { alignColumns } from "../../../dist/cli/text.js";
import { checkAtMost, figure } from "../f1tenth/verdicts.js";
import { CLI, DATA, run } from "../support.js";
import type { LidarBench } from "./bench.js";
import { apartM, largest, summarise } from "./errors.js";
import { BEAMS, FIELD_RAD, type ScanMessage } from "./sensors.js";

type Row = Record<string, number>;

const NO_RETURN_M = 65.533;
const LIDAR_AHEAD_M = 0.25;

function readRows(file: string): Row[] {
  return parseCsv(readFileSync(file), { columns: true, cast: true });
}

/** The column `LIDAR_n` is the nth of the lidar's beams. */
function messageOf(row: Row, hasGyro: boolean): ScanMessage {
  const columns = Object.keys(row).filter((name) => name.startsWith("LIDAR_"));
  const [first, second] = columns.map((name) => (Number(name.slice(6)) / (BEAMS - 1) - 0.5) * FIELD_RAD);
  const rangesM = columns.map((name) => (row[name] === NO_RETURN_M ? null : row[name]));
  return {
    t: row.time,
    scan: { angleMinRad: first, angleStepRad: second - first, rangesM },
    speedMps: row.linear_vel_x,
    yawRate: hasGyro ? row.angular_vel_z : undefined,
  };
}

/** Writes settings with the real car's map and mounting, and gives their file. */
export function writeRealSettings(folder: string, more: object = {}): string {
  const config = path.join(folder, "real.json");
  const settings = {
    track: path.resolve(DATA, "ini/IPZ20.yaml"),
    lidar: { position: [LIDAR_AHEAD_M, 0, 0] },
  };
  writeFileSync(config, JSON.stringify({ ...settings, ...more }));
  return config;
}

export function realLogs(hasGyro: boolean): { name: string; log: Row[]; messages: ScanMessage[] }[] {
  const data = path.resolve(DATA, "ini");
  return readdirSync(data)
    .filter((name) => name.endsWith(".csv"))
    .map((name) => {
      const log = readRows(path.join(data, name));
      return { name, log, messages: log.map((row) => messageOf(row, hasGyro)) };
    });
}

export function real({ folder, sensors }: LidarBench): void {
  const [scans, out] = ["scans.jsonl", "states.csv"].map((name) => path.join(folder, name));
  const config = writeRealSettings(folder);
  const rows = realLogs(sensors.gyro ?? true).map(({ name, log, messages }) => {
    writeFileSync(scans, messages.map((message) => `${JSON.stringify(message)}\n`).join(""));
    run(process.execPath, [CLI, "estimate", "--scans", scans, "--config", config, "--out", out]);
    const states = readRows(out);
    const firstS = states[0]?.t ?? Infinity;
    const errorsM = states.map(({ t, x, y }) => {
      const { pose_x, pose_y } = log[lowestAt(log.map(({ time }) => Math.abs(time - t)))];
      return apartM({ x, y }, { x: pose_x, y: pose_y });
    });
    const missing = log.filter(({ time }) => time > firstS - 1e-3).length - states.length;
    return { name, waitS: firstS - log[0].time, missing, ...summarise(errorsM) };
  });
  const cells = rows.map(({ name, waitS, missing, median, p95, worst }) => [
    name,
    figure(waitS, 2),
    String(missing),
    ...[median, p95, worst].map((each) => figure(each, 3)),
  ]);
  const headings = [
    "Log",
    "Located after s",
    "Later scans with no pose",
    "Median m",
    "95th percentile m",
    "Worst m",
  ];
  console.log(alignColumns([headings, ...cells]).join("\n"));
  checkAtMost(
    "The longest time to locate, in seconds",
    largest(rows, ({ waitS }) => waitS),
    4,
  );
  checkAtMost(
    "Later scans with no pose",
    largest(rows, ({ missing }) => missing),
    0,
    0,
  );
  checkAtMost(
    "The largest median, in metres",
    largest(rows, ({ median }) => median),
    0.08,
    3,
  );
  checkAtMost(
    "The largest 95th percentile",
    largest(rows, ({ p95 }) => p95),
    0.18,
    3,
  );
  checkAtMost(
    "The worst error",
    largest(rows, ({ worst }) => worst),
    0.6,
    3,
  );
}
