import { workerData } from "node:worker_threads";
import { type Geodetic, LocalFrame } from "../../base/geodesy.js";
import { createEstimator } from "../estimator.js";
import { type Estimate, isFiniteSample, type Sample } from "../samples.js";
import type { EstimationSettings } from "../settings.js";
import { answerBatches } from "./thread.js";

export interface EstimatorSetup {
  readonly hasImu: boolean;
  readonly settings: EstimationSettings;
  readonly origin: Geodetic | undefined;
}

const { hasImu, settings, origin } = workerData as EstimatorSetup;
const estimator = createEstimator(hasImu, {
  settings,
  frame: origin && new LocalFrame(origin),
  stamps: "arrival",
});

answerBatches((samples: readonly Sample[]) => {
  let estimate: Estimate | undefined;
  for (const sample of samples.filter(isFiniteSample)) estimate = estimator.add(sample) ?? estimate;
  return estimate;
});
