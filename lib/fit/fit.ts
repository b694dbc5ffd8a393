import { clamp } from "../base/math.js";
import type { InputRanges, VehicleModel } from "../vehicle/model.js";
import { checkCoverage, mapRanges, rangesOf, reverses } from "./data/coverage.js";
import type { Dataset, Stretch } from "./data/dataset.js";
import { fitPhysically } from "./physics/fit.js";
import { type FitSettings, isSingleTrack } from "./settings.js";
import { type FitJob, jobFor } from "./train/job.js";
import { type Fitted, METHODS, warmStartFor } from "./train/methods.js";

/** A model may go this share of a range's width beyond what it was trained on. */
const LIMIT_MARGIN = 0.25;
/** Throttle this close to 0 never moves a car. */
const DEAD_THROTTLE = 0.02;

export interface FitHooks {
  readonly warn?: (message: string) => void;
  readonly onProgress?: FitJob["onProgress"];
}

export interface FitResult {
  /** Trained on all of the driving, since a held-out stretch may have the only slide or hard stop. */
  readonly model: VehicleModel;
  /** The same model before it saw `heldOut`, and so the one to score there. */
  readonly beforeHeldOut: VehicleModel;
  readonly heldOut: readonly Stretch[];
  /** Without any driving that was left out. */
  readonly data: Dataset;
}

function limitsAround(trained: readonly InputRanges[]): InputRanges {
  return mapRanges((input) => {
    const ends = trained.flatMap((ranges) => ranges[input]);
    const [low, high] = [Math.min(0, ...ends), Math.max(0, ...ends)];
    const margin = LIMIT_MARGIN * (high - low);
    if (input === "steering" || input === "throttle")
      return [clamp(low - margin, -1, 1), clamp(high + margin, -1, 1)];
    // A margin below zero speed would let braking turn into reversing.
    return [input === "vx" ? low : low - margin, high + margin];
  });
}

/** What keeps a learned model bounded on any controls, and at rest when the car would be. */
function safeguards(data: Dataset, { ranges, settings }: FitJob, prior?: Dataset): Partial<VehicleModel> {
  return {
    inputLimits: limitsAround(
      prior?.stretches.length ? [ranges, rangesOf(prior, settings.mirror)] : [ranges],
    ),
    restThrottle: [reverses(data) ? -DEAD_THROTTLE : -1, DEAD_THROTTLE],
  };
}

/** The same data and settings give the same model, for any number of threads. */
export function fitModel(
  data: Dataset,
  settings: FitSettings,
  { warn, onProgress }: FitHooks = {},
): FitResult {
  const { mirror, method, model: kind } = settings;
  const job = jobFor(data, settings, onProgress);
  for (const warning of checkCoverage(data, mirror)) warn?.(warning);
  if (isSingleTrack(kind)) {
    const { job: kept, models } = fitPhysically(job, warn);
    return { model: models[1], beforeHeldOut: models[0], heldOut: kept.heldOut, data: kept.sets[0].data };
  }
  const { ranges, heldOut } = job;
  const warmStart = kind !== "bicycle" && method === "multi-step" ? warmStartFor(job) : undefined;
  const guards = kind === "bicycle" ? {} : safeguards(data, job, warmStart?.prior);
  const complete = (fitted: Fitted): VehicleModel => ({
    name: kind,
    ...fitted,
    ...guards,
    dataRange: ranges,
    controls: data.controls,
  });

  const [beforeHeldOut, model] = METHODS[kind](job, warmStart, complete).map(complete);
  return { model, beforeHeldOut, heldOut, data };
}
