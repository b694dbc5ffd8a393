// How far rounding alone can move a trial's costs. No fixed tolerance suits every problem: a cost may be tiny or
// huge, cancel, jump at a threshold or follow a chaotic system. So it is measured, by nudging every input.
import { quantile } from "../base/math.js";
import { Random } from "../base/random.js";
import { runTrial, type SolverSetup, type Trial } from "./trial.js";

const NUDGED_TRIALS = 8;
/** Relative: about a hundred roundings of a float32, and several times the error of the kernels' tanh. */
const NUDGE = 1e-5;
/** Likewise for the weights of networks in 16 bits: two roundings of a float16, and twice a GPU's error in tanh. */
const SHORT_NUDGE = 1e-3;
/** A few random nudges do not find the worst case. */
const SAFETY_FACTOR = 4;
/** The share of a cost that adding up its steps may round off. */
const SUM_TOLERANCE = 1e-5;

function nudged({ data, request, samples }: Trial, networkNudge: number, random: Random): Trial {
  const nudge = (value: number, floor = 0, size = NUDGE): number =>
    value + random.uniform(-size, size) * (Math.abs(value) + floor);
  const relative = (values: Float32Array): Float32Array => values.map((value) => nudge(value));
  // So that a zero moves too.
  const absolute = (values: Float32Array): Float32Array => values.map((value) => nudge(value, 1));
  const maps = data.maps.map((map) => ({ ...map, values: relative(map.values) }));
  const networks = data.networks.map(({ activation, layers }) => ({
    activation,
    layers: layers.map(({ weights, biases }) => ({
      weights: weights.map((value) => nudge(value, 0, networkNudge)),
      biases: biases.map((value) => nudge(value, 1, networkNudge)),
    })),
  }));
  const { params, dt, state, plan, sigma } = request;
  return {
    samples,
    data: { ...data, maps, networks },
    request: {
      ...request,
      // A whole number may be a count or a flag.
      params: params.map((value) => (Number.isInteger(value) ? value : nudge(value))),
      dt: nudge(dt),
      state: absolute(state),
      plan: plan.map((value, at) => nudge(value, sigma[at % sigma.length])),
      sigma: relative(sigma),
    },
  };
}

/** The difference of two costs: infinite if only one of them is finite. */
export function gap(a: number, b: number): number {
  return a === b ? 0 : Math.abs(a - b);
}

/** For each sample, the gap from `costs`, which are the reference's own, that a sound back end stays within. */
export function roundingTolerances(
  trial: Trial,
  reference: SolverSetup,
  costs: Float32Array,
  in16Bits: boolean,
): number[] {
  const random = new Random(1);
  const others = Array.from(
    { length: NUDGED_TRIALS },
    () => runTrial(nudged(trial, in16Bits ? SHORT_NUDGE : NUDGE, random), reference).costs,
  );
  const moves = Array.from(costs, (cost, sample) =>
    Math.max(...others.map((other) => gap(cost, other[sample]))),
  );
  // A sample that the nudges happened to miss is taken to be as sensitive as most.
  const usual = quantile(moves.filter(Number.isFinite), 0.75) || 0;
  return moves.map((move, sample) => {
    const ofSum = Number.isFinite(costs[sample]) ? SUM_TOLERANCE * Math.abs(costs[sample]) : 0;
    return SAFETY_FACTOR * Math.max(move, usual) + ofSum;
  });
}
