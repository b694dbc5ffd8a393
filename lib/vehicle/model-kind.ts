// What a file in models/ exports: all that TypeScript knows of the header of its name in native/core/car/models.
import type { z } from "zod";
import type { Network } from "../base/network.js";
import type { ControlMeaning } from "./meaning.js";
import type { NamedValues } from "./named-params.js";

/** The inputs that every model has, before its own hidden states. Its outputs are the rates of the first four. */
export const MODEL_INPUTS = ["roll", "vx", "vy", "yawRate", "steering", "throttle"] as const;
export type ModelInput = (typeof MODEL_INPUTS)[number];
export const MODEL_RATES = 4;

type Range = readonly [low: number, high: number];
export type InputRanges = Readonly<Record<ModelInput, Range>>;

/** What a model of any kind has around its dynamics. */
export interface ModelOf<Dynamics> {
  readonly name: string;
  readonly dynamics: Dynamics;
  /** Time constants of the actuators' first-order lag; 0 for none. */
  readonly lagS: { readonly steering: number; readonly throttle: number };
  /** From a command to the start of its effect, where that was measured. */
  readonly delayS?: number;
  /** The dynamics see inputs clamped to these and drive no state past them, which keeps rollouts finite. */
  readonly inputLimits?: InputRanges;
  /** Near standstill, a throttle within this range stops the car and holds it, whatever the dynamics say. */
  readonly restThrottle?: Range;
  /** What the fitted data covered. */
  readonly dataRange?: InputRanges;
  readonly controls?: ControlMeaning;
}

/** `Dynamics` has the name of the descriptor's file as its `kind`. */
export interface ModelKind<Dynamics> {
  /** Of `dynamics` in a model file. It gives the dynamics as they are used. */
  readonly schema: z.ZodType<Dynamics> & z.core.$ZodTypeDiscriminable;
  /** The way back, if they are not stored as they are used. */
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
