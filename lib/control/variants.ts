// The ways in which a GPU can run a solve, and which of them suit a problem.
import { loadAddon, type Method, type NativeProblem } from "../addon.js";
import type { Variant } from "./options.js";
import { checkNetworks, inFloat32, type NetworkReport } from "./precision.js";
import type { ProblemData } from "./problem.js";
import { type ResolvedOptions, stepsOf } from "./resolve-options.js";

const BLOCK_SAMPLES: Readonly<Record<Variant, number>> = {
  plain: 0,
  "fused-32": 32,
  "fused-64": 64,
  "fused-128": 128,
};

export function methodOf(variant: Variant): Method {
  return { blockSamples: BLOCK_SAMPLES[variant], shortNetworks: [] };
}

/** Problems with the same key run the same code in any one variant: they differ only in their numbers. */
export function kernelKey({ kernel, networks }: ProblemData): string {
  const shapes = networks.map(({ activation, layers }) => [
    activation,
    layers.map(({ biases }) => biases.length),
  ]);
  return JSON.stringify([kernel, shapes]);
}

export interface FusedFit {
  /** Why only `plain` can run the problem, if so. */
  readonly obstacle?: string;
  /** Each network's precision: in the fused variants, or in `plain` if only that can run. */
  readonly networks: readonly NetworkReport[];
}

/** The fused kernel has every network on tensor cores, so one that cannot be there rules it out. */
export function fitFused(data: ProblemData, problem: NativeProblem, options: ResolvedOptions): FusedFit {
  if (options.precision === "float32" && data.networks.length > 0)
    return { obstacle: "it runs networks in float16, but precision is float32", networks: inFloat32(data) };
  const obstacle = loadAddon().fusedObstacle(problem, stepsOf(options));
  if (obstacle !== "") return { obstacle, networks: inFloat32(data, obstacle) };
  const networks = checkNetworks("cuda", data, problem, options);
  const note = networks.find(({ precision }) => precision === "float32")?.note;
  if (note === undefined) return { networks };
  const shared = "another network of the problem must stay in float32";
  return {
    obstacle: note,
    networks: networks.map((report) => ({ note: shared, ...report, precision: "float32" })),
  };
}
