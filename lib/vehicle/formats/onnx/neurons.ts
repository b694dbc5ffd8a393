// The values that flow through an ONNX graph, kept as formulas, and the perceptron that they add up to.
import {
  MAX_NETWORK_LAYERS,
  MAX_NETWORK_WIDTH,
  type Network,
  type NetworkLayer,
} from "../../../base/network.js";

/** Why a graph cannot be read, worded to follow its file's name. */
export class Refusal extends Error {}

export function refuse(fault: string): never {
  throw new Refusal(fault);
}

/** A weighted sum of one layer's neurons, by their places in it. Depth 0 is the inputs. */
export interface Sum {
  readonly depth: number;
  readonly weights: ReadonlyMap<number, number>;
  readonly bias: number;
}

/** A constant, or something that depends on the inputs. */
export type Value = number | Sum;

export function neuron(depth: number, place: number): Sum {
  return { depth, weights: new Map([[place, 1]]), bias: 0 };
}

function refuseSkip(): never {
  return refuse("has a connection that skips a layer. Export a plain chain of layers");
}

/** The sum of each pair's product. */
export function sumOfProducts(pairs: readonly (readonly [Value, Value])[]): Value {
  const weights = new Map<number, number>();
  let [depth, bias] = [-1, 0];
  for (const [left, right] of pairs) {
    const [factor, value] = typeof left === "number" ? [left, right] : [right, left];
    if (typeof factor !== "number")
      refuse(
        "multiplies two values that both depend on its inputs, as SiLU does. Use Linear layers with Tanh or ReLU",
      );
    bias += factor * (typeof value === "number" ? value : value.bias);
    if (typeof value === "number") continue;
    if (depth >= 0 && depth !== value.depth) refuseSkip();
    depth = value.depth;
    for (const [place, weight] of value.weights)
      weights.set(place, (weights.get(place) ?? 0) + factor * weight);
  }
  return depth < 0 ? bias : { depth, weights, bias };
}

export function scaled(value: Value, factor: Value, offset: Value = 0): Value {
  return sumOfProducts([
    [value, factor],
    [offset, 1],
  ]);
}

/** Gathers the neurons. All that lies between two activations, such as a scaling or a batch norm, ends up in one layer. */
export class Perceptron {
  /** For each hidden layer, what goes into each neuron. */
  readonly #hidden: Sum[][] = [];
  #activation?: Network["activation"];

  constructor(private readonly inputs: number) {}

  activate(activation: Network["activation"], value: Value): Value {
    if (typeof value === "number") return activation === "tanh" ? Math.tanh(value) : Math.max(0, value);
    this.#activation ??= activation;
    if (activation !== this.#activation)
      refuse("mixes ReLU with Tanh or Sigmoid. Use one of them throughout");
    const { depth } = value;
    if (depth + 2 > MAX_NETWORK_LAYERS) refuse(`has over ${MAX_NETWORK_LAYERS} layers. Use fewer`);
    this.#hidden[depth] ??= [];
    const width = this.#hidden[depth].push(value);
    if (width > MAX_NETWORK_WIDTH) refuse(`has a layer of over ${MAX_NETWORK_WIDTH} neurons. Use fewer`);
    return neuron(depth + 1, width - 1);
  }

  finish(outputs: readonly Value[]): Network {
    if (outputs.some((value) => typeof value !== "number" && value.depth !== this.#hidden.length))
      refuseSkip();
    const layers = [...this.#hidden, outputs].map((values, depth): NetworkLayer => {
      const width = depth === 0 ? this.inputs : this.#hidden[depth - 1].length;
      const row = (value: Value): number[] =>
        Array.from({ length: width }, (_, place) =>
          typeof value === "number" ? 0 : (value.weights.get(place) ?? 0),
        );
      return {
        weights: Float32Array.from(values.flatMap(row)),
        biases: Float32Array.from(values, (value) => (typeof value === "number" ? value : value.bias)),
      };
    });
    if (!layers.every(({ weights, biases }) => [...weights, ...biases].every(Number.isFinite)))
      refuse("divides by zero, or has weights that are not finite. Check the scales of its inputs");
    return { activation: this.#activation ?? "tanh", layers };
  }
}
