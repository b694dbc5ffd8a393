// Cost terms of the user's own, which are compiled together with the car's.
import { z } from "zod";
import { InputError } from "../base/errors.js";
import { check, section } from "../base/schema.js";
import { type Helpers, paramsAndHelpersShape, termsSchema } from "../compile/definition.js";
import type { KernelSource } from "../compile/library.js";
import { checkParams, type ParamSet, plainParams, type Seen } from "../compile/params.js";
import { restoreCosts } from "../compile/stored.js";
import type { Functions, Inputs } from "../compile/translate.js";
import { checkLimits, UserCode } from "../compile/user-code.js";
import { compileAndVerify } from "../compile/verify.js";
import type { ProblemData } from "../control/problem.js";
import type { VehicleModel } from "./model.js";
import { nativeTypeOf } from "./model-block.js";
import type { PlacedTrack } from "./placed-track.js";
import { type CarState, CONTROL_NAMES, type DriveCommand, STATE_NAMES } from "./state.js";
import { POSITION_NAMES, positionAt, positionMaps, type TrackPosition } from "./track-position.js";

/** `x` is the state after the step, in the track's own coordinates, and `t` counts steps from 0. */
export type CarCost<P> = (x: CarState, u: DriveCommand, p: P, t: number, track: TrackPosition) => number;

export interface ExtraCostOptions<Params extends object, Help extends Helpers> {
  /** By name. */
  readonly extraCosts: Readonly<Record<string, CarCost<NoInfer<Seen<Params> & Help>>>>;
  readonly params?: Params;
  readonly helpers?: Help;
}

export const extraCostsShape = {
  extraCosts: z.unknown().optional(),
  params: z.unknown().optional(),
  helpers: z.unknown().optional(),
  costs: z.unknown().optional(),
};

const extrasSchema = section({ extraCosts: termsSchema, ...paramsAndHelpersShape });

const INPUTS: Inputs = {
  states: STATE_NAMES,
  controls: CONTROL_NAMES,
  offsetStates: ["x", "y"],
  derived: POSITION_NAMES,
};

/** The period that the car's costs are stated for, as in native/core/car/state.hpp. */
const REFERENCE_DT_S = 0.025;

/** Checks `{ extraCosts, params, helpers }`. `source` starts each message. */
export function checkCosts(extras: unknown, source: string): [Functions, ParamSet] {
  const { extraCosts, params, helpers } = check(extrasSchema, extras, source);
  const terms = Object.entries(extraCosts).map(([key, run]) => ({ key, name: `extraCosts.${key}`, run }));
  return [{ ...INPUTS, helpers, terms }, checkParams(params, `${source}: params`)];
}

export function checkTermNames(names: readonly string[], own: ProblemData["terms"], prefix = ""): void {
  const taken = names.find((name) => own.includes(name));
  if (taken === undefined) return;
  throw new InputError(`${prefix}extraCosts.${taken} has the name of one of the car's own terms. Rename it.`);
}

/** What `setParams` takes, with the user's `params` as plain data: for a run log, or for another process. */
export function plainChange(change: Readonly<Record<string, unknown>>): Readonly<Record<string, unknown>> {
  const { params } = change;
  const isSet = typeof params === "object" && params !== null;
  return isSet ? { ...change, params: plainParams(params, "setParams: params") } : change;
}

interface Parts {
  readonly code: UserCode;
  readonly placed: PlacedTrack;
  readonly modelKind: string;
  /** Starts each message: the file's name, if there is a file. */
  readonly prefix: string;
  /** Set by `prepare`. */
  readonly compiled?: Pick<ProblemData, "kernel" | "warnings">;
}

/** It never changes: `changed` gives another. */
export class ExtraCosts {
  readonly #data: Pick<ProblemData, "params" | "maps" | "networks">;

