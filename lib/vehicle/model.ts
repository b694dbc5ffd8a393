import type { Network } from "../base/network.js";
import type { ControlMeaning } from "./meaning.js";

/** The order of a model's inputs. Its outputs are the rates of the first four. */
export const MODEL_INPUTS = ["roll", "vx", "vy", "yawRate", "steering", "throttle"] as const;
export type ModelInput = (typeof MODEL_INPUTS)[number];

export const BASIS_TERMS = 25;

/** Six inputs and four outputs, unscaled, in REP-103 signs. */
export interface NetworkDynamics extends Network {
  readonly kind: "network";
}

export interface BasisDynamics {
  readonly kind: "basis";
  /** 4 rows of 25, in AutoRally's signs: the terms mix them, so inputs and outputs are flipped instead. */
  readonly weights: Float32Array;
}

export interface BicycleDynamics {
  readonly kind: "bicycle";
  readonly massKg: number;
  readonly yawInertiaKgM2: number;
  /** From the centre of mass to each axle. */
  readonly frontAxleM: number;
  readonly rearAxleM: number;
  /** Cornering stiffness of each axle. */
  readonly frontStiffnessNPerRad: number;
  readonly rearStiffnessNPerRad: number;
  readonly friction: number;
  /** The wheel angle at a steering command of 1, and at 0. */
  readonly steeringRangeRad: number;
  readonly steeringOffsetRad: number;
  /** At a throttle of 1, and of −1. */
  readonly motorForceN: number;
  readonly brakeForceN: number;
  /** Resistance: constant, in proportion to speed, and to its square. */
  readonly rollingForceN: number;
  readonly dampingNPerMps: number;
  readonly dragNPerMps2: number;
}

export type Dynamics = NetworkDynamics | BasisDynamics | BicycleDynamics;

export type InputRanges = Readonly<Record<ModelInput, readonly [low: number, high: number]>>;

/** A car's model, as plain data that can cross to another process. Treat it as frozen. */
export interface VehicleModel {
  readonly name: string;
  readonly dynamics: Dynamics;
  /** Time constants of the actuators' first-order lag; 0 for none. */
  readonly lagS: { readonly steering: number; readonly throttle: number };
  /** From a command to the start of its effect, where that was measured. */
  readonly delayS?: number;
  /** The dynamics see inputs clamped to these and drive no state past them, which keeps rollouts finite. */
  readonly inputLimits?: InputRanges;
  /** Near standstill, a throttle within this range stops the car and holds it, whatever the dynamics say. */
  readonly restThrottle?: readonly [low: number, high: number];
  /** What the fitted data covered. */
  readonly dataRange?: InputRanges;
  readonly controls?: ControlMeaning;
}

/** What a small car spans when it is driven hard. */
const USUAL_RANGES: InputRanges = {
  roll: [-0.3, 0.3],
  vx: [0, 12],
  vy: [-3, 3],
  yawRate: [-3, 3],
  steering: [-1, 1],
  throttle: [-1, 1],
};

/** What each of the model's inputs spans in use, in the order of MODEL_INPUTS. */
export function inputRangesOf({ dataRange, inputLimits }: VehicleModel): InputRanges[ModelInput][] {
  return MODEL_INPUTS.map((name) => (dataRange ?? inputLimits ?? USUAL_RANGES)[name]);
}
