import { quantile } from "../base/math.js";
import type { Controller } from "./controller.js";
import type { Named } from "./problem.js";

/** Times whole steps from one state, state in to control out, after letting the JavaScript compiler settle. */
export function timeSteps<State extends Named>(
  controller: Pick<Controller<State>, "step">,
  state: State,
  budgetS: number,
): { readonly medianMs: number; readonly p99Ms: number; readonly solves: number } {
  const times: number[] = [];
  const warmUntilMs = performance.now() + 200 * budgetS;
  do controller.step(state);
  while (performance.now() < warmUntilMs);
  const endMs = performance.now() + 800 * budgetS;
  while (times.length < 5 || performance.now() < endMs) {
    const beganMs = performance.now();
    controller.step(state);
    times.push(performance.now() - beganMs);
  }
  return { medianMs: quantile(times, 0.5), p99Ms: quantile(times, 0.99), solves: times.length };
}
