// `npm run bench simulate [laps|scenario]`: AutoRally's network on Marietta, through the real command.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import * as path from "node:path";
import { CLI, DATA, measureCommand } from "./support.js";

const MOST_MB = 150;
/** From the tenth lap to the last. */
const MOST_GROWTH_MB = 5;
const MOST_SCENARIO_S = 120;

const SIMULATE = [
  ...["simulate", "--model", path.join(DATA, "autorally/autorally_nnet_09_12_2018.npz")],
  ...["--track", path.join(DATA, "autorally/marietta_track_data.txt")],
];

interface Summary {
  readonly successRate: number;
  readonly meanLapS: number | null;
}

function report(line: string, met: boolean): void {
  console.log(`${line}${met ? "" : "  MISSED"}`);
  if (!met) process.exitCode = 1;
}

function laps(): void {
  for (const speed of ["6", "8.5", "11"]) {
    for (const direction of ["ccw", "cw"]) {
      const { result } = measureCommand<Summary>([
        ...SIMULATE,
        "--speed",
        speed,
        "--direction",
        direction,
        "--laps",
        "10",
      ]);
      report(
        `${speed} m/s ${direction}: ${10 * result.successRate} of 10 laps, mean ${result.meanLapS?.toFixed(2)} s`,
        result.successRate === 1,
      );
    }
  }
}

/** Times the slowest of the paper's scenarios, with a trace, and follows its resident memory. Linux only. */
async function scenario(): Promise<void> {
  const folder = mkdtempSync(path.join(tmpdir(), "mppi-bench-"));
  const flags = [
    "--speed",
    "6",
    "--laps",
    "100",
    "--conditions",
    "field",
    "--trace",
    path.join(folder, "trace.csv"),
  ];
  const beganMs = performance.now();
  const child = spawn(process.execPath, [CLI, ...SIMULATE, ...flags], { stdio: "ignore" });
  const peaksMb: number[] = [];
  const timer = setInterval(() => {
    const peakKb = /VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${child.pid}/status`, "utf8"))?.[1];
    if (peakKb) peaksMb.push(Number(peakKb) / 1024);
  }, 200);
  const [status] = await once(child, "exit");
  clearInterval(timer);
  rmSync(folder, { recursive: true });
  if (status !== 0) throw new Error(`mppi simulate ended with status ${status}.`);
  const seconds = (performance.now() - beganMs) / 1000;
  report(`100 laps at 6 m/s: ${seconds.toFixed(0)} s`, seconds < MOST_SCENARIO_S);
  const [early, middle, last] = [0.1, 0.5, 1].map(
    (share) => peaksMb[Math.floor(share * (peaksMb.length - 1))],
  );
  report(
    `peak memory after about 10, 50 and 100 laps: ${[early, middle, last].map((mb) => mb.toFixed(0)).join(", ")} MB`,
    last < MOST_MB && last - early < MOST_GROWTH_MB,
  );
}

async function main(): Promise<void> {
  const parts: Record<string, () => void | Promise<void>> = { laps, scenario };
  const names = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(parts);
  for (const name of names) {
    if (!(name in parts))
      throw new Error(`There is no part "${name}". Use: ${Object.keys(parts).join(", ")}.`);
    await parts[name]();
  }
}

void main();
