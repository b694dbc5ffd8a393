// A model as the kernels read it.
import { type CarLayout, loadAddon } from "../addon.js";
import { InputError } from "../base/errors.js";
import type { Network } from "../base/network.js";
import { KINDS, MODEL_INPUTS, type VehicleModel } from "./model.js";
import { writeNamed } from "./named-params.js";

export interface ModelBlock {
  readonly kernel: string;
  readonly layout: CarLayout;
  /** The first of the kernel's parameters, before they are rounded to float32. */
  readonly params: Float64Array;
  readonly networks: readonly Network[];
}

const layouts = new Map<string, CarLayout>();

export function layoutOf(kind: string): CarLayout {
  const layout = layouts.get(kind) ?? loadAddon().carLayout(`car-${kind}`);
  layouts.set(kind, layout);
  return layout;
}

/** The name of a kind of model's struct in C++. */
export function nativeTypeOf(kind: string): string {
  return kind.replace(/(?:^|-)(.)/g, (_, letter) => letter.toUpperCase());
}

/** Refuses what is not a model, since users can pass one that they made or changed themselves. */
export function modelBlock(model: VehicleModel): ModelBlock {
  if (!Object.hasOwn(KINDS, model?.dynamics?.kind) || model.lagS === undefined) {
    throw new InputError("model is missing or is no model. Get one with await loadModel(…).");
  }
  const { dynamics, lagS, inputLimits, restThrottle } = model;
  const [kind, layout, owner] = [KINDS[dynamics.kind], layoutOf(dynamics.kind), `The model ${model.name}`];
  const vehicle = {
    lagS: [lagS.steering, lagS.throttle],
    grip: 1,
    steeringOffset: 0,
    gust: [0, 0, 0],
    limitsInputs: Boolean(inputLimits),
    inputLow: MODEL_INPUTS.map((name) => inputLimits?.[name][0] ?? 0),
    inputHigh: MODEL_INPUTS.map((name) => inputLimits?.[name][1] ?? 0),
    holdsAtRest: Boolean(restThrottle),
    restThrottleLow: restThrottle?.[0] ?? 0,
    restThrottleHigh: restThrottle?.[1] ?? 0,
  };
  const params = new Float64Array(layout.vehicleParams);
  writeNamed(params, layout.vehicle, vehicle, owner);
  writeNamed(params, layout.model, kind.params(dynamics), owner);
  const networks = kind.network ? [kind.network(dynamics)] : [];
  const arrays = networks.flatMap(({ layers }) => layers.flatMap(({ weights, biases }) => [weights, biases]));
  if (![Float32Array.from(params), ...arrays].every((values) => values.every(Number.isFinite))) {
    throw new InputError(`${owner} has a value that is not a finite number. Fit or export it again.`);
  }
  return { kernel: `car-${dynamics.kind}`, layout, params, networks };
}
