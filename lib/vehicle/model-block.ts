// A model as the kernels read it. native/core/car/vehicle.hpp has the same order.
import { InputError } from "../base/errors.js";
import type { Network } from "../base/network.js";
import { BASIS_TERMS, type Dynamics, MODEL_INPUTS, type VehicleModel } from "./model.js";

const MODEL_VALUES = 4 * BASIS_TERMS;

/** In the order of BicycleParams in native/core/car/bicycle.hpp. */
export const BICYCLE_PARAMS = [
  "massKg",
  "yawInertiaKgM2",
  "frontAxleM",
  "rearAxleM",
  "frontStiffnessNPerRad",
  "rearStiffnessNPerRad",
  "friction",
  "steeringRangeRad",
  "steeringOffsetRad",
  "motorForceN",
  "brakeForceN",
  "rollingForceN",
  "dampingNPerMps",
  "dragNPerMps2",
] as const;

export interface ModelBlock {
  readonly kernel: string;
  readonly params: readonly number[];
  readonly networks: readonly Network[];
}

function ownValues(dynamics: Dynamics): number[] {
  if (dynamics.kind === "basis") return Array.from(dynamics.weights);
  const values = dynamics.kind === "bicycle" ? BICYCLE_PARAMS.map((name) => dynamics[name]) : [];
  return [...values, ...new Array<number>(MODEL_VALUES - values.length).fill(0)];
}

/** Refuses what is not a model, since users can pass one that they made or changed themselves. */
export function modelBlock(model: VehicleModel): ModelBlock {
  if (!["network", "basis", "bicycle"].includes(model?.dynamics?.kind) || model.lagS === undefined) {
    throw new InputError("model is missing or is no model. Get one with await loadModel(…).");
  }
  const { dynamics, lagS, inputLimits, restThrottle } = model;
  const own = ownValues(dynamics);
  if (own.length !== MODEL_VALUES) {
    throw new InputError(
      `The model ${model.name} has ${own.length} basis weights, but needs 4 × ${BASIS_TERMS}.`,
    );
  }
  const params = [
    lagS.steering,
    lagS.throttle,
    inputLimits ? 1 : 0,
    ...MODEL_INPUTS.map((name) => inputLimits?.[name][0] ?? 0),
    ...MODEL_INPUTS.map((name) => inputLimits?.[name][1] ?? 0),
    restThrottle ? 1 : 0,
    ...(restThrottle ?? [0, 0]),
    ...own,
  ];
  const networks = dynamics.kind === "network" ? [dynamics] : [];
  const arrays = networks.flatMap(({ layers }) => layers.flatMap(({ weights, biases }) => [weights, biases]));
  if (![Float32Array.from(params), ...arrays].every((values) => values.every(Number.isFinite))) {
    throw new InputError(
      `The model ${model.name} has a value that is not a finite number. Fit or export it again.`,
    );
  }
  return { kernel: `car-${dynamics.kind}`, params, networks };
}
