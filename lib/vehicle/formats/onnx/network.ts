import { InputError, messageOf, show } from "../../../base/errors.js";
import type { Network } from "../../../base/network.js";
import { MODEL_INPUTS, MODEL_RATES } from "../../model-kind.js";
import type { NetworkDynamics } from "../../models/network.js";
import { CONTROL_NAMES } from "../../state.js";
import { type OnnxFile, type Port, readOnnxFile } from "./file.js";
import { neuron, Perceptron, Refusal, refuse } from "./neurons.js";
import { GraphRunner } from "./run.js";
import { indexOf, placeOf, type Shape, sizeOf, type Tensor } from "./tensor.js";

const SHAPE = `It must take (${MODEL_INPUTS.join(", ")}) and give the rates of the first four`;
const ALL_INPUTS = [...MODEL_INPUTS.keys()];

/** An axis of open size is the batch, and gets one row. */
function shapeOf({ type }: Port): number[] {
  return type?.tensor?.shape?.axes.map(({ size }) => Math.max(size, 0)) ?? [0, 0];
}

/** Which of the model's inputs each of the graph's holds: all six, the state and the controls, or one each by name. */
function inputsIn(ports: readonly Port[]): number[][] {
  if (ports.length === 1) return [ALL_INPUTS];
  const widths = ports.map((port) => shapeOf(port).at(-1));
  if (widths.toSorted().join() === [CONTROL_NAMES.length, MODEL_RATES].join())
    return widths.map((width) =>
      width === MODEL_RATES ? ALL_INPUTS.slice(0, width) : ALL_INPUTS.slice(MODEL_RATES),
    );
  const plain = (name: string): string => name.toLowerCase().replaceAll("_", "");
  const places = ports.map(({ name }) => MODEL_INPUTS.map(plain).indexOf(plain(name)));
  if (places.toSorted().join() === ALL_INPUTS.join()) return places.map((place) => [place]);
  const names = ports.map(({ name }) => name);
  return refuse(`has the inputs ${show(names)}. ${SHAPE}. Join them in one tensor, or give them those names`);
}

/** A tensor whose first row is these of the model's inputs. No other row may be read. */
function inputTensor(port: Port, inputs: readonly number[]): Tensor {
  const given = shapeOf(port);
  const width = inputs.length;
  const isColumn = given.at(-1) === 1 && given.includes(width);
  const shape: Shape = given.map((size, axis) => size || (axis === given.length - 1 ? width : 1));
  if (shape.at(-1) !== width && sizeOf(shape) !== width && !isColumn && width > 1)
    refuse(`takes ${shape.at(-1)} values. ${SHAPE}`);
  return {
    shape,
    at: (index) =>
      neuron(0, inputs[placeOf(shape, index)] ?? refuse(`needs several rows of inputs at once. ${SHAPE}`)),
  };
}

function networkIn(file: OnnxFile): Network {
  const stored = new Set(file.graph.constants.map(({ name }) => name));
  const ports = file.graph.inputs.filter(({ name }) => !stored.has(name));
  const held = inputsIn(ports);
  const inputs = ports.map((port, at) => inputTensor(port, held[at]));
  const perceptron = new Perceptron(MODEL_INPUTS.length);
  const outputs = new GraphRunner(file, perceptron).outputs(
    new Map(ports.map(({ name }, at) => [name, inputs[at]])),
  );
  if (outputs.length !== 1) refuse(`has ${outputs.length} outputs. ${SHAPE}, as one tensor`);
  const [{ shape, at }] = outputs;
  const perRow = (sizeOf(shape) * held[0].length) / sizeOf(inputs[0].shape);
  // Asking for the values first finds the deeper fault, such as a network that takes a history.
  const rates = Array.from({ length: Math.min(MODEL_RATES, Math.ceil(perRow)) }, (_, place) =>
    at(indexOf(shape, place)),
  );
  if (perRow !== MODEL_RATES) refuse(`gives ${perRow} values at its end. ${SHAPE}`);
  return perceptron.finish(rates);
}

/** The multilayer perceptron that an ONNX graph computes, with all its scaling and rearranging folded in. */
export function readOnnxNetwork(file: string): NetworkDynamics {
  try {
    return { kind: "network", ...networkIn(readOnnxFile(file)) };
  } catch (error) {
    if (error instanceof InputError) throw error;
    // The operators take a graph's word for it that each node has the inputs that ONNX requires.
    const fault =
      error instanceof Refusal ? error.message : `is damaged (${messageOf(error)}). Export it again`;
    throw new InputError(`${file} ${fault}.`, { cause: error });
  }
}
