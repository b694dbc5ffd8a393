// A plan is an array of steps × controls.
import { clamp } from "../base/math.js";
import type { ControlSpec } from "./problem.js";
import { type ResolvedOptions, stepsOf } from "./resolve-options.js";
import { savitzkyGolay, smooth } from "./smoothing.js";

/** `plan` as seen `steps` later, which need not be whole. Past its end it holds `tail`. */
export function shiftPlan(plan: Float64Array, steps: number, tail: ArrayLike<number>): Float64Array {
  const shifted = new Float64Array(plan.length);
  const controls = tail.length;
  // A period that was measured or divided is rarely exact.
  const whole = Math.floor(steps + 1e-9);
  const part = steps - whole < 1e-9 ? 0 : steps - whole;
  const skipped = Math.min(whole * controls, plan.length) | 0;
  for (let control = 0; control < controls; control++) {
    const last = tail[control];
    for (let at = control; at < plan.length; at += controls) {
      const from = at + skipped;
      const before = from < plan.length ? plan[from] : last;
      const after = from + controls < plan.length ? plan[from + controls] : last;
      shifted[at] = before + part * (after - before);
    }
  }
  return shifted;
}

export type PlanUpdater = (plan: Float64Array, update: Float32Array) => void;

/** The updater adds a solve's update to a plan, smoothly and within the limits. */
export function planUpdater(controls: readonly ControlSpec[], options: ResolvedOptions): PlanUpdater {
  const { window, order, target } = options.smoothing;
  const weights = savitzkyGolay(window, order);
  const next = new Float64Array(stepsOf(options) * controls.length);
  return (plan, update) => {
    if (target === "plan") {
      for (let at = 0; at < plan.length; at++) plan[at] += update[at];
      smooth(plan, controls.length, weights, next);
    } else {
      smooth(update, controls.length, weights, next);
      for (let at = 0; at < plan.length; at++) next[at] += plan[at];
    }
    // Beyond the limits no sample would differ from another, and the plan would wind up.
    for (let control = 0; control < controls.length; control++) {
      const { min, max } = controls[control];
      for (let at = control; at < plan.length; at += controls.length) plan[at] = clamp(next[at], min, max);
    }
  };
}
