// What a file in costs/ exports: the descriptor of the C++ header of the same name in native/core/car/costs.
import { z } from "zod";
import type { NativeMap } from "../addon.js";
import type { Situation } from "../control/problem.js";
import type { Body } from "../track/track.js";
import type { NamedValues } from "./named-params.js";
import type { PlacedTrack } from "./placed-track.js";
import type { Abilities } from "./race/abilities.js";
import type { Confidence } from "./race/confidence.js";
import type { Course } from "./race/course.js";
import type { CarState } from "./state.js";

export const weightSchema = z.number().min(0).max(1e9);

/** What a term can read besides its own settings. */
export interface TermContext {
  /** The settings that other terms own, as far as they are shared. */
  readonly settings: {
    readonly direction: "auto" | "ccw" | "cw";
    readonly wallFadeS: number;
    readonly targetSpeed: number;
    readonly body: Body;
  };
  /** Set while `race` scales itself to the car and the track. */
  readonly race?: { readonly abilities: Abilities; readonly course: Course };
}

/** What a term can read just before a solve. */
export interface TermSituation extends Situation<CarState>, TermContext {
  /** Set with `race`. */
  readonly confidence?: Confidence;
  readonly placed: PlacedTrack;
  /** The extra distance to keep from edges and obstacles, which grows with the model's recent error. */
  readonly marginM: number;
  /** From 0 to 1: how far the last solve was in a contest with another car. */
  readonly eagerness: number;
  /** How many of the nearest obstacles to plan around. */
  readonly obstacleLimit: number;
  /** Changes some of the term's parameters, for this solve alone. */
  readonly change: (values: NamedValues) => void;
}

interface Weights {
  readonly weights?: Readonly<Record<string, number>>;
}

/** A term's settings with the values in use. Those that `paper` gives a default are never undefined. */
export type TermSettings<Shape, Paper> = {
  readonly [Key in Exclude<keyof Shape, keyof Paper>]?: z.output<Shape[Key]>;
} & {
  readonly [Key in keyof Paper]: Key extends keyof Shape ? NonNullable<z.output<Shape[Key]>> : Paper[Key];
};

/** What its functions are given: its own settings, and the weights of all terms. */
type InUse<Shape, Paper> = TermSettings<Shape, Paper> & Required<Weights>;

export interface CostTerm<Shape extends z.ZodRawShape, Live extends z.ZodRawShape, Paper, Memory> {
  /** Its keys in `carProblem` and in settings files, each optional. Its `weights` need no schema. */
  readonly settings?: Shape;
  /** Those that `setParams` takes too. Null, where a schema allows it, takes the setting away. */
  readonly live?: Live;
  /** Its defaults, and what the preset `race` changes of them. */
  readonly paper: Paper;
  readonly race?: NoInfer<Partial<InUse<Shape, Paper>>>;
  /** Terms that are off while this one is on. */
  replaces?(settings: InUse<Shape, Paper>): readonly string[];
  /** Says that its header never reads `car.height`, which is then worked out only if another term does. */
  readonly ignoresHeight?: boolean;
  /** A term that is off takes no time, and is not in a step's `costs`. By default it is on. */
  isOn?(settings: InUse<Shape, Paper>, context: TermContext): boolean;
  /** Each member of the header's `Params`. This and the rest are called only while the term is on. */
  params(settings: InUse<Shape, Paper>, context: TermContext): NamedValues;
  /** Those of the header's `kMaps`, but for "track". The solver keeps a map that is the same object as before. */
  maps?(
    settings: InUse<Shape, Paper>,
    placed: PlacedTrack,
    context: TermContext,
  ): Readonly<Record<string, NativeMap>>;
  warnings?(settings: InUse<Shape, Paper>, placed: PlacedTrack): string[];
  /** Called before each solve. `memory` is what it returned for the last good one, if any. */
  adapt?(settings: InUse<Shape, Paper>, situation: TermSituation, memory: Memory | undefined): Memory;
}

type None = Record<never, never>;

/** Gives a descriptor its types. */
export function costTerm<
  Paper extends object,
  Shape extends z.ZodRawShape = None,
  Live extends z.ZodRawShape = None,
  Memory = undefined,
>(term: CostTerm<Shape, Live, Paper, Memory>): CostTerm<Shape, Live, Paper, unknown> {
  return term;
}

/** Any term, for code that treats them all alike. */
export type SomeTerm = CostTerm<None, None, Weights, unknown>;
