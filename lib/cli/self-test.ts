// Compares and times every back end that this machine has, on the reference job.
import { type Backend, loadAddon } from "../addon.js";
import { messageOf } from "../base/errors.js";
import { hasCudaDevice } from "../control/backend.js";
import { timeSteps } from "../control/benchmark.js";
import { Controller } from "../control/controller.js";
import { compareBackends } from "../control/self-check.js";
import { loadTrack } from "../track/load.js";
import { type CarProblem, carProblem } from "../vehicle/car-problem.js";
import { loadModel } from "../vehicle/load-model.js";
import { REFERENCE_STATE, seededNetwork } from "../vehicle/reference-job.js";

const TIMING_S = 0.25;

export interface SelfTestRow {
  readonly backend: Backend;
  readonly instructionSet?: string;
  readonly model: string;
  readonly ok: boolean;
  readonly fault?: string;
  readonly medianMs?: number;
  readonly p99Ms?: number;
}

async function controllerOn(
  problem: CarProblem,
  backend: Backend,
  set: string,
): Promise<Pick<Controller<typeof REFERENCE_STATE>, "step" | "close">> {
  const chosen = process.env.MPPI_INSTRUCTION_SET ?? "";
  process.env.MPPI_INSTRUCTION_SET = set;
  try {
    return await Controller.create({ problem, backend });
  } finally {
    process.env.MPPI_INSTRUCTION_SET = chosen;
  }
}

async function test(
  problem: CarProblem,
  backend: Backend,
  set: string,
  referenceSet: string,
): Promise<SelfTestRow> {
  const { data, model } = problem;
  const row = { backend, ...(backend === "cpu" && { instructionSet: set }), model: model.dynamics.kind };
  try {
    const reference = { backend: "cpu", instructionSet: referenceSet } as const;
    const { fault } = compareBackends(data, reference, { backend, instructionSet: set });
    if (fault !== undefined) return { ...row, ok: false, fault };
    const controller = await controllerOn(problem, backend, set);
    try {
      const { medianMs, p99Ms } = timeSteps(controller, REFERENCE_STATE, TIMING_S);
      return { ...row, ok: true, medianMs, p99Ms };
    } finally {
      controller.close();
    }
  } catch (error) {
    return { ...row, ok: false, fault: messageOf(error) };
  }
}

/** Each is compared with the plainest instruction set, and that one with the fastest. */
export async function selfTest(): Promise<SelfTestRow[]> {
  const sets = loadAddon().instructionSets();
  const [fastest, plainest] = [sets[0], sets[sets.length - 1]];
  const track = await loadTrack("oval");
  const rows: SelfTestRow[] = [];
  for (const model of [seededNetwork(), await loadModel("basis"), await loadModel("bicycle")]) {
    const problem = carProblem({ model, track });
    if (hasCudaDevice()) rows.push(await test(problem, "cuda", fastest, plainest));
    for (const set of sets) rows.push(await test(problem, "cpu", set, set === plainest ? fastest : plainest));
  }
  return rows;
}
