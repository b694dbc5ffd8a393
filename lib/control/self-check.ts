// Compares a back end with another on short solves. Maps, costs and the update are checked apart, so that the
// rounding of one, magnified by the problem, is never taken for a fault in the next.
import type { NativeProblem, NativeSolver } from "../addon.js";
import { clamp, quantile, wholePercent } from "../base/math.js";
import { Random } from "../base/random.js";
import { centredMap, loadProblem, type ProblemData } from "./problem.js";
import { gap, roundingTolerances } from "./rounding.js";
import { createTrial, type Outcome, runTrial, type SolverSetup, solveTrial, type Trial } from "./trial.js";

const STEPS = 20;
const ELITES = 41;
/** The error allowed in a map of values from 0 to 1. A texture's weights have 8 bits, along each of two axes. */
const MAP_TOLERANCE = 3 / 256;
/** A sample that grazes a cost threshold can fall on either side. One bad lane in 32 is more than this. */
const MOST_GRAZING_SHARE = 0.02;
/** The error allowed in the update, in standard deviations of the noise. */
const UPDATE_TOLERANCE = 1e-3;
/** A million samples with less weight than this cannot move the update by its tolerance. */
const LEAST_WEIGHT = 1e-12;
/** In the full-size check, lambda is set so that about this many samples have more weight than that. */
const WEIGHTY_SAMPLES = 200;
const WRONG_UPDATE = "its update does not follow from its costs";

/** The largest difference between lookups in a rough map, some of them past its border. */
function mapError(reference: SolverSetup, other: SolverSetup): number {
  const random = new Random(1);
  const probe: ProblemData = {
    kernel: "map-probe",
    states: [{ name: "unused" }],
    controls: ["x", "y"].map((name) => ({ name, min: -100, max: 100, sigma: 8 })),
    terms: ["map"],
    hasTerminalCost: false,
    params: new Float32Array(0),
    maps: [centredMap(37, 23, () => random.uniform())],
    networks: [],
    typicalState: { unused: 0 },
    defaults: { freshShare: 0 },
    warnings: [],
  };
  const trial = createTrial(probe, 1);
  const { costs } = runTrial(trial, other);
  return Math.max(...runTrial(trial, reference).costs.map((cost, sample) => gap(cost, costs[sample])));
}

/** A flat map reads the same however it is interpolated. Each gets its own value, away from round thresholds. */
function withFlatMaps(data: ProblemData): ProblemData {
  return { ...data, maps: data.maps.map((_, index) => centredMap(2, 2, () => (37 + 2 * index) / 128)) };
}

/** A temperature at which about half of the samples count, so that a fault in any part of the sum shows. */
function lambdaForHalf(costs: Float32Array): number {
  const finite = costs.filter(Number.isFinite);
  return clamp(quantile(finite, 0.5) - quantile(finite, 0) || 1, 1e-30, 1e30);
}

/** Against the update that follows, in float64, from the back end's own costs. `problem` draws the noise again. */
function updateErrorOf(
  { request }: Trial,
  { summary, costs, update }: Outcome,
  problem: NativeProblem,
): number {
  const { lambda, elites, sigma } = request;
  const finite = [...costs.keys()].filter((sample) => costs[sample] < Infinity);
  if (summary.finiteSamples !== finite.length) return Infinity;
  if (finite.length === 0) return 0;
  const lowest = finite.reduce((least, sample) => Math.min(least, costs[sample]), Infinity);
  const counted = elites > 0 ? finite.sort((a, b) => costs[a] - costs[b]).slice(0, elites) : finite;
  const [noise, sums] = [new Float32Array(update.length), new Float64Array(update.length)];
  let total = 0;
  for (const sample of counted) {
    const weight = elites > 0 ? 1 : Math.exp((lowest - costs[sample]) / lambda);
    if (weight < LEAST_WEIGHT) continue;
    problem.drawSample(request, sample, noise);
    for (let at = 0; at < sums.length; at++) sums[at] += weight * noise[at];
    total += weight;
  }
  return sums.reduce(
    (worst, sum, at) => Math.max(worst, Math.abs(update[at] - sum / total) / sigma[at % sigma.length]),
    0,
  );
}

/** The reference's side of the comparison, which serves any number of others. */
export class SelfCheck {
  readonly #trial: Trial;
  readonly #expected: Float32Array;
  readonly #tolerances = new Map<boolean, number[]>();

  constructor(
    data: ProblemData,
    private readonly reference: SolverSetup,
  ) {
    this.#trial = createTrial(withFlatMaps(data), STEPS);
    this.#expected = runTrial(this.#trial, reference).costs;
  }

  /** Undefined if `other` agrees with the reference, as far as rounding allows. */
  faultOf(other: SolverSetup): string | undefined {
    const [trial, expected] = [this.#trial, this.#expected];
    const tolerances = this.#tolerancesFor(other);
    const problem = loadProblem(trial.data, this.reference.instructionSet);
    const lambda = lambdaForHalf(expected);

    let [differingShare, updateError] = [0, 0];
    for (const elites of [0, ELITES]) {
      const weighed = { ...trial, request: { ...trial.request, lambda, elites } };
      const outcome = runTrial(weighed, other);
      const differing = expected.filter(
        (cost, sample) => !(gap(cost, outcome.costs[sample]) <= tolerances[sample]),
      );
      differingShare = Math.max(differingShare, differing.length / trial.samples);
      updateError = Math.max(updateError, updateErrorOf(weighed, outcome, problem));
    }

    if (differingShare > MOST_GRAZING_SHARE)
      return `${wholePercent(differingShare)} of its samples' costs differ`;
    if (!(updateError <= UPDATE_TOLERANCE)) return WRONG_UPDATE;
    return mapError(this.reference, other) <= MAP_TOLERANCE ? undefined : "it reads maps wrongly";
  }

  #tolerancesFor({ method }: SolverSetup): number[] {
    const mayShorten = method && (method.blockSamples > 0 || method.shortNetworks.includes(true));
    const in16Bits = mayShorten === true && this.#trial.data.networks.length > 0;
    const known = this.#tolerances.get(in16Bits);
    const tolerances = known ?? roundingTolerances(this.#trial, this.reference, this.#expected, in16Bits);
    this.#tolerances.set(in16Bits, tolerances);
    return tolerances;
  }
}

/**
 * Checks MPPI's update on the solver that will be used. Many samples take paths that few do not, such as a merge of
 * several levels, and a second solve shows what the first left behind.
 */
export function fullSizeFault(
  solver: NativeSolver,
  problem: NativeProblem,
  trial: Trial,
): string | undefined {
  const request = { ...trial.request, elites: 0 };
  const { costs } = solveTrial(solver, { ...trial, request });
  const ranked = costs.filter(Number.isFinite).sort();
  const spread = ranked[Math.min(WEIGHTY_SAMPLES, ranked.length - 1)] - ranked[0];
  const lambda = clamp(spread / -Math.log(LEAST_WEIGHT) || 1, 1e-30, 1e30);
  const second = { ...trial, request: { ...request, lambda, solve: 1 } };
  const error = updateErrorOf(second, solveTrial(solver, second), problem);
  return error <= UPDATE_TOLERANCE ? undefined : WRONG_UPDATE;
}