  /** From the keys of `extraCostsShape`; undefined if none is given. */
  static from(
    { costs, ...extras }: Readonly<Record<string, unknown>>,
    model: VehicleModel,
    placed: PlacedTrack,
  ): ExtraCosts | undefined {
    const hasFunctions = Object.values(extras).some((value) => value !== undefined);
    if (costs === undefined && !hasFunctions) return undefined;
    if (costs !== undefined && (hasFunctions || typeof costs === "string")) {
      throw new InputError(
        "carProblem: costs is for settings files. Import the module, and pass its extraCosts, params and helpers.",
      );
    }
    const stored = hasFunctions ? undefined : restoreCosts(costs, INPUTS);
    const code = stored?.code ?? new UserCode(...checkCosts(extras, "carProblem"));
    const prefix = stored ? `${stored.file}: ` : "";
    return new ExtraCosts({ code, placed, modelKind: model.dynamics.kind, prefix });
  }

  private constructor(private readonly parts: Parts) {
    const { code, placed, prefix } = parts;
    const { track, offset } = placed;
    const reads = code.emitted.derivedInUse;
    if (reads.length > 0 && placed.halfWidthM === null) {
      throw new InputError(
        `${prefix}The costs read the track's ${reads[0]}, but ${track.name} has no closed loop, and so no centre ` +
          "line. Use a track that closes, or write the costs in x.x and x.y.",
      );
    }
    // What the position needs comes after the user's own, as native/core/car/extra_costs.hpp expects.
    const { params, maps, networks } = code.data([offset.x, offset.y]);
    const needsLength = reads.includes("progressM") || reads.includes("lengthM");
    this.#data = {
      params: needsLength ? Float32Array.from([...params, track.lengthM]) : params,
      maps: [...maps, ...reads.flatMap((name) => positionMaps(placed, name))],
      networks,
    };
  }

  get kernelSource(): KernelSource {
    const { code, modelKind } = this.parts;
    const flags = POSITION_NAMES.map((name) => code.emitted.derivedInUse.includes(name)).join(", ");
    const type = `car::WithExtraCosts<car::${nativeTypeOf(modelKind)}, Functions, ${flags}>`;
    return code.source("car/extra_costs.hpp", type);
  }

  /** The car's own data, with these terms after its own. */
  addTo(car: ProblemData): ProblemData {
    const { code, prefix, compiled = { kernel: "", warnings: [] } } = this.parts;
    const terms = code.functions.terms.map(({ key }) => key);
    checkTermNames(terms, car.terms, prefix);
    const { params, maps, networks } = this.#data;
    const data = {
      ...car,
      kernel: compiled.kernel,
      terms: [...car.terms, ...terms],
      params: Float32Array.from([...car.params, ...params]),
      maps: [...car.maps, ...maps],
      networks: [...car.networks, ...networks],
      warnings: [...car.warnings, ...compiled.warnings],
    };
    return checkLimits(data, prefix);
  }

  changed(changes: unknown, model: VehicleModel, placed: PlacedTrack): ExtraCosts {
    const { code, modelKind } = this.parts;
    if (model.dynamics.kind !== modelKind) {
      throw new InputError(
        `setParams: the extra costs were compiled with a ${modelKind} model, so a ${model.dynamics.kind} model ` +
          "cannot replace it. Create a new controller.",
      );
    }
    // Obstacles may change at every step, which must not cost a pass over these parameters.
    if (changes === undefined && placed === this.parts.placed) return this;
    const changed = changes === undefined ? code : code.withParams(changes);
    return new ExtraCosts({ ...this.parts, code: changed, placed });
  }

  /** Compiles them, or finds them in the cache, and checks the result. `data` is what `addTo` gave. */
  async prepare(data: ProblemData, cuda: boolean): Promise<ExtraCosts> {
    const { code, placed, prefix } = this.parts;
    const compiled = await compileAndVerify(data, cuda, {
      source: this.kernelSource,
      code,
      referenceDtS: REFERENCE_DT_S,
      derive: ({ x, y }) => positionAt(placed, x, y),
      prefix,
    });
    return new ExtraCosts({ ...this.parts, compiled });
  }
}
