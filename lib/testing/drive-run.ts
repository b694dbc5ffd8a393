import { type ChildProcessWithoutNullStreams, spawn } from "node:child_process";
import * as fs from "node:fs";
import * as path from "node:path";
import { PACKAGE_ROOT } from "../base/files.js";
import { merge } from "../base/merge.js";

/** For `SimulatedCar.drive`: further flags `args`, such as `--arm`, and variables `env`. */
export interface DriveOptions {
  readonly args?: readonly string[];
  /**
   * Merged into the car's own.
   *
   * A new `type` replaces its whole section.
   */
  readonly settings?: object;
  readonly env?: NodeJS.ProcessEnv;
}

/** Longer than any stop, after which a process that has not ended is killed. */
const KILL_AFTER_MS = 15_000;

/** `undefined` removes a key, and a device of another `type` keeps none of the old one's keys. */
function replaces(value: unknown, old: unknown): boolean {
  const [type, oldType] = [value, old].map((section) => (section as { type?: unknown } | undefined)?.type);
  return value === undefined || (type ?? oldType) !== oldType;
}

/** The real `mppi drive`: its `process`, and its `stdout` and `stderr` so far. */
export class DriveRun {
  readonly process: ChildProcessWithoutNullStreams;
  /**
   * Holds its settings and `run.mcap`.
   *
   * It is removed when the car is closed.
   */
  readonly folder: string;
  /** The exit status; null after a signal. */
  readonly exited: Promise<number | null>;
  stdout = "";
  stderr = "";

  constructor(folder: string, carSettings: object, { args = [], settings = {}, env }: DriveOptions) {
    this.folder = folder;
    const config = path.join(folder, "drive.json");
    fs.writeFileSync(config, JSON.stringify(merge(carSettings, settings, replaces), null, 2));
    const command = [path.join(PACKAGE_ROOT, "bin/mppi.js"), "drive", "--config", config, ...args];
    this.process = spawn(process.execPath, command, { env: { ...process.env, ...env } });
    for (const stream of ["stdout", "stderr"] as const) {
      this.process[stream].setEncoding("utf8").on("data", (text: string) => (this[stream] += text));
    }
    this.process.stdin.on("error", () => {});
    this.exited = new Promise((resolve) => this.process.once("close", resolve));
  }

  /** Signals it, and gives that status. */
  async stop(signal: NodeJS.Signals = "SIGINT"): Promise<number | null> {
    this.process.kill(signal);
    setTimeout(() => this.process.kill("SIGKILL"), KILL_AFTER_MS).unref();
    return this.exited;
  }
}
