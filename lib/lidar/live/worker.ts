import { workerData } from "node:worker_threads";
import { answerBatches } from "../../estimation/live/thread.js";
import type { Estimate } from "../../estimation/samples.js";
import { Locator } from "../locator.js";
import type { LidarSample, LocatorSetup, Whereabouts } from "../samples.js";

export interface LocatorReply {
  /** One for each scan and hint of the batch. */
  readonly whereabouts: readonly Whereabouts[];
  /** Only when time has moved on: the gate cannot compare two states of the same moment. */
  readonly estimate: Estimate | undefined;
}

const locator = new Locator(workerData as LocatorSetup);
let newestS = Number.NEGATIVE_INFINITY;

answerBatches((samples: readonly LidarSample[]): LocatorReply => {
  const answeredS = newestS;
  // Scans pile up during a search, and if each could start another the thread would never catch up. And the news that
  // the car is lost must get out before one begins.
  const wasLocated = locator.whereabouts?.phase === "located";
  const searchable = wasLocated ? undefined : samples.findLast(({ kind }) => kind === "scan");
  const whereabouts: Whereabouts[] = [];
  for (const sample of samples) {
    const before = locator.whereabouts;
    locator.take(sample, sample === searchable);
    if (locator.whereabouts && locator.whereabouts !== before) whereabouts.push(locator.whereabouts);
    newestS = Math.max(newestS, sample.t);
  }
  return { whereabouts, estimate: newestS > answeredS ? locator.estimate() : undefined };
});
