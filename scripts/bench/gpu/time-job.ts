// A stage: times one job in one variant, and prints a line for each count of samples.
import { loadAddon } from "../../../dist/addon.js";
import { quantile } from "../../../dist/base/math.js";
import { timeSteps } from "../../../dist/control/benchmark.js";
import type { Variant } from "../../../dist/control/options.js";
import { precisionOf } from "../../../dist/control/precision.js";
import { loadProblem, type ProblemData } from "../../../dist/control/problem.js";
import {
  type ResolvedOptions,
  resolveOptions,
  solverOptions,
} from "../../../dist/control/resolve-options.js";
import { trialOf } from "../../../dist/control/trial.js";
import { fitFused, methodOf } from "../../../dist/control/variants.js";
import { Controller } from "../../../dist/index.js";
import { loadJob } from "./jobs.js";
import type { JobName, JobSize } from "./sizes.js";

export interface TimingOrder extends JobSize {
  readonly job: JobName;
  readonly variant: Variant | "auto";
  readonly timingS: number;
}

export interface Timed {
  readonly samples: number;
  /** The variant that ran, which `auto` chose. */
  readonly ran: Variant;
  readonly precision: string;
  /** A whole step, from state in to control out. */
  readonly medianMs: number;
  readonly p99Ms: number;
  /** These three add up to the median. */
  readonly hostMs: number;
  readonly launchMs: number;
  readonly kernelMs: number;
  readonly warnings: readonly string[];
}

export type TimingLine = Timed | { readonly unsuited: string };

const QUEUED_SOLVES = 10;
const ROUNDS = 15;

/** Solves that are queued back to back hide each other's launch, so each further one adds only the GPU's own time. */
function timeOnGpu(
  data: ProblemData,
  options: ResolvedOptions,
  variant: Variant,
): { aloneMs: number; kernelMs: number } {
  const { request } = trialOf(data, options);
  const solver = new (loadAddon().Solver)(
    loadProblem(data),
    solverOptions(options, "cuda"),
    methodOf(variant),
  );
  solver.solve(request, new Float32Array(request.plan.length));
  const [aloneMs, queuedMs] = [1, QUEUED_SOLVES].map((solves) => {
    const times = Array.from({ length: ROUNDS }, () => {
      const beganMs = performance.now();
      solver.repeatSolve(solves);
      return performance.now() - beganMs;
    });
    return quantile(times, 0.5);
  });
  solver.close();
  return { aloneMs, kernelMs: (queuedMs - aloneMs) / (QUEUED_SOLVES - 1) };
}

async function main({ job, variant, samples: counts, steps, timingS }: TimingOrder): Promise<void> {
  const print = (line: TimingLine): void => console.log(JSON.stringify(line));
  const { problem, state } = await loadJob(job);
  const { data } = (await problem.prepare?.({ cuda: true })) ?? problem;
  const defaults = resolveOptions(data, {});
  const unsuited = variant.startsWith("fused") && fitFused(data, loadProblem(data), defaults).unsuited;
  if (unsuited) return print({ unsuited });

  for (const samples of counts) {
    const horizonS = steps / defaults.rateHz;
    const controller = await Controller.create({ problem, backend: "cuda", variant, samples, horizonS });
    const { medianMs, p99Ms } = timeSteps(controller, state, timingS);
    const { options, networks, warnings, variant: ran = "plain" } = controller;
    controller.close();
    const { aloneMs, kernelMs } = timeOnGpu(data, options, ran);
    const split = { hostMs: medianMs - aloneMs, launchMs: aloneMs - kernelMs, kernelMs };
    print({ samples, ran, precision: precisionOf(networks), medianMs, p99Ms, ...split, warnings });
  }
}

void main(JSON.parse(process.argv[2]));
