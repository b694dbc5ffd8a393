// The tests that the emulator passes, on the real device; and NVIDIA's own checker on every kernel.
import { existsSync } from "node:fs";
import * as path from "node:path";
import { findNvcc } from "../../build/toolkit.js";
import { AGREEMENT_SUITES } from "../../cuda-suites.js";
import type { Sizes } from "./sizes.js";
import { documentsIn, type Stages, script } from "./stages.js";

const SANITIZER_TOOLS = ["memcheck", "racecheck", "initcheck"];

export interface Check {
  readonly name: string;
  readonly status: "passed" | "failed" | "not run";
  readonly detail: string;
}

async function runSuite(stages: Stages, suite: string, tests: string): Promise<Check> {
  const mocha = [require.resolve("mocha/bin/_mocha"), "--reporter", "dot", "--timeout", "0"];
  const { stdout, failure } = await stages.run(`tests: ${suite}`, [
    process.execPath,
    ...mocha,
    suite,
    "--grep",
    tests,
  ]);
  const counts = stdout.match(/\d+ (passing|pending)/g)?.join(", ") ?? "";
  if (failure !== undefined) return { name: suite, status: "failed", detail: failure };
  return { name: suite, status: /^[1-9]/.test(counts) ? "passed" : "not run", detail: counts };
}

/** The toolkit's own, which is often not on the path. */
function sanitizerProgram(): string {
  const besideNvcc = path.join(path.dirname(findNvcc()?.path ?? "/"), "compute-sanitizer");
  return process.env.MPPI_COMPUTE_SANITIZER || (existsSync(besideNvcc) ? besideNvcc : "compute-sanitizer");
}

async function sanitize(stages: Stages, tool: string, samples: readonly number[]): Promise<Check> {
  const name = `compute-sanitizer ${tool}`;
  const flags = ["--tool", tool, "--error-exitcode", "1"];
  const ended = await stages.run(name, [
    sanitizerProgram(),
    ...flags,
    ...script("every-kernel", { samples }),
  ]);
  if (ended.isMissing) return { name, status: "not run", detail: "it is not installed" };
  const [done] = documentsIn<{ solves: number }>(ended);
  if (ended.failure === undefined && done) return { name, status: "passed", detail: `${done.solves} solves` };
  return { name, status: "failed", detail: ended.failure ?? `the solves did not finish\n${ended.stdout}` };
}

export function runChecks(stages: Stages, { tests, checkedSamples }: Sizes): Promise<Check[]> {
  return Promise.all([
    ...AGREEMENT_SUITES.map((suite) => runSuite(stages, suite, tests)),
    ...SANITIZER_TOOLS.map((tool) => sanitize(stages, tool, checkedSamples)),
  ]);
}
