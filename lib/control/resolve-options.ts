import { availableParallelism } from "node:os";
import type { Backend, SolverOptions } from "../addon.js";
import { InputError, suggest } from "../base/errors.js";
import { merge } from "../base/merge.js";
import { type ControllerOptions, MAX_NOISE_VALUES, MAX_STEPS } from "./options.js";
import type { Named, ProblemData } from "./problem.js";

type Complete<Options> = { readonly [Key in keyof Options]-?: NonNullable<Options[Key]> };

/** Every option with the value in use. */
export type ResolvedOptions = Complete<Omit<ControllerOptions, "smoothing">> & {
  readonly smoothing: Complete<NonNullable<ControllerOptions["smoothing"]>>;
};

/** The default samples fill only 38 SIMD blocks, so waking more threads costs more than they save. */
export const MOST_DEFAULT_THREADS = 16;

function zerosFor(specs: readonly { readonly name: string }[]): Record<string, number> {
  return Object.fromEntries(specs.map(({ name }) => [name, 0]));
}

function generalDefaults({ controls, states, estimable = [] }: ProblemData): ResolvedOptions {
  const zeros = zerosFor(controls);
  return {
    algorithm: "mppi",
    samples: 1200,
    horizonS: 2,
    rateHz: 40,
    lambda: 1,
    gamma: 0,
    seed: 0,
    backend: "auto",
    threads: Math.min(availableParallelism(), MOST_DEFAULT_THREADS),
    precision: "auto",
    variant: "auto",
    sigma: Object.fromEntries(controls.map(({ name, sigma }) => [name, sigma])),
    delayS: 0,
    eliteShare: 0.2,
    freshShare: 0.009,
    nominalControl: zeros,
    initialControl: zeros,
    planSample: false,
    noiseCorrelation: zeros,
    rateCost: zeros,
    effectiveShare: 0,
    iterations: 1,
    repeatLastControl: false,
    checkPlan: false,
    feedback: zerosFor(states),
    solveEvery: 1,
    estimate: zerosFor(estimable),
    smoothing: { window: 5, order: 2, target: "update" },
  };
}

/** The options with these changes, frozen. Refuses a control, state or parameter that the problem lacks. */
function overlaid(base: ResolvedOptions, changes: ControllerOptions): ResolvedOptions {
  const options = merge(base, changes);
  for (const [key, value] of Object.entries(options)) {
    if (typeof value !== "object") continue;
    const known = Object.keys(base[key as keyof ResolvedOptions]);
    const unknown = Object.keys(value).find((name) => !known.includes(name));
    if (unknown !== undefined)
      throw new InputError(
        `${key}.${unknown} is not a name that this problem has. ${suggest(unknown, known)}`,
      );
    Object.freeze(value);
  }
  return Object.freeze(options);
}

export function stepsOf({ horizonS, rateHz }: ResolvedOptions): number {
  return Math.round(horizonS * rateHz);
}

export function solverOptions(options: ResolvedOptions, backend: Backend): SolverOptions {
  return { backend, samples: options.samples, threads: options.threads, steps: stepsOf(options) };
}

/** Also refuses options that do not go together. */
export function changeOptions(base: ResolvedOptions, changes: ControllerOptions): ResolvedOptions {
  const options = overlaid(base, changes);
  const { gamma, lambda, samples, horizonS, rateHz, smoothing } = options;
  if (gamma > lambda) {
    throw new InputError(
      `gamma is ${gamma}, but must lie from 0 to lambda (${lambda}). Lower it, or raise lambda.`,
    );
  }
  const steps = stepsOf(options);
  if (steps < 1 || steps > MAX_STEPS) {
    throw new InputError(
      `horizonS ${horizonS} at rateHz ${rateHz} is ${steps} steps, but the limits are 1 and ${MAX_STEPS}. Change either.`,
    );
  }
  const controls = Object.keys(options.sigma).length;
  if (samples * steps * controls > MAX_NOISE_VALUES) {
    throw new InputError(
      `${samples} samples × ${steps} steps × ${controls} controls is past the limit of ${MAX_NOISE_VALUES} ` +
        "noise values. Lower samples or horizonS.",
    );
  }
  if (smoothing.window % 2 === 0) {
    throw new InputError(
      `smoothing.window is ${smoothing.window}, but must be odd, so that it has a middle.`,
    );
  }
  return options;
}

function atRate({ defaults, defaultsRateHz }: ProblemData, rateHz: number | undefined): ControllerOptions {
  if (defaultsRateHz === undefined || rateHz === undefined) return defaults;
  const { noiseCorrelation = {}, rateCost = {}, smoothing: { window = 1 } = {} } = defaults;
  const faster = rateHz / defaultsRateHz;
  const each = (values: Named, change: (value: number) => number): Named =>
    Object.fromEntries(Object.entries(values).map(([name, value]) => [name, change(value)]));
  return merge(defaults, {
    noiseCorrelation: each(noiseCorrelation, (correlation) => Math.min(correlation ** (1 / faster), 0.999)),
    rateCost: each(rateCost, (cost) => cost * faster),
    smoothing: { window: Math.min(2 * Math.floor((window * faster) / 2) + 1, 51) },
  });
}

/** The general defaults, under the problem's, under the user's options. */
export function resolveOptions(data: ProblemData, given: ControllerOptions): ResolvedOptions {
  const options = overlaid(overlaid(generalDefaults(data), atRate(data, given.rateHz)), given);
  // A default must neither make the user's own lambda an error, nor adapt it.
  return changeOptions(options, {
    gamma: given.gamma ?? Math.min(options.gamma, options.lambda),
    effectiveShare: given.effectiveShare ?? (given.lambda === undefined ? undefined : 0),
  });
}
