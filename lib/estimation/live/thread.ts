import { once } from "node:events";
import { parentPort, Worker } from "node:worker_threads";
import { clauseOf } from "../../base/errors.js";

export interface ThreadJob<Reply> {
  /** For messages, such as "the estimator". */
  readonly name: string;
  /** A module that calls `answerBatches`. */
  readonly file: string;
  /** Its `workerData`. */
  readonly setup: object;
  readonly onReply: (reply: Reply) => void;
}

/** Seconds of samples. A worker that is further behind loses the oldest. */
const MAX_QUEUED = 1000;

/** Takes samples to a worker thread. One batch is in flight at a time, so a slow worker builds no backlog. */
export class SampleThread<Sample, Reply> {
  /** Why it has stopped for good. */
  fault: string | undefined;
  readonly ready: Promise<unknown>;
  readonly #worker: Worker;
  #queued: Sample[] = [];
  #busy = true;

  constructor({ name, file, setup, onReply }: ThreadJob<Reply>) {
    this.#worker = new Worker(file, {
      workerData: setup,
      // Its garbage dies young, so a small nursery costs nothing and saves tens of megabytes.
      resourceLimits: { maxYoungGenerationSizeMb: 4 },
    });
    this.ready = once(this.#worker, "message");
    this.#worker.on("message", (reply: Reply) => {
      this.#busy = false;
      this.#flush();
      onReply(reply);
    });
    this.#worker.on("error", (error) => {
      this.fault = `${name} has stopped: ${clauseOf(error)}`;
    });
  }

  /** Every sample so far has been answered. */
  get idle(): boolean {
    return !this.#busy;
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

/** The worker's side. Its first answer, to no samples, says that it has loaded. */
export function answerBatches<Sample, Reply>(answer: (samples: readonly Sample[]) => Reply): void {
  parentPort?.on("message", (samples: Sample[]) => parentPort?.postMessage(answer(samples)));
  parentPort?.postMessage(answer([]));
}
