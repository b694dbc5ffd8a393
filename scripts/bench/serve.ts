// `npm run bench serve [LAPS]`: what a step from Python takes beyond its own solve, with the gate on.
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import * as os from "node:os";
import * as path from "node:path";
import { mean, quantile } from "../../dist/base/math.js";
import { CLI, ROOT, report, run } from "./support.js";

const laps = process.argv[2] ?? "10";
const folder = mkdtempSync(path.join(os.tmpdir(), "mppi-bench-"));
const [config, trace, solves] = ["car.yaml", "trace.csv", "solves.json"].map((name) =>
  path.join(folder, name),
);
try {
  writeFileSync(config, "version: 1\npreset: race\ntargetSpeed: 6\n");
  run(process.execPath, [CLI, "simulate", "--config", config, "--laps", laps, "--trace", trace]);
  const server = [process.execPath, "-r", path.join(__dirname, "serve/time-solves.js"), CLI];
  const { stdout } = run(
    process.env.MPPI_PYTHON ?? "python3",
    ["-B", path.join(__dirname, "serve/round_trips.py"), trace, config, ...server],
    { ...process.env, PYTHONPATH: path.join(ROOT, "python"), MPPI_SOLVE_TIMES: solves },
  );
  const tripsMs: number[] = JSON.parse(stdout);
  const solvesMs: number[] = JSON.parse(readFileSync(solves, "utf8"));
  if (solvesMs.length !== tripsMs.length)
    throw new Error(`${tripsMs.length} steps made ${solvesMs.length} solves, so they cannot be paired.`);
  const addedMs = tripsMs.map((tripMs, step) => tripMs - solvesMs[step]);
  console.log(`${os.availableParallelism()} cores of ${os.cpus()[0].model}`);
  console.log(`${tripsMs.length} steps; the median solve takes ${quantile(solvesMs, 0.5).toFixed(2)} ms`);
  console.log(
    `added: mean ${mean(addedMs).toFixed(2)} ms, 99th percentile ${quantile(addedMs, 0.99).toFixed(2)} ms`,
  );
  report("added by a round trip, median", quantile(addedMs, 0.5), 0.3, "ms");
} finally {
  rmSync(folder, { recursive: true });
}
