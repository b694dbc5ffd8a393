import { type Backend, loadAddon, type NativeProblem, type NativeSolver, type SolverSize } from "../addon.js";
import { messageOf } from "../base/errors.js";
import type { ProblemData } from "./problem.js";
import { compareBackends } from "./self-check.js";

export interface OpenSolver {
  readonly solver: NativeSolver;
  readonly backend: Backend;
  /** Why `auto` did not take CUDA. */
  readonly note?: string;
}

export function hasCudaDevice(): boolean {
  return loadAddon().cudaStatus().device !== "";
}

function openCuda(data: ProblemData, problem: NativeProblem, size: SolverSize): NativeSolver {
  const addon = loadAddon();
  const { device, fault } = addon.cudaStatus();
  if (device === "") throw new Error(fault);
  const check = compareBackends(data, { backend: "cpu" }, { backend: "cuda" });
  if (check.fault !== undefined)
    throw new Error(`${device} failed the self-check against the CPU: ${check.fault}`);
  return new addon.Solver(problem, { ...size, backend: "cuda" });
}

/** `auto` takes CUDA only if a device agrees with the CPU. `cuda` throws rather than fall back. */
export function openSolver(
  wanted: Backend | "auto",
  data: ProblemData,
  problem: NativeProblem,
  size: SolverSize,
): OpenSolver {
  let note: string | undefined;
  if (wanted !== "cpu") {
    try {
      return { solver: openCuda(data, problem, size), backend: "cuda" };
    } catch (error) {
      note = `CUDA is not used: ${messageOf(error).replace(/\.$/, "")}.`;
      if (wanted === "cuda") {
        throw new Error(
          `The back end is "cuda", but ${note.replace("is not", "cannot be")} Run "mppi doctor", or choose "auto" or "cpu".`,
        );
      }
    }
  }
  return { solver: new (loadAddon().Solver)(problem, { ...size, backend: "cpu" }), backend: "cpu", note };
}
