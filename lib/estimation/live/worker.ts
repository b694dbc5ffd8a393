import { parentPort, workerData } from "node:worker_threads";
import { LocalFrame } from "../../base/geodesy.js";
import { createEstimator } from "../estimator.js";
import { type Estimate, isFiniteSample, type Sample } from "../samples.js";
import type { Reply, ThreadSetup } from "./thread.js";

const { hasImu, settings, origin } = workerData as ThreadSetup;
const estimator = createEstimator(hasImu, {
  settings,
  frame: origin && new LocalFrame(origin),
  stamps: "arrival",
});

function answer(samples: readonly Sample[]): void {
  let estimate: Estimate | undefined;
  for (const sample of samples.filter(isFiniteSample)) estimate = estimator.add(sample) ?? estimate;
  parentPort?.postMessage({ estimate } satisfies Reply);
}

parentPort?.on("message", answer);
answer([]);
