// Compares a back end with another on short solves. Maps, costs and the update are checked apart, so that the
// rounding of one, magnified by the problem, is never taken for a fault in the next.
import type { NativeMap } from "../addon.js";
import { clamp, quantile } from "../base/math.js";
import { Random } from "../base/random.js";
import { loadProblem, type ProblemData } from "./problem.js";
import { gap, roundingTolerances } from "./rounding.js";
import { type Contender, createTrial, type Outcome, runTrial, TRIAL_SAMPLES, type Trial } from "./trial.js";

const STEPS = 20;
const ELITES = 41;
/** For values from 0 to 1. A texture's weights have 8 bits, along each of two axes. */
const MAP_TOLERANCE = 3 / 256;
/** A sample that grazes a cost threshold can fall on either side. One bad lane in 32 is more than this. */
const MOST_GRAZING_SHARE = 0.02;
/** In standard deviations of the noise. */
const UPDATE_TOLERANCE = 1e-3;

export interface Comparison {
  /** The share of samples whose costs differ by more than rounding explains. */
  readonly differingShare: number;
  /** The largest error in the update, in standard deviations of the noise. */
  readonly updateError: number;
  /** Set when the check failed. */
  readonly fault?: string;
}

function centredMap(columns: number, rows: number, cell: () => number): NativeMap {
  const values = Float32Array.from({ length: columns * rows }, cell);
  return { values, columns, rows, scaleX: 1, offsetX: columns / 2, scaleY: 1, offsetY: rows / 2 };
}

/** The largest difference between lookups in a rough map, some of them past its border. */
function mapError(reference: Contender, other: Contender): number {
  const random = new Random(1);
  const probe: ProblemData = {
    kernel: "map-probe",
    states: [{ name: "unused" }],
    controls: ["x", "y"].map((name) => ({ name, min: -100, max: 100, sigma: 8 })),
    lagsS: [],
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

/** A level map reads the same whatever the weights' precision. Each has its own level, unlike any round threshold. */
function withLevelMaps(data: ProblemData): ProblemData {
  return { ...data, maps: data.maps.map((_, index) => centredMap(2, 2, () => (37 + 2 * index) / 128)) };
}

/** A temperature at which about half of the samples count, so that a fault in any part of the sum shows. */
function tellingLambda(costs: Float32Array): number {
  const finite = costs.filter(Number.isFinite);
  return clamp(quantile(finite, 0.5) - quantile(finite, 0) || 1, 1e-30, 1e30);
}

/** Against the update that follows, in float64, from the back end's own costs. */
function updateErrorOf(
  { request }: Trial,
  { summary, costs, update }: Outcome,
  noise: Float32Array[],
): number {
  const { lambda, elites, sigma } = request;
  const ranked = [...costs.keys()]
    .filter((sample) => costs[sample] < Infinity)
    .sort((a, b) => costs[a] - costs[b]);
  if (summary.finiteSamples !== ranked.length) return Infinity;
  if (ranked.length === 0) return 0;
  const weights = ranked.map((sample, rank) =>
    elites > 0 ? Number(rank < elites) : Math.exp((costs[ranked[0]] - costs[sample]) / lambda),
  );
  const total = weights.reduce((sum, weight) => sum + weight);
  const errors = update.map((value, at) => {
    const sum = ranked.reduce((partial, sample, rank) => partial + weights[rank] * noise[sample][at], 0);
    return Math.abs(value - sum / total) / sigma[at % sigma.length];
  });
  return Math.max(...errors);
}

function drawNoise({ data, request }: Trial, { instructionSet }: Contender): Float32Array[] {
  const problem = loadProblem(data, instructionSet);
  return Array.from({ length: TRIAL_SAMPLES }, (_, sample) => {
    const perturbations = new Float32Array(request.plan.length);
    problem.drawSample(request, sample, perturbations);
    return perturbations;
  });
}

export function compareBackends(data: ProblemData, reference: Contender, other: Contender): Comparison {
  const trial = createTrial(withLevelMaps(data), STEPS);
  const expected = runTrial(trial, reference).costs;
  const tolerances = roundingTolerances(trial, reference, expected);
  const noise = drawNoise(trial, reference);
  const lambda = tellingLambda(expected);

  let [differingShare, updateError] = [0, 0];
  for (const elites of [0, ELITES]) {
    const weighed = { ...trial, request: { ...trial.request, lambda, elites } };
    const outcome = runTrial(weighed, other);
    const differing = expected.filter(
      (cost, sample) => !(gap(cost, outcome.costs[sample]) <= tolerances[sample]),
    );
    differingShare = Math.max(differingShare, differing.length / TRIAL_SAMPLES);
    updateError = Math.max(updateError, updateErrorOf(weighed, outcome, noise));
  }

  let fault: string | undefined;
  if (differingShare > MOST_GRAZING_SHARE)
    fault = `${Math.round(100 * differingShare)}% of its samples' costs differ`;
  else if (!(updateError <= UPDATE_TOLERANCE)) fault = "its update does not follow from its costs";
  else if (!(mapError(reference, other) <= MAP_TOLERANCE)) fault = "it reads maps wrongly";
  return { differingShare, updateError, fault };
}
