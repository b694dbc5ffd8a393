// The entry point of the planner's process. It touches no device, so the gate outlives any fault here.
import { InputError, messageOf } from "../base/errors.js";
import { recordController } from "../logs/run/messages.js";
import type { CarController } from "../vehicle/car-problem.js";
import { applyChange, createController } from "./controller-calls.js";
import type { PlannerCalls, Reply, Request } from "./planner-protocol.js";

let controller: CarController;

const calls: PlannerCalls = {
  async create(setup) {
    controller = await createController(setup);
    const { backend, options, warnings } = controller;
    return { backend, record: recordController(controller), options, warnings };
  },
  step: (state, inputs) => controller.step(state, inputs),
  change: (change) => applyChange(controller, change),
  rollouts: (count) => controller.rollouts(count),
};

async function answer({ method, args }: Request): Promise<Reply> {
  try {
    return { value: await Reflect.apply(calls[method], undefined, args) };
  } catch (error) {
    return { error: { message: messageOf(error), badInput: error instanceof InputError } };
  }
}

let answered = Promise.resolve();
process.on("message", (request: Request) => {
  answered = answered.then(async () => {
    // The callback takes the error of a parent that has gone; `disconnect` follows.
    process.send?.(await answer(request), () => {});
  });
});
process.on("disconnect", () => process.exit());
// A terminal signals the whole group, and the parent must be the one to decide how the run ends.
for (const signal of ["SIGINT", "SIGHUP", "SIGQUIT", "SIGTSTP"]) process.on(signal, () => {});
