import { workerData } from "node:worker_threads";
import { answerBatches } from "../../estimation/live/thread.js";
import type { Estimate } from "../../estimation/samples.js";
import { type Body, Track, type TrackData } from "../../track/track.js";
import { Locator } from "../locator.js";
import type { LidarSample, LocatorSetup, Whereabouts } from "../samples.js";
import { Lookout, type Sighting } from "../seeing/lookout.js";

/** What it takes to look for other cars too. */
export interface Scene {
  readonly track: TrackData;
  readonly body: Body;
}

export interface LocatorReply {
  /** One for each scan and hint of the batch. */
  readonly whereabouts: readonly Whereabouts[];
  /** Only when time has moved on: the gate cannot compare two states of the same moment. */
  readonly estimate: Estimate | undefined;
  /** Of the batch's last scan that was searched. */
  readonly sighting?: Sighting;
}

const { scene, ...setup } = workerData as LocatorSetup & { readonly scene?: Scene };
const locator = new Locator(setup);
const lookout = scene && new Lookout(locator.map, setup.lidar, Track.fromData(scene.track), scene.body);
let newestS = Number.NEGATIVE_INFINITY;

answerBatches((samples: readonly LidarSample[]): LocatorReply => {
  const answeredS = newestS;
  // Scans pile up during a search, and if each could start another the thread would never catch up. And the news that
  // the car is lost must get out before one begins.
  const wasLocated = locator.whereabouts?.phase === "located";
  const searchable = wasLocated ? undefined : samples.findLast(({ kind }) => kind === "scan");
  const whereabouts: Whereabouts[] = [];
  let sighting: Sighting | undefined;
  for (const sample of samples) {
    const before = locator.whereabouts;
    locator.take(sample, sample === searchable);
    if (locator.whereabouts && locator.whereabouts !== before) whereabouts.push(locator.whereabouts);
    if (lookout && sample.kind === "scan")
      sighting = lookout.look(sample, locator.whereabouts, locator.estimate()?.state) ?? sighting;
    newestS = Math.max(newestS, sample.t);
  }
  return { whereabouts, sighting, estimate: newestS > answeredS ? locator.estimate() : undefined };
});
