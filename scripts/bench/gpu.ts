// Proves a GPU in one command, with no network: `npm run bench gpu [-- --out FILE]`. docs/internals/back-ends.md has the method.
// Every stage is a process of its own, so that a kernel which hangs or breaks CUDA costs only its own results.
import { mkdtempSync, rmSync } from "node:fs";
import { cpus, tmpdir } from "node:os";
import * as path from "node:path";
import { parseArgs } from "node:util";
import { loadAddon } from "../../dist/addon.js";
import { messageOf } from "../../dist/base/errors.js";
import { writeAtomic } from "../../dist/base/files.js";
import { checkOutputs, yamlOutput } from "../../dist/base/outputs.js";
import { findNvcc } from "../build/toolkit.js";
import { runChecks } from "./gpu/checks.js";
import { lapInClosedLoop, timeJobs, timePeer } from "./gpu/measurements.js";
import { FULL, SMALL } from "./gpu/sizes.js";
import { Stages } from "./gpu/stages.js";
import { hasFailure, type Results, summarise, targetsOf } from "./gpu/summary.js";

/** With the start and the summary, under 8 minutes. */
const BUDGET_S = 440;

const RESULTS = yamlOutput("GPU benchmark", "gpu-bench.json", [
  "version",
  "device",
  "computeCapability",
  "host",
  "timings",
  "peer",
  "laps",
  "checks",
  "targets",
  "seconds",
]);

function refuse(reason: string): never {
  console.error(reason);
  process.exit(2);
}

async function readFlags(): Promise<{ out: string; small: boolean }> {
  try {
    const { values } = parseArgs({
      options: {
        out: { type: "string", default: RESULTS.example },
        small: { type: "boolean", default: false },
      },
    });
    await checkOutputs({}, { "--out": [values.out, RESULTS] });
    return values;
  } catch (error) {
    refuse(`${messageOf(error)}\nUsage: npm run bench gpu [-- --out FILE] [--small]`);
  }
}

/** The newest that nvcc has and this GPU runs. */
function architectureFor(computeCapability: number): string {
  return String(findNvcc()?.architectures.findLast((number) => number <= computeCapability) ?? "");
}

async function main(): Promise<void> {
  const { out, small } = await readFlags();
  const { device, fault, computeCapability } = loadAddon().cudaStatus();
  if (device === "") refuse(`There is no GPU to test: ${fault}. Run "mppi doctor".`);

  // So that the variant is chosen here and now, and problems are compiled for this GPU alone.
  const cache = mkdtempSync(path.join(tmpdir(), "mppi-gpu-bench-"));
  process.once("exit", () => rmSync(cache, { recursive: true, force: true }));
  const stages = new Stages(BUDGET_S, {
    MPPI_CACHE: cache,
    MPPI_CUDA_ARCHITECTURES: process.env.MPPI_CUDA_ARCHITECTURES ?? architectureFor(computeCapability),
  });
  const sizes = small ? SMALL : FULL;

  // The timings have the machine to themselves.
  const timings = await timeJobs(stages, sizes);
  const peer = await timePeer(stages, sizes);
  const [laps, checks] = await Promise.all([lapInClosedLoop(stages, sizes), runChecks(stages, sizes)]);
  const results: Results = {
    version: 1,
    device,
    computeCapability,
    host: `${cpus()[0]?.model}, Node.js ${process.versions.node}`,
    timings,
    peer,
    laps,
    checks,
  };
  const document = { ...results, targets: targetsOf(results), seconds: Math.round(process.uptime()) };
  writeAtomic(out, `${JSON.stringify(document, null, 2)}\n`);
  console.log([`All results are in ${out}.`, "", ...summarise(results)].join("\n"));
  if (hasFailure(results)) process.exitCode = 1;
}

void main();
