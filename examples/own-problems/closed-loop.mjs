import { Controller } from "mppi";

export const EXAMPLES = ["pendulum", "cart-pole", "robot", "quadrotor"];

/**
 * Runs an example with its own `step` as the plant. It succeeds if it never crashes, and is at its goal for
 * all of the last second.
 * @param {string} name
 * @param {import("mppi").ControllerOptions} options
 * @returns {Promise<{ states: Record<string, number>[], dtS: number, succeeded: boolean }>}
 */
export async function runExample(name, options = {}) {
  const { problem, start, durationS, isAtGoal, hasCrashed = () => false } = await import(`./${name}.mjs`);
  const controller = await Controller.create({ problem, ...options });
  const { rateHz } = controller.options;
  const states = [start];
  for (let step = 0; step < durationS * rateHz; step++) {
    const { control } = controller.step(states[step]);
    states.push(problem.step(states[step], control, 1 / rateHz));
  }
  controller.close();
  return {
    states,
    dtS: 1 / rateHz,
    succeeded: !states.some(hasCrashed) && states.slice(-rateHz).every(isAtGoal),
  };
}
