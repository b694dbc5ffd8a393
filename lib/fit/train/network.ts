import type { Random } from "../../base/random.js";
import type { NetworkDynamics } from "../../vehicle/models/network.js";
import { MIRROR_SIGNS } from "../data/coverage.js";
import type { Trainable } from "./trainable.js";

/** The network sees (input − centre) × gain, and its outputs are multiplied by `rateScales`. */
export interface Scaling {
  readonly centres: readonly number[];
  readonly gains: readonly number[];
  readonly rateScales: readonly number[];
  /** What exchanging left and right does to each, if they are not a model's own inputs and rates. */
  readonly signs?: { readonly inputs: readonly number[]; readonly outputs: readonly number[] };
}

interface Layer {
  readonly inputs: number;
  readonly outputs: number;
  /** Where its row of biases lies among the values. A row of weights for each input follows. */
  readonly at: number;
}

/** A tanh network that trains on scaled data, and hands out weights with the scaling folded in. */
export class TrainableNetwork implements Trainable {
  readonly kind = "network";
  readonly hidden: readonly number[];
  readonly values: Float64Array;
  readonly decays: Float64Array;
  readonly #layers: Layer[] = [];
  readonly #centres: readonly number[];
  /** A parameter is its value times this, but for the first layer's biases, which also absorb the centres. */
  readonly #factors: Float64Array;
  /** For a mirrored network: the value that each must equal, and with which sign. */
  readonly #twins: { index: Uint32Array; sign: Int8Array } | undefined;

  constructor(hidden: readonly number[], scaling: Scaling, mirror: boolean, random: Random) {
    const widths = [scaling.gains.length, ...hidden, scaling.rateScales.length];
    const { signs = { inputs: MIRROR_SIGNS, outputs: MIRROR_SIGNS } } = scaling;
    let count = 0;
    for (const [index, outputs] of widths.slice(1).entries()) {
      this.#layers.push({ inputs: widths[index], outputs, at: count });
      count += (widths[index] + 1) * outputs;
    }
    this.hidden = hidden;
    this.#centres = scaling.centres;
    [this.values, this.decays, this.#factors] = [0, 1, 2].map(() => new Float64Array(count));
    const twins = { index: new Uint32Array(count), sign: new Int8Array(count) };
    // Neurons pair up, each seeing the mirror image of what the other sees.
    const twinOf = (level: number, neuron: number): [neuron: number, sign: number] =>
      neuron < 0
        ? [-1, 1]
        : level === 0 || level === widths.length - 1
          ? [neuron, (level === 0 ? signs.inputs : signs.outputs)[neuron]]
          : [neuron ^ 1, 1];
    for (const [level, { inputs, outputs, at }] of this.#layers.entries()) {
      const isLast = level === hidden.length;
      for (let input = -1; input < inputs; input++) {
        for (let output = 0; output < outputs; output++) {
          const index = at + (input + 1) * outputs + output;
          const gain = level === 0 && input >= 0 ? scaling.gains[input] : 1;
          this.#factors[index] = gain * (isLast ? scaling.rateScales[output] : 1);
          this.decays[index] = input < 0 ? 0 : 1;
          // Small weights in the last layer keep the first rollouts near constant velocity.
          this.values[index] = (random.normal() * (isLast ? 0.1 : 1)) / Math.sqrt(inputs);
          const [[twinInput, inputSign], [twinOutput, outputSign]] = [
            twinOf(level, input),
            twinOf(level + 1, output),
          ];
          twins.index[index] = at + (twinInput + 1) * outputs + twinOutput;
          twins.sign[index] = inputSign * outputSign;
        }
      }
    }
    this.#twins = mirror ? twins : undefined;
    this.constrain();
  }

  writeParams(params: Float32Array): void {
    const { values } = this;
    for (let index = 0; index < values.length; index++) params[index] = values[index] * this.#factors[index];
    const { inputs, outputs } = this.#layers[0];
    for (let output = 0; output < outputs; output++) {
      let bias = params[output];
      for (let input = 0; input < inputs; input++)
        bias -= params[(input + 1) * outputs + output] * this.#centres[input];
      params[output] = bias;
    }
  }

  pullBack(paramSlopes: Float32Array, slopes: Float64Array): void {
    slopes.set(paramSlopes);
    const { inputs, outputs } = this.#layers[0];
    for (let input = 0; input < inputs; input++) {
      for (let output = 0; output < outputs; output++) {
        slopes[(input + 1) * outputs + output] -= paramSlopes[output] * this.#centres[input];
      }
    }
    for (let index = 0; index < slopes.length; index++) slopes[index] *= this.#factors[index];
    this.#symmetrise(slopes);
  }

  constrain(): void {
    this.#symmetrise(this.values);
  }

  dynamics(): NetworkDynamics {
    const params = new Float32Array(this.values.length);
    this.writeParams(params);
    const layers = this.#layers.map(({ inputs, outputs, at }) => ({
      biases: params.slice(at, at + outputs),
      weights: Float32Array.from(
        { length: inputs * outputs },
        (_, index) => params[at + ((index % inputs) + 1) * outputs + Math.floor(index / inputs)],
      ),
    }));
    return { kind: "network", activation: "tanh", layers };
  }

  #symmetrise(values: Float64Array): void {
    if (!this.#twins) return;
    const { index: twin, sign } = this.#twins;
    for (let index = 0; index < values.length; index++) {
      if (twin[index] < index) continue;
      values[index] = (values[index] + sign[index] * values[twin[index]]) / 2;
      values[twin[index]] = sign[index] * values[index];
    }
  }
}
