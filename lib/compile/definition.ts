// What a user writes to define a problem: its types, and its check.
import { z } from "zod";
import { section } from "../base/schema.js";
import { type ControllerOptions, controllerOptionsSchema } from "../control/options.js";
import type { AnyFunction } from "./language/source.js";
import type { Seen } from "./params.js";

/** As in native/core/abi.hpp. */
const MAX_STATES = 64;
const MAX_CONTROLS = 16;

export type Numbers<Name extends string> = Record<Name, number>;
export type Helpers = Readonly<Record<string, AnyFunction>>;
/** One that has passed the schema, and may be called with anything. */
export type UserFunction = (...values: unknown[]) => unknown;
export type None = Record<never, never>;

export interface ControlRange {
  /** The limits are infinite if they are not given. */
  readonly min?: number;
  readonly max?: number;
  /** The standard deviation of the noise. */
  readonly sigma: number;
}

/** `x` is the state after the step, `u` is within its limits, and `t` counts steps from 0. */
export type CostFunction<State, Control, P> = (x: State, u: Control, p: P, t: number) => number;

interface Behaviour<State, Control, P> {
  /** The state `dt` seconds later. `u` is already clamped. */
  readonly step: (x: State, u: Control, p: P, dt: number) => State;
  /** A function `(x, u, p, t)` of the state after step `t`, or up to 32 of them by name. */
  readonly cost: CostFunction<State, Control, P> | Readonly<Record<string, CostFunction<State, Control, P>>>;
  /** The last state's cost. */
  readonly terminalCost?: (x: State, p: P) => number;
  /** A common state, near which compiled code is checked. Zeros by default. */
  readonly typicalState?: Partial<State>;
}

/** Your own system, as functions that use nothing from outside themselves. */
export type ProblemDefinition<
  StateName extends string,
  ControlName extends string,
  Params extends object = None,
  Help extends Helpers = None,
> = {
  /** Up to 64 names. */
  readonly state: readonly StateName[];
  /** Up to 16, by name: the noise's `sigma`, and optionally `min` and `max`. */
  readonly control: Readonly<Record<ControlName, ControlRange>>;
  /** Numbers, booleans, text, maps and networks, also nested. `setParams` changes them without compiling. */
  readonly params?: Params;
  /** Functions, called as `p.name(…)`. */
  readonly helpers?: Help;
  /** Defaults for `Controller.create`. */
  readonly defaults?: ControllerOptions;
} & Behaviour<Numbers<NoInfer<StateName>>, Numbers<NoInfer<ControlName>>, NoInfer<Seen<Params> & Help>>;

const name = z
  .string()
  .min(1)
  .refine((text) => text !== "__proto__", "Choose another name");
const fn = z.custom<UserFunction>((value) => typeof value === "function", "It must be a function");
const limit = z.custom<number>(
  (value) => typeof value === "number" && !Number.isNaN(value),
  "It must be a number",
);

const controlRange = section({
  min: limit.default(-Infinity),
  max: limit.default(Infinity),
  sigma: z.number().min(1e-9).max(1e9),
}).refine(({ min, max }) => min < max, "Its min must be below its max");

export const termsSchema = z
  .record(name, fn)
  .refine((terms) => Object.keys(terms).length > 0, "It needs at least one function")
  .refine(
    (terms) => !("terminal" in terms || "controlRate" in terms),
    'The names "terminal" and "controlRate" are taken. Choose others',
  );

/** What a problem's functions, or a car's extra costs, see as `p`. */
export const paramsAndHelpersShape = {
  params: z.record(z.string(), z.unknown()).default({}),
  helpers: z.record(z.string(), fn).default({}),
};

export const definitionSchema = section({
  ...paramsAndHelpersShape,
  state: z
    .array(name)
    .min(1)
    .max(MAX_STATES)
    .refine((names) => new Set(names).size === names.length, "Each name must come once"),
  control: z.record(name, controlRange).refine((controls) => {
    const { length } = Object.keys(controls);
    return length >= 1 && length <= MAX_CONTROLS;
  }, `It must have 1 to ${MAX_CONTROLS} controls`),
  step: fn,
  cost: z.custom<AnyFunction | object>(
    (value) => typeof value === "function" || (typeof value === "object" && value !== null),
    "It must be a function, or an object of functions by name",
  ),
  terminalCost: fn.optional(),
  typicalState: z.record(z.string(), z.number()).default({}),
  defaults: controllerOptionsSchema.default({}),
});
