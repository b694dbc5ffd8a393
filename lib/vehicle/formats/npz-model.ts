// AutoRally's arrays, and beside them the whole model file, so that mppi reads back what AutoRally has no place for.
import { InputError } from "../../base/errors.js";
import { readNpz, writeNpz } from "../../base/npz.js";
import type { VehicleModel } from "../model.js";
import { autorallyArrays, readAutorallyModel } from "./autorally.js";
import { modelFromText, modelToText } from "./model-file.js";

/** One byte of text in each value, since AutoRally's reader takes only numbers. */
const TEXT_KEY = "mppi_model";
const AUTORALLY_WIDTHS = "32,32,4";

export function readNpzModel(file: string, name: string): VehicleModel {
  const dynamics = readAutorallyModel(file);
  const text = readNpz(file, (key) => key === TEXT_KEY).get(TEXT_KEY);
  if (text) {
    const model = modelFromText(Buffer.from(Uint8Array.from(text.values)).toString(), name, file);
    // Another program may have retrained the arrays.
    return { ...model, dynamics: dynamics ?? model.dynamics };
  }
  if (dynamics) return { name, dynamics, lagS: { steering: 0, throttle: 0 } };
  throw new InputError(
    `${file} is not an AutoRally model: it has neither dynamics_W1 (a network) nor W (basis functions). Check that it is the right file.`,
  );
}

/** Gives a warning for each thing that AutoRally itself would miss. */
export function writeNpzModel(file: string, model: VehicleModel): string[] {
  const { dynamics, lagS, delayS } = model;
  const arrays = autorallyArrays(dynamics);
  const values = Float32Array.from(Buffer.from(modelToText(model)));
  writeNpz(file, new Map([...arrays, [TEXT_KEY, { shape: [values.length], values }]]));
  if (arrays.size === 0)
    return [`AutoRally has only tanh networks and basis functions, so only mppi can read ${file}.`];
  const warnings: string[] = [];
  if (lagS.steering > 0 || lagS.throttle > 0 || delayS) {
    warnings.push(
      `AutoRally will ignore the lag and delay in ${file}; mppi reads them. For AutoRally, fit with --method one-step.`,
    );
  }
  const widths = dynamics.kind === "network" && dynamics.layers.map(({ biases }) => biases.length).join();
  if (widths && widths !== AUTORALLY_WIDTHS)
    warnings.push(`AutoRally must be recompiled for the layer widths in ${file} (${widths}).`);
  return warnings;
}
