// Compares and times every back end that this machine has, on the reference job.
import { type Backend, loadAddon } from "../addon.js";
import { messageOf } from "../base/errors.js";
import { hasCudaDevice } from "../control/backend.js";
import { timeSteps } from "../control/benchmark.js";
import { Controller } from "../control/controller.js";
import { VARIANTS, type Variant } from "../control/options.js";
import { precisionOf } from "../control/precision.js";
import { loadProblem } from "../control/problem.js";
import { resolveOptions, stepsOf } from "../control/resolve-options.js";
import { SelfCheck } from "../control/self-check.js";
import { loadTrack } from "../track/load.js";
import { type CarProblem, carProblem } from "../vehicle/car-problem.js";
import { loadModel } from "../vehicle/load-model.js";
import { REFERENCE_STATE, seededNetwork } from "../vehicle/reference-job.js";

const TIMING_S = 0.25;

interface Target {
  readonly backend: Backend;
  /** On the CPU. */
  readonly instructionSet?: string;
  /** On CUDA. */
  readonly variant?: Variant;
}

export interface SelfTestRow extends Target {
  readonly model: string;
  readonly ok: boolean;
  readonly fault?: string;
  /** What the timed rollouts ran in. */
  readonly precision?: string;
  readonly medianMs?: number;
  readonly p99Ms?: number;
}

async function controllerOn(
  problem: CarProblem,
  { backend, instructionSet, variant }: Target,
): Promise<Pick<Controller<typeof REFERENCE_STATE>, "step" | "close" | "networks">> {
  const chosen = process.env.MPPI_INSTRUCTION_SET ?? "";
  process.env.MPPI_INSTRUCTION_SET = instructionSet ?? chosen;
  try {
    return await Controller.create({ problem, backend, variant });
  } finally {
    process.env.MPPI_INSTRUCTION_SET = chosen;
  }
}

/** A controller checks its own GPU when it is made. The CPU is compared with `referenceSet`, in float32 and in any 16-bit mode. */
async function test(problem: CarProblem, target: Target, referenceSet?: string): Promise<SelfTestRow> {
  const row = { ...target, model: problem.model.dynamics.kind };
  try {
    const controller = await controllerOn(problem, target);
    try {
      const precision = precisionOf(controller.networks);
      if (target.backend === "cpu") {
        const check = new SelfCheck(problem.data, { backend: "cpu", instructionSet: referenceSet });
        const method = { blockSamples: 0, shortNetworks: [precision !== "float32"] };
        const fault = check.faultOf(target) ?? check.faultOf({ ...target, method });
        if (fault !== undefined) return { ...row, ok: false, fault };
      }
      const { medianMs, p99Ms } = timeSteps(controller, REFERENCE_STATE, TIMING_S);
      return { ...row, ok: true, precision, medianMs, p99Ms };
    } finally {
      controller.close();
    }
  } catch (error) {
    return { ...row, ok: false, fault: messageOf(error) };
  }
}

/** The kernels that this GPU should be able to run. If asking it fails, all are tried, so that their rows show the error. */
function variantsFor({ data }: CarProblem): readonly Variant[] {
  try {
    return loadAddon().fusedObstacle(loadProblem(data), stepsOf(resolveOptions(data, {})))
      ? ["plain"]
      : VARIANTS;
  } catch {
    return VARIANTS;
  }
}

/** Each instruction set is compared with the plainest, and that one with the fastest. */
export async function selfTest(): Promise<SelfTestRow[]> {
  const sets = loadAddon().instructionSets();
  const [fastest, plainest] = [sets[0], sets[sets.length - 1]];
  const track = await loadTrack("oval");
  const rows: SelfTestRow[] = [];
  for (const model of [seededNetwork(), await loadModel("basis"), await loadModel("bicycle")]) {
    const problem = carProblem({ model, track });
    for (const variant of hasCudaDevice() ? variantsFor(problem) : [])
      rows.push(await test(problem, { backend: "cuda", variant }));
    for (const instructionSet of sets) {
      const referenceSet = instructionSet === plainest ? fastest : plainest;
      rows.push(await test(problem, { backend: "cpu", instructionSet }, referenceSet));
    }
  }
  return rows;
}
