// Inputs such as a problem's networks will meet, on which their 16-bit forms are checked.
import { loadAddon, type NativeProblem } from "../addon.js";
import { clamp } from "../base/math.js";
import { Random } from "../base/random.js";
import { encodeState, withinLimits } from "./named.js";
import type { InputRange, ProblemData } from "./problem.js";
import { createRequest } from "./request.js";
import { type ResolvedOptions, stepsOf } from "./resolve-options.js";

/** With this many rows, an RMS error is known to about 2%. */
const ROWS = 1024;
const PLANS = 4;
/** Samples for each plan. It is the widest SIMD block, so that every instruction set records the same samples. */
const SAMPLES = 32;
const MOST_STEPS = 40;

function spreadOver(ranges: readonly InputRange[]): Float32Array {
  const random = new Random(1);
  const rows = new Float32Array(ROWS * ranges.length);
  ranges.forEach(([low, high], input) => {
    for (let at = input; at < rows.length; at += ranges.length) rows[at] = random.uniform(low, high);
  });
  return rows;
}

/** For each plan and network, the inputs in rollouts from the typical state. A plan holds one random control. */
function record(data: ProblemData, problem: NativeProblem, options: ResolvedOptions): Float32Array[][] {
  const horizonS = Math.min(stepsOf(options), MOST_STEPS) / options.rateHz;
  const request = createRequest(data, { ...options, horizonS, samples: SAMPLES, seed: 0 });
  encodeState(data.states, data.typicalState, request.state);
  const nominal = withinLimits(data.controls, options.nominalControl);
  const random = new Random(1);
  return Array.from({ length: PLANS }, (_, solve) => {
    const held = data.controls.map(({ min, max }, at) =>
      clamp(nominal[at] + 2 * request.sigma[at] * random.normal(), min, max),
    );
    const plan = request.plan.map((_, at) => held[at % held.length]);
    return loadAddon().networkInputs(problem, { ...request, plan, solve }, SAMPLES);
  });
}

/** About ROWS of the rows, less those of rollouts that diverged. */
function thinned(recordings: readonly Float32Array[], width: number): Float32Array {
  const count = recordings.reduce((sum, rows) => sum + rows.length / width, 0);
  // An odd stride takes its rows from every sample, where an even one would repeat a few.
  const step = Math.floor(count / ROWS) | 1;
  const kept: number[] = [];
  for (const rows of recordings) {
    for (let at = 0; at < rows.length; at += step * width) {
      const row = rows.subarray(at, at + width);
      if (row.every(Number.isFinite)) kept.push(...row);
    }
  }
  return Float32Array.from(kept);
}

/** Rows of inputs for each network: over its ranges if the problem states them, and else from rollouts. */
export function networkInputs(
  data: ProblemData,
  problem: NativeProblem,
  options: ResolvedOptions,
): Float32Array[] {
  let recorded: Float32Array[][] | undefined;
  return data.networks.map(({ layers: [{ weights, biases }] }, index) => {
    const ranges = data.networkRanges?.[index];
    if (ranges) return spreadOver(ranges);
    recorded ??= record(data, problem, options);
    const recordings = recorded.map((byNetwork) => byNetwork[index]);
    return thinned(recordings, weights.length / biases.length);
  });
}
