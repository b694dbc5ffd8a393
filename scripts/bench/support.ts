import { spawnSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import * as path from "node:path";

export const ROOT = path.resolve(__dirname, "../..");
export const CLI = path.join(ROOT, "bin/mppi.js");
export const DATA = process.env.MPPI_DATA ?? path.resolve(ROOT, "../shared/data");
export const PEERS = process.env.MPPI_PEERS ?? path.resolve(ROOT, "../shared/bench");

export interface Run {
  readonly stdout: string;
  readonly seconds: number;
}

/** Runs a program to its end, and throws if it fails. */
export function run(program: string, args: readonly string[], env: NodeJS.ProcessEnv = process.env): Run {
  const began = performance.now();
  const result = spawnSync(program, args, { encoding: "utf8", maxBuffer: 1 << 28, env });
  if (result.status !== 0)
    throw new Error(`${program} ${args.join(" ")} failed: ${result.error ?? result.stderr}`);
  return { stdout: result.stdout, seconds: (performance.now() - began) / 1000 };
}

/** Runs `mppi ARGS --json`, and gives its document, wall time and peak resident memory. */
export function measureCommand<Result>(args: readonly string[]): {
  result: Result;
  seconds: number;
  peakMb: number;
} {
  // The command sends `console` to standard error.
  const probe = "process.on('exit',()=>process.stdout.write('\\n'+process.resourceUsage().maxRSS))";
  const { stdout, seconds } = run(process.execPath, [
    "-e",
    `${probe};require(process.argv[1])`,
    CLI,
    ...args,
    "--json",
  ]);
  const lines = stdout.trimEnd().split("\n");
  const peakMb = Number(lines.pop()) / 1024;
  return { result: JSON.parse(lines.join("\n")), seconds, peakMb };
}

/** A Python with JAX and PyTorch: `MPPI_PYTHON`, or else one that micromamba installs under `.cache/`. */
export function peerPython(): string {
  if (process.env.MPPI_PYTHON) return process.env.MPPI_PYTHON;
  const prefix = path.join(ROOT, ".cache/peer");
  const python = path.join(prefix, "bin/python");
  if (!existsSync(python)) {
    console.error("Installing the peers' Python with micromamba. To use your own, set MPPI_PYTHON.");
    const packages = ["python=3.11", "numpy", "scipy", "pytorch-cpu", "jax", "jaxlib=*=cpu*"];
    run("micromamba", ["create", "-y", "-p", prefix, "-c", "conda-forge", ...packages]);
  }
  return python;
}

export function report(name: string, value: number, limit: number, unit: string): void {
  console.log(`${name}: ${value.toFixed(2)} ${unit} (limit ${limit}) ${value < limit ? "ok" : "MISSED"}`);
  if (!(value < limit)) process.exitCode = 1;
}

/** Resident memory of a process and its children. */
export function residentMb(pid: number | string): number {
  const kilobytes = Number(/VmRSS:\s+(\d+)/.exec(readFileSync(`/proc/${pid}/status`, "utf8"))?.[1]);
  const children = readFileSync(`/proc/${pid}/task/${pid}/children`, "utf8").match(/\d+/g) ?? [];
  return [...children].reduce((sum, child) => sum + residentMb(child), kilobytes / 1024);
}
