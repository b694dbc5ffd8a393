import { clamp } from "../../base/math.js";
import type { Dynamics, VehicleModel } from "../../vehicle/model.js";
import { BICYCLE } from "../../vehicle/models/bicycle.js";
import { showsBraking } from "../data/coverage.js";
import { type Dataset, RATE_NAMES, ratesAt, rowsOf, thinned, valueAt } from "../data/dataset.js";
import { Predictor, type Timing } from "../predict.js";
import { measureErrors } from "../scores.js";
import { BasisRegression, type RateSample, TrainableBasis } from "./basis.js";
import { guessBicycle, TrainableBicycle } from "./bicycle.js";
import { descend, type Schedule, type Term } from "./descend.js";
import type { FitJob } from "./job.js";
import { TrainableNetwork } from "./network.js";
import { samplePrior } from "./prior.js";
import { TrainableTiming } from "./timing.js";
import type { Trainable } from "./trainable.js";
import { type TrainingSet, WINDOW_S } from "./training-set.js";

const AT_ONCE: Timing = { lagS: { steering: 0, throttle: 0 } };
const FIRST_TIMING: Timing = { lagS: { steering: 0.08, throttle: 0.08 }, delayS: 0.03 };

const [ADAM, RMSPROP] = [0.9, 0];
/** For a training set of `USUAL_WINDOWS`. */
const SCHEDULES = {
  bicycle: { iterations: 200, rate: 0.05, momentum: ADAM, l2: 3e-3 },
  network: { iterations: 1200, rate: 0.01, momentum: ADAM, l2: 3e-3 },
  basis: { iterations: 600, rate: 0.01, momentum: ADAM, l2: 1e-3 },
  oneStepNetwork: { iterations: 4000, rate: 0.003, momentum: RMSPROP, l2: 2e-4 },
} as const;
const USUAL_HIDDEN = [32, 32];
const USUAL_WINDOWS = 8000;
const TIKHONOV_CHOICES = [1e-1, 1e-2, 1e-3, 1e-4, 1e-5];
const PRIOR_SHARE = 0.01;

export interface Fitted extends Timing {
  readonly dynamics: Dynamics;
}

/** From a bicycle model that is fitted first: its lag and delay, and its rates where the logs have none. */
export interface WarmStart {
  readonly timing: Timing;
  readonly prior: Dataset;
}

function train(
  job: FitJob,
  model: Trainable,
  termsOf: (set: TrainingSet) => Term[],
  schedule: Schedule,
  firstTiming?: Timing,
): Fitted[] {
  const { sets, settings, random, threads } = job;
  const timing = firstTiming && new TrainableTiming(firstTiming, sets[0].data.dtS);
  return sets.map((set, index) => {
    // More data can support more detail, and takes a network more updates to learn.
    const size = set.windowStarts.length / USUAL_WINDOWS;
    const growth = model.kind === "network" ? clamp(Math.sqrt(size), 1, 4) : 1;
    const iterations = Math.ceil(schedule.iterations * growth * settings.effort);
    const onProgress = (share: number): void => job.onProgress?.(model.kind, (index + share) / sets.length);
    const l2 = schedule.l2 / Math.max(size, 0.2);
    descend(model, termsOf(set), { ...schedule, iterations, l2 }, { random, threads, timing, onProgress });
    return { dynamics: model.dynamics(), ...(timing?.timing() ?? AT_ONCE) };
  });
}

function trainOnRollouts(job: FitJob, model: Trainable, start: WarmStart, schedule: Schedule): Fitted[] {
  return train(
    job,
    model,
    (set) => [...set.rollouts(128), ...set.prior(start.prior)],
    schedule,
    start.timing,
  );
}

function fitBicycle(job: FitJob): Fitted[] {
  const { sets, settings, ranges } = job;
  const model = new TrainableBicycle(
    guessBicycle(sets[0].data, settings.massKg, showsBraking(ranges)),
    settings.mirror,
  );
  return settings.method === "one-step"
    ? train(job, model, (set) => [set.singleSteps(1024)], SCHEDULES.bicycle)
    : train(job, model, (set) => set.rollouts(64), SCHEDULES.bicycle, FIRST_TIMING);
}

/** On single steps without a warm start, and else on rollouts. */
function fitNetwork(job: FitJob, warmStart: WarmStart | undefined): Fitted[] {
  const { sets, settings, random } = job;
  const model = new TrainableNetwork(
    settings.hidden ?? USUAL_HIDDEN,
    sets[0].scaling,
    settings.mirror,
    random,
  );
  if (warmStart) return trainOnRollouts(job, model, warmStart, SCHEDULES.network);
  return train(job, model, (set) => [set.singleSteps(256)], SCHEDULES.oneStepNetwork);
}

function* rateSamples(
  data: Dataset,
  rows: Uint32Array,
  weight: number,
  timing: Timing,
): Generator<RateSample> {
  // The actuators move alike in every model.
  const predictor = new Predictor({ ...BICYCLE, ...timing }, data);
  for (const row of rows) {
    const { steering, throttle } = predictor.actuators(row);
    const inputs = [...RATE_NAMES.map((name) => valueAt(data, row, name)), steering, throttle];
    yield { inputs, rates: ratesAt(data, row), weight: weight / rows.length };
  }
}

/** By Tikhonov regression, then on rollouts if there is a warm start. `complete` adds a finished model's limits. */
function fitBasis(
  job: FitJob,
  warmStart: WarmStart | undefined,
  complete: (fitted: Fitted) => VehicleModel,
): Fitted[] {
  const timing = warmStart?.timing ?? AT_ONCE;
  const regress = ({ data, stepStarts, windowStarts, scaling }: TrainingSet): TrainableBasis => {
    const samples = [
      ...rateSamples(data, thinned(stepStarts, 50_000), 1, timing),
      ...(warmStart
        ? rateSamples(warmStart.prior, rowsOf(warmStart.prior.stretches, 1), PRIOR_SHARE, AT_ONCE)
        : []),
    ];
    const regression = new BasisRegression(samples, job.settings.mirror);
    // Too little regularisation fits single steps best, and diverges in rollouts.
    return TIKHONOV_CHOICES.map((tikhonov) => {
      const model = new TrainableBasis(regression, tikhonov, scaling.rateScales);
      const predictor = new Predictor(complete({ ...timing, dynamics: model.dynamics() }), data);
      return { model, ...measureErrors(predictor, thinned(windowStarts, 300), WINDOW_S).atHorizon };
    }).reduce((best, each) => (each.positionM < best.positionM ? each : best)).model;
  };
  if (warmStart) return trainOnRollouts(job, regress(job.sets[0]), warmStart, SCHEDULES.basis);
  return job.sets.map((set) => ({ ...AT_ONCE, dynamics: regress(set).dynamics() }));
}

export const METHODS = { network: fitNetwork, basis: fitBasis, bicycle: fitBicycle };

export function warmStartFor(job: FitJob): WarmStart {
  const [set] = job.sets;
  const [{ dynamics, ...timing }] = fitBicycle({ ...job, sets: [set] });
  const bicycle = { name: "bicycle", dynamics, ...timing };
  return { timing, prior: samplePrior(bicycle, set.data, set.stepStarts, job.ranges, job.random) };
}
