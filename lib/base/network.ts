export interface NetworkLayer {
  /** One row of inputs for each output. */
  readonly weights: Float32Array;
  /** One for each output. */
  readonly biases: Float32Array;
}

/** A multilayer perceptron, with `activation` between its layers. */
export interface Network {
  readonly activation: "tanh" | "relu";
  /** Each has `biases`, and a row of `weights` for each bias. */
  readonly layers: readonly NetworkLayer[];
}

export const MAX_NETWORK_LAYERS = 8;
export const MAX_NETWORK_WIDTH = 256;
