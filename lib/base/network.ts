export interface NetworkLayer {
  /** One row of inputs for each output. */
  readonly weights: Float32Array;
  /** One for each output. */
  readonly biases: Float32Array;
}

/** A multilayer perceptron. Every layer but the last is followed by the activation. */
export interface Network {
  readonly activation: "tanh" | "relu";
  readonly layers: readonly NetworkLayer[];
}

export const MAX_NETWORK_LAYERS = 8;
export const MAX_NETWORK_WIDTH = 256;
