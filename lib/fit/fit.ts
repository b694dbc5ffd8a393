import { clamp } from "../base/math.js";
import type { InputRanges, VehicleModel } from "../vehicle/model.js";
import { checkCoverage, LIMIT_MARGIN, mapRanges, rangesOf, reverses } from "./data/coverage.js";
import type { Dataset, Stretch } from "./data/dataset.js";
import { holdsSpeed, throttleResponse } from "./data/throttle-response.js";
import { fitPhysically } from "./physics/fit.js";
import { type FitSettings, isSingleTrack } from "./settings.js";
import { type FitJob, jobFor } from "./train/job.js";
import { type Fitted, METHODS, warmStartFor } from "./train/methods.js";
import { type Verdict, verdictOn } from "./verdict.js";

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
  /** What `model` was trained on: the logs, less any driving that no car explains. */
  readonly data: Dataset;
  readonly verdict: Verdict;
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

/** Why a kind of model cannot follow these logs, whatever its values. */
function inexpressible(kind: FitSettings["model"], data: Dataset): string[] {
  if (kind !== "bicycle") return [];
  const isSpeed = data.controls
    ? data.controls.throttle.kind === "speed"
    : holdsSpeed(throttleResponse(data));
  const causes = [
    isSpeed && "a throttle that sets a speed, since its own is a force",
    reverses(data) && "driving in reverse, since a negative throttle only brakes it",
  ];
  return causes.filter(Boolean).map((cause) => `the bicycle cannot express ${cause}. Use --model hybrid.`);
}

/** A model for each of the job's sets. */
function fitByDescent(job: FitJob, kind: keyof typeof METHODS): VehicleModel[] {
  const [{ data }] = job.sets;
  const warmStart =
    kind !== "bicycle" && job.settings.method === "multi-step" ? warmStartFor(job) : undefined;
  const guards = kind === "bicycle" ? {} : safeguards(data, job, warmStart?.prior);
  const complete = (fitted: Fitted): VehicleModel => ({
    name: kind,
    ...fitted,
    ...guards,
    dataRange: job.ranges,
    controls: data.controls,
  });
  return METHODS[kind](job, warmStart, complete).map(complete);
}

/** The same data and settings give the same model, for any number of threads. */
export function fitModel(
  data: Dataset,
  settings: FitSettings,
  { warn, onProgress }: FitHooks = {},
): FitResult {
  const { mirror, model: kind } = settings;
  const whole = jobFor(data, settings, onProgress);
  for (const warning of [...checkCoverage(data, mirror), ...inexpressible(kind, data)]) warn?.(warning);
  const { job, models } = isSingleTrack(kind)
    ? fitPhysically(whole, warn)
    : { job: whole, models: fitByDescent(whole, kind) };
  const [beforeHeldOut, fitted] = models;
  const [{ data: used }] = job.sets;
  const verdict = verdictOn(fitted, used);
  const { speedMps, lateralMps2 } = verdict;
  const model = isSingleTrack(kind) ? { ...fitted, trusted: { speedMps, lateralMps2 } } : fitted;
  return { model, beforeHeldOut, heldOut: job.heldOut, data: used, verdict };
}
