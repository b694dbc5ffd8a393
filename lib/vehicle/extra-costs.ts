// A car problem with cost terms of the user's own.
import { z } from "zod";
import { InputError } from "../base/errors.js";
import { check, section } from "../base/schema.js";
import { type CostFunction, type Helpers, surroundingsShape, termsSchema } from "../compile/definition.js";
import { type Compilable, type KernelSource, localLibrary } from "../compile/library.js";
import { type Changes, checkParams, type ParamSet, type Seen } from "../compile/params.js";
import { checkLimits, UserCode } from "../compile/user-code.js";
import { verify } from "../compile/verify.js";
import type { Problem, ProblemData, Situation } from "../control/problem.js";
import type { VehicleModel } from "./model.js";
import { type CarState, CONTROL_NAMES, type DriveCommand, STATE_NAMES } from "./state.js";

export interface ExtraCostOptions<Params extends object, Help extends Helpers> {
  /** By name. They see x and y in the track's own coordinates. */
  readonly extraCosts: Readonly<
    Record<string, CostFunction<CarState, DriveCommand, NoInfer<Seen<Params> & Help>>>
  >;
  readonly params?: Params;
  readonly helpers?: Help;
}

export const extraCostsShape = {
  extraCosts: z.unknown().optional(),
  params: z.unknown().optional(),
  helpers: z.unknown().optional(),
};

const extrasSchema = section({ extraCosts: termsSchema, ...surroundingsShape });

interface Car<CarParams> extends Problem<CarState, DriveCommand, CarParams> {
  readonly model: VehicleModel;
  withParams(params: CarParams): Car<CarParams>;
}

type AllChanges<CarParams, Params> = CarParams & { readonly params?: Changes<Params> };
type Compiled = Pick<ProblemData, "kernel" | "warnings">;

/** The types of native/core/built_in.hpp. */
const MODEL_TYPES = { network: "Network", basis: "Basis", bicycle: "Bicycle" } as const;
/** The period that the car's costs are stated for, as in native/core/car/state.hpp. */
const REFERENCE_DT_S = 0.025;
const OFFSET_STATES = ["x", "y"];

/** It never changes: `withParams` gives another. */
export class CarWithExtraCosts<CarParams extends object, Params>
  implements Problem<CarState, DriveCommand, AllChanges<CarParams, Params>>, Compilable
{
  readonly data: ProblemData;
  readonly #car: Car<CarParams>;
  readonly #code: UserCode;
  readonly #values: ParamSet;
  readonly #compiled: Compiled;

  static from<CarParams extends object, Params>(
    car: Car<CarParams>,
    extras: unknown,
  ): CarWithExtraCosts<CarParams, Params> {
    const { extraCosts, params, helpers } = check(extrasSchema, extras, "carProblem");
    const values = checkParams(params, "carProblem: params");
    const terms = Object.entries(extraCosts).map(([key, run]) => ({ key, name: `extraCosts.${key}`, run }));
    const functions = {
      states: STATE_NAMES,
      controls: CONTROL_NAMES,
      offsetStates: OFFSET_STATES,
      helpers,
      terms,
    };
    return new CarWithExtraCosts(car, new UserCode(functions, values), values, { kernel: "", warnings: [] });
  }

  private constructor(car: Car<CarParams>, code: UserCode, values: ParamSet, compiled: Compiled) {
    const { data } = car;
    const terms = code.functions.terms.map(({ key }) => key);
    const taken = terms.find((name) => data.terms.includes(name));
    if (taken !== undefined)
      throw new InputError(`extraCosts.${taken} has the name of one of the car's own terms. Rename it.`);
    const offsets = data.states
      .filter(({ name }) => OFFSET_STATES.includes(name))
      .map(({ offset = 0 }) => offset);
    const extra = code.data(values, offsets);
    this.#car = car;
    this.#code = code;
    this.#values = values;
    this.#compiled = compiled;
    this.data = checkLimits({
      ...data,
      kernel: compiled.kernel,
      terms: [...data.terms, ...terms],
      params: Float32Array.from([...data.params, ...extra.params]),
      maps: [...data.maps, ...extra.maps],
      networks: [...data.networks, ...extra.networks],
      warnings: [...data.warnings, ...compiled.warnings],
    });
  }

  get kernelSource(): KernelSource {
    const model = MODEL_TYPES[this.#car.model.dynamics.kind];
    return this.#code.source("car/extra_costs.hpp", `car::WithExtraCosts<car::${model}, Functions>`);
  }

  withParams(changes: AllChanges<CarParams, Params>): CarWithExtraCosts<CarParams, Params> {
    const { params = {}, ...rest } = check(z.looseObject({}), changes, "setParams");
    const car = this.#car.withParams(rest as CarParams);
    const [before, after] = [this.#car, car].map(({ model }) => model.dynamics.kind);
    if (after !== before) {
      throw new InputError(
        `setParams: the extra costs were compiled with a ${before} model, so a ${after} model cannot replace it. ` +
          "Create a new controller.",
      );
    }
    return new CarWithExtraCosts(car, this.#code, this.#code.change(this.#values, params), this.#compiled);
  }

  adapt(params: Float32Array, situation: Situation<CarState>, memory: unknown): unknown {
    return this.#car.adapt?.(params, situation, memory);
  }

  async prepare({
    cuda,
  }: {
    readonly cuda: boolean;
  }): Promise<Problem<CarState, DriveCommand, AllChanges<CarParams, Params>>> {
    const { kernel, warnings } = await localLibrary(this.kernelSource, cuda);
    const { functions } = this.#code;
    const doubts = verify(
      { ...this.data, kernel },
      { functions, p: this.#code.p(this.#values), costScale: (dtS) => dtS / REFERENCE_DT_S },
    );
    return new CarWithExtraCosts<CarParams, Params>(this.#car, this.#code, this.#values, {
      kernel,
      warnings: [...warnings, ...doubts],
    });
  }
}
