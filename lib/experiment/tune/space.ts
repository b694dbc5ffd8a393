// The settings under search, as a unit cube.
import { InputError, suggest } from "../../base/errors.js";
import { clamp } from "../../base/math.js";
import { merge } from "../../base/merge.js";
import { check } from "../../base/schema.js";
import { controllerOptionsSchema } from "../../control/options.js";
import { resolveOptions } from "../../control/resolve-options.js";
import type { SimulationSetup } from "../../sim/simulation.js";
import { carProblem } from "../../vehicle/car-problem.js";
import type { TuneSettings } from "./settings.js";

/** Values by dotted key. */
export type Candidate = Readonly<Record<string, number>>;
type Tunable = Pick<SimulationSetup, "car" | "controller">;

const WHOLE_NUMBERS = ["samples", "iterations", "solveEvery", "smoothing.order"].map(
  (key) => `controller.${key}`,
);
/** Searched when the settings name nothing, each from a third to three times its value, unless that is 0. */
const USUAL_KEYS = [
  ...["track", "speed", "wall", "progress"].map((key) => `weights.${key}`),
  ...["lambda", "sigma.steering", "sigma.throttle"].map((key) => `controller.${key}`),
];

function rounded(value: number): number {
  return Number(value.toPrecision(3));
}

/** A candidate as the keys of a settings file. */
export function nested(candidate: Candidate): { controller?: object } {
  const branch = ([key, value]: [string, number]): object =>
    key.split(".").reduceRight<object | number>((inner, name) => ({ [name]: inner }), value) as object;
  return Object.entries(candidate)
    .map(branch)
    .reduce((all, each) => merge(all, each), {});
}

export function withCandidate<Setup extends Tunable>(setup: Setup, candidate: Candidate): Setup {
  const { controller = {}, ...car } = nested(candidate);
  return { ...setup, car: merge(setup.car, car), controller: merge(setup.controller, controller) };
}

function numbersIn(value: unknown, key: string): [string, number][] {
  if (typeof value === "number") return [[key, value]];
  if (typeof value !== "object" || value === null || Array.isArray(value)) return [];
  return Object.entries(value).flatMap(([name, inner]) => numbersIn(inner, key ? `${key}.${name}` : name));
}

/** Every number that the controller of `setup` would use. Throws if its settings are refused. */
function valuesInUse({ car, controller, model, track }: SimulationSetup): Map<string, number> {
  const problem = carProblem({ ...car, model, track });
  const options = resolveOptions(problem.data, check(controllerOptionsSchema, controller, "tune.search"));
  const { seed: _seed, threads: _threads, ...searchable } = options;
  return new Map(numbersIn({ ...problem.settings, controller: searchable }, ""));
}

export class SearchSpace {
  /** The values that the settings have now, which may lie outside the ranges. */
  readonly current: Candidate;
  readonly #ranges: readonly (readonly [key: string, range: readonly [number, number]])[];

  constructor(setup: SimulationSetup, search: TuneSettings["search"]) {
    const values = valuesInUse(setup);
    const inUse = (key: string): number => {
      const value = values.get(key);
      if (value !== undefined) return value;
      throw new InputError(
        `tune.search: ${key} is not a number among the settings. ${suggest(key, [...values.keys()])}`,
      );
    };
    const adaptsLambda = inUse("controller.effectiveShare") > 0;
    this.#ranges = search
      ? Object.entries(search)
      : USUAL_KEYS.filter((key) => inUse(key) > 0 && !(key === "controller.lambda" && adaptsLambda)).map(
          (key) => [key, [rounded(inUse(key) / 3), rounded(inUse(key) * 3)]],
        );
    this.current = Object.fromEntries(this.#ranges.map(([key]) => [key, inUse(key)]));
    // A range that cannot be used is refused now, and not an hour into the search.
    for (const [key, range] of this.#ranges) {
      for (const end of range) valuesInUse(withCandidate(setup, { [key]: end }));
    }
  }

  /** The point nearest to `current`. */
  get start(): number[] {
    return this.#ranges.map(([key, [low, high]]) => {
      const value = clamp(this.current[key], low, high);
      return low > 0 ? Math.log(value / low) / Math.log(high / low) : (value - low) / (high - low);
    });
  }

  /** A range of positive values is searched by ratios, and any other by differences. */
  candidateAt(point: readonly number[]): Candidate {
    return Object.fromEntries(
      this.#ranges.map(([key, [low, high]], axis) => {
        const value = low > 0 ? low * (high / low) ** point[axis] : low + (high - low) * point[axis];
        return [key, clamp(WHOLE_NUMBERS.includes(key) ? Math.round(value) : rounded(value), low, high)];
      }),
    );
  }
}
