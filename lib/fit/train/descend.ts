import { instructionSet, loadAddon } from "../../addon.js";
import type { Random } from "../../base/random.js";
import type { Dataset } from "../data/dataset.js";
import { adam } from "./adam.js";
import { TIMING_PARAMS, type TrainableTiming } from "./timing.js";
import type { Trainable } from "./trainable.js";

/** A part of the loss: windows of `steps` from some rows of a dataset. See `Objective` in native/fit/kernels.hpp. */
export interface Term {
  readonly data: Dataset;
  readonly starts: Uint32Array;
  readonly batch: number;
  readonly steps: number;
  /** For each of the seven states. */
  readonly weights: readonly number[];
  readonly robustness: number;
  readonly carry?: number;
  readonly scoresCorrection?: boolean;
  /** The steps of earlier commands that pass through the delay and lag. Without it, commands act at once. */
  readonly history?: number;
  /** Multiplies the loss. */
  readonly gain?: number;
  /** In place of a gain: keeps the loss at this multiple of the first term's own, whatever the data's noise. */
  readonly relativeSize?: number;
  /** Multiplies the gain by the first term's loss, so that this term gives way as that one is explained. */
  readonly followsLoss?: boolean;
}

export interface Schedule {
  readonly iterations: number;
  readonly rate: number;
  readonly momentum: number;
  /** In proportion to the first term's loss, since the noisier the data, the less detail they can support. */
  readonly l2: number;
}

export interface DescentOptions {
  readonly random: Random;
  readonly threads: number;
  /** The parameters of a hybrid. The model is then its correction, and the timing stays as it is. */
  readonly vehicle?: Float32Array;
  /** Learned along with the model. */
  readonly timing?: TrainableTiming;
  readonly onProgress?: (share: number) => void;
}

const TIMING_RATE = 0.01;
const WARM_UP = 0.03;
const LOSS_MEMORY = 0.95;
/** With fewer steps than this in a batch, it is over before another thread could wake. */
const STEPS_PER_THREAD = 500;

/** One term's loss and gradient, batch after batch. Close its trainer when done. */
function samplerOf(
  term: Term,
  { kind, hidden, values }: Trainable,
  { random, threads, vehicle }: DescentOptions,
) {
  const { data, starts, steps, robustness, history, scoresCorrection, carry = 0 } = term;
  const batch = new Uint32Array(term.batch);
  const [params, gradient] = [0, 1].map(() => new Float32Array(TIMING_PARAMS + values.length));
  return {
    term,
    /** A running mean over recent batches. */
    loss: 0,
    trainer: new (loadAddon().Trainer)({
      ...{ hidden, steps, history: history ?? 0, robustness, carry, scoresCorrection, vehicle },
      kind: vehicle ? "hybrid" : kind,
      dt: data.dtS,
      weights: Float32Array.from(term.weights),
      threads: Math.min(threads, Math.ceil((term.batch * steps) / STEPS_PER_THREAD)),
      instructionSet: instructionSet(),
    }),
    /** The gradient on a fresh batch. It is overwritten by the next call. */
    sample(sharedParams: Float32Array): Float32Array {
      // One start from each slice of the data, which makes batches more alike than free draws would.
      for (let at = 0; at < batch.length; at++) {
        batch[at] = starts[Math.floor(((at + random.uniform()) * starts.length) / batch.length)];
      }
      params.set(sharedParams);
      if (history === undefined) params.fill(0, 0, TIMING_PARAMS);
      const loss = this.trainer.evaluate(data.rows, batch, params, gradient);
      if (history === undefined) gradient.fill(0, 0, TIMING_PARAMS);
      if (Number.isFinite(loss)) this.loss = this.loss === 0 ? loss : loss + LOSS_MEMORY * (this.loss - loss);
      return gradient;
    },
  };
}

type Sampler = ReturnType<typeof samplerOf>;

function sumGradients(samplers: readonly Sampler[], params: Float32Array, sum: Float32Array): void {
  sum.fill(0);
  for (const sampler of samplers) {
    const gradient = sampler.sample(params);
    const { relativeSize, followsLoss, gain: given = 1 } = sampler.term;
    const gain = followsLoss ? given * samplers[0].loss : given;
    const factor = relativeSize && sampler.loss > 0 ? (relativeSize * samplers[0].loss) / sampler.loss : gain;
    for (let index = 0; index < sum.length; index++) sum[index] += factor * gradient[index];
  }
}

/** Stochastic gradient descent on the sum of the terms, at a rate that rises briefly and then falls to zero. */
export function descend(
  model: Trainable,
  terms: readonly Term[],
  schedule: Schedule,
  options: DescentOptions,
): void {
  const { values, decays } = model;
  const { timing } = options;
  const update = adam(values, schedule.momentum);
  const updateTiming = timing && adam(timing.values, schedule.momentum);
  const [params, gradient] = [0, 1].map(() => new Float32Array(TIMING_PARAMS + values.length));
  const slopes = new Float64Array(values.length);
  const samplers: Sampler[] = [];
  try {
    for (const term of terms) samplers.push(samplerOf(term, model, options));
    for (let iteration = 0; iteration < schedule.iterations; iteration++) {
      const done = (iteration + 0.5) / schedule.iterations;
      const rateShare = (Math.min(1, done / WARM_UP) * (1 + Math.cos(Math.PI * done))) / 2;
      timing?.writeParams(params);
      model.writeParams(params.subarray(TIMING_PARAMS));
      sumGradients(samplers, params, gradient);
      model.pullBack(gradient.subarray(TIMING_PARAMS), slopes);
      const l2 = schedule.l2 * samplers[0].loss;
      for (let index = 0; index < slopes.length; index++) slopes[index] += l2 * decays[index] * values[index];
      update(slopes, schedule.rate * rateShare);
      model.constrain?.();
      if (timing) updateTiming?.(timing.pullBack(gradient), TIMING_RATE * rateShare);
      timing?.constrain();
      options.onProgress?.(done);
    }
  } finally {
    for (const sampler of samplers) sampler.trainer.close();
  }
}
