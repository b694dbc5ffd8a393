// The ways in which a GPU can run a solve, and which of them suit a problem.
import { loadAddon, type Method, type NativeProblem } from "../addon.js";
import type { Variant } from "./options.js";
import { checkNetworks, inFloat32, type NetworkReport } from "./precision.js";
import type { ProblemData } from "./problem.js";
import { type ResolvedOptions, stepsOf } from "./resolve-options.js";

export function methodOf(variant: Variant): Method {
  const blockSamples = variant === "plain" ? 0 : Number(variant.replace("fused-", ""));
  return { blockSamples, shortNetworks: [] };
}

/** Problems with the same key run the same code in any one variant: they differ only in their numbers. */
export function kernelKey({ kernel, networks }: ProblemData): string {
  const shapes = networks.map((each) => [each.activation, each.layers.map(({ biases }) => biases.length)]);
  return JSON.stringify([kernel, shapes]);
}

export interface FusedFit {
  /** Why only `plain` can run the problem, if so. */
  readonly unsuited?: string;
  /** Each network's precision: in the fused variants, or in `plain` if only that can run. */
  readonly networks: readonly NetworkReport[];
}

/** The fused kernel has every network on tensor cores, so one that cannot be there rules it out. */
export function fitFused(data: ProblemData, problem: NativeProblem, options: ResolvedOptions): FusedFit {
  if (options.precision === "float32" && data.networks.length > 0)
    return { unsuited: "it runs networks in float16, but precision is float32", networks: inFloat32(data) };
  const unsuited = loadAddon().fusedObstacle(problem, stepsOf(options));
  if (unsuited !== "") return { unsuited, networks: inFloat32(data, unsuited) };
  const networks = checkNetworks("cuda", data, problem, options);
  const note = networks.find(({ precision }) => precision === "float32")?.note;
  if (note === undefined) return { networks };
  const shared = "another network of the problem must stay in float32";
  const demoted = networks.map((each): NetworkReport => ({ note: shared, ...each, precision: "float32" }));
  return { unsuited: note, networks: demoted };
}
