// Cost terms of the user's own, which are compiled together with the car's.
import { z } from "zod";
import { InputError } from "../base/errors.js";
import { check, section } from "../base/schema.js";
import { type Helpers, surroundingsShape, termsSchema } from "../compile/definition.js";
import { needed } from "../compile/graph.js";
import { type KernelSource, localLibrary } from "../compile/library.js";
import { checkParams, type ParamSet, plainParams, type Seen } from "../compile/params.js";
import { restoreCosts, type Translated } from "../compile/stored.js";
import { type Functions, type Inputs, translate } from "../compile/translate.js";
import { checkLimits, UserCode } from "../compile/user-code.js";
import { verify } from "../compile/verify.js";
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

const extrasSchema = section({ extraCosts: termsSchema, ...surroundingsShape });

const INPUTS: Inputs = {
  states: STATE_NAMES,
  controls: CONTROL_NAMES,
  offsetStates: ["x", "y"],
  derived: POSITION_NAMES,
};

/** The period that the car's costs are stated for, as in native/core/car/state.hpp. */
const REFERENCE_DT_S = 0.025;

/** Checks `{ extraCosts, params, helpers }`. `source` starts each message. */
export function checkCosts(extras: unknown, source: string): { functions: Functions; params: ParamSet } {
  const { extraCosts, params, helpers } = check(extrasSchema, extras, source);
  const terms = Object.entries(extraCosts).map(([key, run]) => ({ key, name: `extraCosts.${key}`, run }));
  return { functions: { ...INPUTS, helpers, terms }, params: checkParams(params, `${source}: params`) };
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

/** All that stays the same while a controller lives. */
interface Compiled extends Pick<ProblemData, "kernel" | "warnings"> {
  readonly code: UserCode;
  /** Which parts of the car's position on the track the terms read. */
  readonly reads: Readonly<Record<keyof TrackPosition, boolean>>;
  readonly modelKind: string;
  /** Starts each message: the file's name, if there is a file. */
  readonly prefix: string;
}

/** It never changes: `changed` gives another. */
export class ExtraCosts {
  readonly #compiled: Compiled;
  readonly #values: ParamSet;
  readonly #placed: PlacedTrack;
  readonly #data: Pick<ProblemData, "params" | "maps" | "networks">;

  /** From the keys of `extraCostsShape`; undefined if none is given. */
  static from(
    { costs, ...extras }: Readonly<Record<string, unknown>>,
    model: VehicleModel,
    placed: PlacedTrack,
  ): ExtraCosts | undefined {
    const hasFunctions = Object.values(extras).some((value) => value !== undefined);
    const of = ({ functions, params, program }: Translated, prefix: string): ExtraCosts => {
      const read = needed(program.terms).flatMap(({ op, index }) => (op === "state" ? [index] : []));
      const [progressM, offsetM, lengthM] = POSITION_NAMES.map((_, at) =>
        read.includes(STATE_NAMES.length + at),
      );
      const code = new UserCode(functions, params, program);
      const reads = { progressM, offsetM, lengthM };
      const compiled = { code, reads, modelKind: model.dynamics.kind, prefix, kernel: "", warnings: [] };
      return new ExtraCosts(compiled, params, placed);
    };
    if (costs === undefined) {
      const own = hasFunctions && checkCosts(extras, "carProblem");
      return own ? of({ ...own, program: translate(own.functions, own.params) }, "") : undefined;
    }
    if (hasFunctions || typeof costs === "string") {
      throw new InputError(
        "carProblem: costs is for settings files. Import the module, and pass its extraCosts, params and helpers.",
      );
    }
    const restored = restoreCosts(costs, INPUTS);
    return of(restored, `${restored.file}: `);
  }

  private constructor(compiled: Compiled, values: ParamSet, placed: PlacedTrack) {
    const { code, reads, prefix } = compiled;
    const { track, offset } = placed;
    const read = POSITION_NAMES.find((name) => reads[name]);
    if (read !== undefined && placed.halfWidthM === null) {
      throw new InputError(
        `${prefix}The costs read the track's ${read}, but ${track.name} has no closed loop, and so no centre ` +
          "line. Use a track that closes, or write the costs in x.x and x.y.",
      );
    }
    const { params, maps, networks } = code.data(values, [offset.x, offset.y]);
    const own = [
      ...(reads.progressM ? (["cosine", "sine"] as const) : []),
      ...(reads.offsetM ? (["offset"] as const) : []),
    ];
    this.#compiled = compiled;
    this.#values = values;
    this.#placed = placed;
    this.#data = {
      params: reads.progressM || reads.lengthM ? Float32Array.from([...params, track.lengthM]) : params,
      maps: [...maps, ...own.map((name) => positionMaps(placed)[name])],
      networks,
    };
  }

  get kernelSource(): KernelSource {
    const { code, reads, modelKind } = this.#compiled;
    const flags = POSITION_NAMES.map((name) => reads[name]).join(", ");
    return code.source(
      "car/extra_costs.hpp",
      `car::WithExtraCosts<car::${nativeTypeOf(modelKind)}, Functions, ${flags}>`,
    );
  }

  /** The car's own data, with these terms after its own. */
  addTo(car: ProblemData): ProblemData {
    const { code, kernel, warnings, prefix } = this.#compiled;
    const terms = code.functions.terms.map(({ key }) => key);
    checkTermNames(terms, car.terms, prefix);
    const { params, maps, networks } = this.#data;
    return checkLimits(
      {
        ...car,
        kernel,
        terms: [...car.terms, ...terms],
        params: Float32Array.from([...car.params, ...params]),
        maps: [...car.maps, ...maps],
        networks: [...car.networks, ...networks],
        warnings: [...car.warnings, ...warnings],
      },
      prefix,
    );
  }

  changed(changes: unknown, model: VehicleModel, placed: PlacedTrack): ExtraCosts {
    const { code, modelKind } = this.#compiled;
    if (model.dynamics.kind !== modelKind) {
      throw new InputError(
        `setParams: the extra costs were compiled with a ${modelKind} model, so a ${model.dynamics.kind} model ` +
          "cannot replace it. Create a new controller.",
      );
    }
    // Obstacles may change at every step, which must not cost a pass over these parameters.
    if (changes === undefined && placed === this.#placed) return this;
    const values = changes === undefined ? this.#values : code.change(this.#values, changes);
    return new ExtraCosts(this.#compiled, values, placed);
  }

  /** Compiles them, or finds them in the cache, and checks the result. `data` is what `addTo` gave. */
  async prepare(data: ProblemData, cuda: boolean): Promise<ExtraCosts> {
    const { code, prefix } = this.#compiled;
    const { kernel, warnings } = await localLibrary(this.kernelSource, cuda);
    const doubts = verify(
      { ...data, kernel },
      {
        functions: code.functions,
        p: code.p(this.#values),
        costScale: (dtS) => dtS / REFERENCE_DT_S,
        derive: ({ x, y }) => positionAt(this.#placed, x, y),
        prefix,
      },
    );
    const compiled = { ...this.#compiled, kernel, warnings: [...warnings, ...doubts] };
    return new ExtraCosts(compiled, this.#values, this.#placed);
  }
}
