import { once } from "node:events";
import * as path from "node:path";
import { Worker } from "node:worker_threads";
import { clauseOf } from "../../base/errors.js";
import type { Geodetic } from "../../base/geodesy.js";
import type { Estimate, Sample } from "../samples.js";
import type { EstimationSettings } from "../settings.js";

export interface ThreadSetup {
  readonly hasImu: boolean;
  readonly settings: EstimationSettings;
  readonly origin: Geodetic | undefined;
}

/** The worker's answer to a batch of samples. Its first, to none, says that it has loaded. */
export interface Reply {
  readonly estimate?: Estimate;
}

/** Seconds of samples. A worker that is further behind loses the oldest. */
const MAX_QUEUED = 1000;

/** An estimator in a worker thread. One batch is in flight at a time, so a slow worker builds no backlog. */
export class EstimatorThread {
  /** Why it has stopped for good. */
  fault: string | undefined;
  readonly ready: Promise<unknown>;
  readonly #worker: Worker;
  #queued: Sample[] = [];
  #busy = true;

  constructor(setup: ThreadSetup, onEstimate: (estimate: Estimate) => void) {
    this.#worker = new Worker(path.join(__dirname, "worker.js"), {
      workerData: setup,
      // Its garbage dies young, so a small nursery costs nothing and saves tens of megabytes.
      resourceLimits: { maxYoungGenerationSizeMb: 4 },
    });
    this.ready = once(this.#worker, "message");
    this.#worker.on("message", ({ estimate }: Reply) => {
      this.#busy = false;
      this.#flush();
      if (estimate) onEstimate(estimate);
    });
    this.#worker.on("error", (error) => {
      this.fault = `the estimator has stopped: ${clauseOf(error)}`;
    });
  }

  add(sample: Sample): void {
    if (this.#queued.push(sample) > MAX_QUEUED) this.#queued.shift();
    this.#flush();
  }

  async close(): Promise<void> {
    await this.#worker.terminate();
  }

  #flush(): void {
    if (this.#busy || this.#queued.length === 0) return;
    this.#busy = true;
    this.#worker.postMessage(this.#queued);
    this.#queued = [];
  }
}
