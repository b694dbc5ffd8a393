// AutoRally's model files. Their yaw rate and steering are positive to the right.
import { InputError } from "../../base/errors.js";
import { MAX_NETWORK_LAYERS, MAX_NETWORK_WIDTH, type NetworkLayer } from "../../base/network.js";
import { type NpyArray, readNpz } from "../../base/npz.js";
import { type Dynamics, MODEL_INPUTS } from "../model.js";
import { MODEL_RATES } from "../model-kind.js";
import { BASIS_TERMS } from "../models/basis.js";

type Arrays = ReadonlyMap<string, NpyArray>;

const FLIPPED_INPUTS = [MODEL_INPUTS.indexOf("yawRate"), MODEL_INPUTS.indexOf("steering")];
const FLIPPED_OUTPUT = MODEL_INPUTS.indexOf("yawRate");

/** Changes a network between AutoRally's signs and REP-103's, either way. It is exact. */
function flipSigns(layers: readonly NetworkLayer[]): NetworkLayer[] {
  return layers.map(({ weights, biases }, index) => {
    const inputs = weights.length / biases.length;
    const inputSign = (input: number): number => (index === 0 && FLIPPED_INPUTS.includes(input) ? -1 : 1);
    const outputSign = (output: number): number =>
      index === layers.length - 1 && output === FLIPPED_OUTPUT ? -1 : 1;
    return {
      weights: weights.map(
        (weight, at) => weight * inputSign(at % inputs) * outputSign(Math.floor(at / inputs)),
      ),
      biases: biases.map((bias, output) => bias * outputSign(output)),
    };
  });
}

function take(file: string, arrays: Arrays, key: string, shape: readonly number[]): Float32Array {
  const array = arrays.get(key);
  if (array === undefined)
    throw new InputError(`${file} has no array ${key}. Export the model again with every layer.`);
  // Biases are often saved as a column or a row.
  const plain = (sizes: readonly number[]): string => sizes.filter((size) => size !== 1).join();
  if (plain(array.shape) !== plain(shape)) {
    throw new InputError(
      `${file}: ${key} has the shape (${array.shape.join(", ")}), but must be (${shape.join(", ")}). Export the model again.`,
    );
  }
  const values = Float32Array.from(array.values);
  if (!values.every(Number.isFinite))
    throw new InputError(`${file}: ${key} has a value that is not finite. Fit the model again.`);
  return values;
}

function readLayers(file: string, arrays: Arrays, count: number): NetworkLayer[] {
  if (count > MAX_NETWORK_LAYERS) {
    throw new InputError(
      `${file} has ${count} layers, past the limit of ${MAX_NETWORK_LAYERS}. Fit a smaller network.`,
    );
  }
  let inputs: number = MODEL_INPUTS.length;
  return Array.from({ length: count }, (_, index) => {
    const key = `dynamics_W${index + 1}`;
    const outputs = index === count - 1 ? MODEL_RATES : (arrays.get(key)?.shape[0] ?? 1);
    if (outputs < 1 || outputs > MAX_NETWORK_WIDTH) {
      throw new InputError(
        `${file}: ${key} is ${outputs} wide, but the limits are 1 and ${MAX_NETWORK_WIDTH}. Fit another network.`,
      );
    }
    const weights = take(file, arrays, key, [outputs, inputs]);
    inputs = outputs;
    return { weights, biases: take(file, arrays, `dynamics_b${index + 1}`, [outputs]) };
  });
}

/** Undefined for an archive with no AutoRally model in it. */
export function readAutorallyModel(file: string): Dynamics | undefined {
  const layerOf = (key: string): number => Number(/^dynamics_[Wb](\d+)$/.exec(key)?.[1] ?? 0);
  const arrays = readNpz(file, (key) => key === "W" || layerOf(key) > 0);
  const layerCount = Math.max(0, ...[...arrays.keys()].map(layerOf));
  if (layerCount > 0)
    return { kind: "network", activation: "tanh", layers: flipSigns(readLayers(file, arrays, layerCount)) };
  return arrays.has("W")
    ? { kind: "basis", weights: take(file, arrays, "W", [MODEL_RATES, BASIS_TERMS]) }
    : undefined;
}

/** The arrays that AutoRally reads; none for dynamics that it does not have. */
export function autorallyArrays(dynamics: Dynamics): Arrays {
  const array = (values: Float32Array, ...shape: number[]) => ({ shape, values: Float64Array.from(values) });
  if (dynamics.kind === "basis") return new Map([["W", array(dynamics.weights, MODEL_RATES, BASIS_TERMS)]]);
  if (dynamics.kind !== "network" || dynamics.activation !== "tanh") return new Map();
  return new Map(
    flipSigns(dynamics.layers).flatMap(({ weights, biases }, index) => [
      [`dynamics_W${index + 1}`, array(weights, biases.length, weights.length / biases.length)],
      [`dynamics_b${index + 1}`, array(biases, biases.length)],
    ]),
  );
}
