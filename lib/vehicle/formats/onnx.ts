import { Matrix } from "ml-matrix";
import { InputError, show } from "../../base/errors.js";
import { MAX_NETWORK_LAYERS, MAX_NETWORK_WIDTH, type NetworkLayer } from "../../base/network.js";
import { MODEL_INPUTS } from "../model.js";
import type { NetworkDynamics } from "../models/network.js";
import { type OnnxGraph, type OnnxNode, readOnnxGraph, type Tensor } from "./onnx-graph.js";

const SHAPE = `It must take (${MODEL_INPUTS.join(", ")}) and give the rates of the first four`;
const CHAIN = "Export a plain chain of layers";
const ACTIVATIONS: Readonly<Record<string, NetworkDynamics["activation"]>> = { Tanh: "tanh", Relu: "relu" };
/** These leave a vector's values as they are. */
const PASSING = ["Identity", "Dropout", "Cast", "Flatten", "Reshape", "Squeeze", "Unsqueeze"];

/** Folds all that lies between two activations, such as scaling, a linear layer and a batch norm, into one layer. */
class LayerFolder {
  /** The layer so far: outputs = weights · inputs + biases. */
  #weights = Matrix.eye(MODEL_INPUTS.length);
  #biases = Matrix.zeros(MODEL_INPUTS.length, 1);

  constructor(
    private readonly graph: OnnxGraph,
    private readonly refuse: (fault: string) => never,
  ) {}

  /** Ends the layer and starts the next. */
  take(): NetworkLayer {
    const weights = Float32Array.from(this.#weights.to1DArray());
    const biases = Float32Array.from(this.#biases.to1DArray());
    this.#weights = Matrix.eye(biases.length);
    this.#biases = Matrix.zeros(biases.length, 1);
    return { weights, biases };
  }

  /** `flowing` names the node's one input that is not a constant. */
  fold(node: OnnxNode, flowing: string): void {
    const { operator, inputs } = node;
    const attribute = (name: string) => node.attributes.find((each) => each.name === name);
    const others = inputs.filter((name) => name !== flowing && name !== "");
    const vector = (index: number): number[] => this.#vector(this.#constant(node, others[index]));
    const isFirst = inputs[0] === flowing;
    if (operator === "Add") this.#shift(vector(0), 1);
    else if (operator === "Mul") this.#scale(vector(0));
    else if (operator === "Sub" && isFirst) this.#shift(vector(0), -1);
    else if (operator === "Div" && isFirst) this.#scale(vector(0).map((value) => 1 / value));
    else if ((operator === "Gemm" || operator === "MatMul") && isFirst && !attribute("transA")?.integer) {
      const rowPerOutput = Boolean(attribute("transB")?.integer);
      this.#multiply(this.#constant(node, others[0]), rowPerOutput, attribute("alpha")?.real ?? 1);
      if (others.length > 1) this.#shift(vector(1), attribute("beta")?.real ?? 1);
    } else if (operator === "BatchNormalization" && isFirst) {
      const [gain, bias, mean, variance] = [0, 1, 2, 3].map(vector);
      const epsilon = attribute("epsilon")?.real ?? 1e-5;
      this.#shift(mean, -1);
      this.#scale(gain.map((value, index) => value / Math.sqrt(variance[index] + epsilon)));
      this.#shift(bias, 1);
    } else if (!PASSING.includes(operator)) {
      this.refuse(
        `uses the operator ${show(operator)}. Build the network from Linear layers with Tanh or ReLU`,
      );
    }
  }

  #constant({ operator }: OnnxNode, name = ""): Tensor {
    return this.graph.constant(name) ?? this.refuse(`joins two branches in ${show(operator)}. ${CHAIN}`);
  }

  #expectWidth(values: number): void {
    const { rows } = this.#biases;
    if (values !== rows) this.refuse(`has a step for ${values} values where ${rows} arrive. ${SHAPE}`);
  }

  #vector({ values }: Tensor): number[] {
    if (values.length === 1) return Array(this.#biases.rows).fill(values[0]);
    this.#expectWidth(values.length);
    return [...values];
  }

  #shift(values: readonly number[], factor: number): void {
    this.#biases.addColumnVector(values.map((value) => value * factor));
  }

  #scale(factors: number[]): void {
    this.#weights.mulColumnVector(factors);
    this.#biases.mulColumnVector(factors);
  }

  #multiply({ shape, values }: Tensor, rowPerOutput: boolean, factor: number): void {
    if (shape.length !== 2 || values.length === 0 || Math.max(...shape) > MAX_NETWORK_WIDTH)
      this.refuse(`has weights of shape ${show(shape)}. Use layers of up to ${MAX_NETWORK_WIDTH} neurons`);
    const stored = Matrix.from1DArray(shape[0], shape[1], values).mul(factor);
    const weights = rowPerOutput ? stored : stored.transpose();
    this.#expectWidth(weights.columns);
    this.#weights = weights.mmul(this.#weights);
    this.#biases = weights.mmul(this.#biases);
  }
}

/** A multilayer perceptron as PyTorch exports it, with any scaling of its inputs and outputs folded in. */
export function readOnnxNetwork(file: string): NetworkDynamics {
  const graph = readOnnxGraph(file);
  const refuse = (fault: string): never => {
    throw new InputError(`${file} ${fault}.`);
  };
  if (graph.inputs.length !== 1) refuse(`has ${graph.inputs.length} inputs. ${SHAPE}, as one tensor each`);
  const folder = new LayerFolder(graph, refuse);
  const layers: NetworkLayer[] = [];
  const activations = new Set<NetworkDynamics["activation"]>();
  let [flowing] = graph.inputs;
  for (const node of graph.nodes) {
    if (!node.inputs.includes(flowing)) refuse(`branches at ${show(node.operator)}. ${CHAIN}`);
    if (Object.hasOwn(ACTIVATIONS, node.operator)) {
      activations.add(ACTIVATIONS[node.operator]);
      layers.push(folder.take());
    } else folder.fold(node, flowing);
    [flowing] = node.outputs;
  }
  layers.push(folder.take());
  const outputs = layers[layers.length - 1].biases.length;
  if (outputs !== 4 || graph.outputs.join() !== flowing)
    refuse(`gives ${outputs} values at its end. ${SHAPE}`);
  if (activations.size > 1) refuse("mixes Tanh and ReLU. Use one of them throughout");
  if (layers.length > MAX_NETWORK_LAYERS)
    refuse(`has ${layers.length} layers. Use up to ${MAX_NETWORK_LAYERS}`);
  const arrays = layers.flatMap(({ weights, biases }) => [weights, biases]);
  if (!arrays.every((values) => values.every(Number.isFinite)))
    refuse("divides by zero. Check the scales of its inputs");
  return { kind: "network", activation: [...activations][0] ?? "tanh", layers };
}
