// Decides which networks may run in 16 bits, by measuring their error against float32.
import { type Backend, loadAddon, type NativeProblem, type NetworkPrecision } from "../addon.js";
import { networkInputs } from "./network-inputs.js";
import type { ProblemData } from "./problem.js";
import type { ResolvedOptions } from "./resolve-options.js";

/**
 * The largest error allowed, as a share of each output's standard deviation.
 * A fitted model's own error is a hundred times this.
 */
const MOST_ERROR = 0.002;

/** How the rollouts compute one network. */
export interface NetworkReport {
  readonly precision: NetworkPrecision;
  /** In 16 bits, the worst output's RMS error over its standard deviation. Missing if it was not measured. */
  readonly error?: number;
  /** Why `precision: auto` left it in float32. */
  readonly note?: string;
}

export function inFloat32({ networks }: ProblemData, note?: string): NetworkReport[] {
  return networks.map(() => ({ precision: "float32", ...(note && { note }) }));
}

/** Infinite for an output that is not finite, or that is constant and yet has an error. */
function worstError(exact: Float32Array, rough: Float32Array, outputs: number): number {
  const rows = exact.length / outputs;
  let worst = 0;
  for (let output = 0; output < outputs; output++) {
    let [sum, spread, error] = [0, 0, 0];
    for (let at = output; at < exact.length; at += outputs) sum += exact[at];
    for (let at = output; at < exact.length; at += outputs) {
      spread += (exact[at] - sum / rows) ** 2;
      error += (rough[at] - exact[at]) ** 2;
    }
    if (error !== 0) worst = Math.max(worst, Math.sqrt(error / spread) || Infinity);
  }
  return worst;
}

/** For each network by itself, whether it is accurate enough in 16 bits on this back end. */
export function checkNetworks(
  backend: Backend,
  data: ProblemData,
  problem: NativeProblem,
  options: ResolvedOptions,
): NetworkReport[] {
  if (options.precision === "float32") return inFloat32(data);
  const { runNetwork } = loadAddon();
  const kept = (note: string): NetworkReport => ({ precision: "float32", note });
  return networkInputs(data, problem, options).map((inputs, network): NetworkReport => {
    const { layers } = data.networks[network];
    const count = (inputs.length * layers[0].biases.length) / layers[0].weights.length;
    if (count === 0) return kept("rollouts from typicalState give it no finite inputs to be checked on");
    const width = layers[layers.length - 1].biases.length;
    const [exact, rough] = [new Float32Array(count * width), new Float32Array(count * width)];
    const precision = runNetwork(problem, { network, count, inputs, outputs: rough, unit: backend });
    if (precision === undefined) return kept(`it has no faster 16-bit form with ${problem.instructionSet}`);
    runNetwork(problem, { network, count, inputs, outputs: exact, unit: "float32" });
    const error = worstError(exact, rough, width);
    if (error <= MOST_ERROR) return { precision, error };
    const size = error < 1 ? `${(100 * error).toPrecision(2)}% of` : "more than";
    const note = `in ${precision} an output's error is ${size} its standard deviation, past the limit of ${100 * MOST_ERROR}%`;
    return { precision: "float32", error, note };
  });
}

/** One word for what ran: the networks' precisions, joined by "+" if they differ. All else is in float32. */
export function precisionOf(networks: readonly NetworkReport[]): string {
  return [...new Set(networks.map(({ precision }) => precision))].join("+") || "float32";
}

/** For a person: each network's precision, with the reason for any that stayed in float32. */
export function describePrecision(networks: readonly NetworkReport[]): string {
  const each = networks.map(({ precision, note }) => (note ? `${precision} (${note})` : precision));
  return each.join(", ") || "float32";
}
