// What a file in models/ exports: the descriptor of the C++ header of the same name in native/core/car/models.
import { z } from "zod";
import type { Network } from "../base/network.js";
import { section } from "../base/schema.js";
import { storedNumber } from "./formats/stored-weights.js";
import { controlMeaningSchema } from "./meaning.js";
import type { NamedValues } from "./named-params.js";

/** The inputs that every model has, before its own hidden states. Its outputs are the rates of the first four. */
export const MODEL_INPUTS = ["roll", "vx", "vy", "yawRate", "steering", "throttle"] as const;
export type ModelInput = (typeof MODEL_INPUTS)[number];
export const MODEL_RATES = 4;

export type Range = readonly [low: number, high: number];
export type InputRanges = Readonly<Record<ModelInput, Range>>;

const seconds = z.number().min(0).max(2);
export const rangeSchema: z.ZodType<Range> = z
  .tuple([storedNumber, storedNumber])
  .refine(([low, high]) => low <= high, "Put the lower number first");
const byInput = Object.fromEntries(MODEL_INPUTS.map((name) => [name, rangeSchema]));
const ranges: z.ZodType<InputRanges> = section(byInput as Record<ModelInput, typeof rangeSchema>);

/** What a model of any kind has around its dynamics, in memory and in a model file. */
export const modelShape = {
  /** The time constants of `steering` and `throttle`. */
  lagS: section({ steering: seconds.default(0), throttle: seconds.default(0) }).prefault({}),
  /** From a command to its effect. */
  delayS: seconds.optional(),
  /** Near standstill, a throttle in this range holds the car. */
  restThrottle: rangeSchema.optional(),
  /**
   * What a command of 1 meant in the logs.
   *
   * `drive` refuses an actuator that differs.
   */
  controls: controlMeaningSchema.optional(),
  /** Each input's range in the logs. */
  dataRange: ranges.optional(),
  /** The `speedMps` and `lateralMps2` up to which the fit predicted well. */
  trusted: section({ speedMps: z.number().min(0), lateralMps2: z.number().min(0) }).optional(),
  /**
   * The ranges that inputs are clamped to.
   *
   * They keep rollouts finite.
   */
  inputLimits: ranges.optional(),
};

export interface ModelOf<Dynamics> extends Readonly<z.output<z.ZodObject<typeof modelShape>>> {
  readonly name: string;
  /** Its `kind`, and that kind's parameters. */
  readonly dynamics: Dynamics;
}

/** `Dynamics` has the name of the descriptor's file as its `kind`. */
export interface ModelKind<Dynamics> {
  /** Of `dynamics` in a model file. It gives the dynamics as they are used. */
  readonly schema: z.ZodType<Dynamics> & z.core.$ZodTypeDiscriminable;
  /** The inverse of `schema`, needed if the file holds them in another form. */
  stored?(dynamics: Dynamics): object;
  /** Each member of the header's `Params`. */
  params(dynamics: Dynamics): NamedValues;
  /** The network that the header calls, if it does. */
  network?(dynamics: Dynamics): Network;
  /** What each of its inputs spans in use, given what the six do. Without this, rollouts are run to find out. */
  networkRanges?(common: readonly Range[]): readonly Range[];
  /** For `mppi model` and reports; its kind by default. */
  describe?(dynamics: Dynamics): string;
  /** Models that `loadModel` knows by name. */
  readonly builtIn?: readonly ModelOf<Dynamics>[];
  /** More of them, by the names of their files in assets/models. */
  readonly shipped?: readonly string[];
}
