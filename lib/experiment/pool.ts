import { parentPort, Worker, workerData } from "node:worker_threads";
import { InputError, messageOf } from "../base/errors.js";

type Reply<Result> =
  | { readonly progress: number }
  | { readonly result: Result }
  | { readonly fault: string; readonly badInput: boolean };

/** Says how much of the job is done, from 0 to 1. */
export type ReportProgress = (share: number) => void;

interface Task<Job, Result> {
  readonly job: Job;
  readonly onProgress?: ReportProgress;
  readonly resolve: (result: Result) => void;
  readonly reject: (error: Error) => void;
}

/**
 * Runs jobs on worker threads, in the order given. Threads die with the process, so a kill leaves none behind.
 * `script` calls `serveJobs`; `shared` is copied to each worker once.
 */
export class WorkerPool<Shared, Job, Result> {
  readonly #waiting: Task<Job, Result>[] = [];
  /** Each worker, with its task unless it is idle. */
  readonly #workers = new Map<Worker, Task<Job, Result> | undefined>();

  constructor(
    private readonly script: string,
    private readonly shared: Shared,
    private readonly size: number,
  ) {}

  run(job: Job, onProgress?: ReportProgress): Promise<Result> {
    return new Promise((resolve, reject) => {
      this.#waiting.push({ job, onProgress, resolve, reject });
      this.#dispatch();
    });
  }

  /** Ends the workers. Jobs that are not done are rejected. */
  async close(): Promise<void> {
    for (const task of this.#waiting.splice(0)) task.reject(new Error("The job was cancelled."));
    await Promise.all([...this.#workers.keys()].map((worker) => worker.terminate()));
  }

  #dispatch(): void {
    const idle = [...this.#workers].find(([, task]) => task === undefined)?.[0];
    if (!idle && this.#workers.size >= this.size) return;
    const task = this.#waiting.shift();
    if (!task) return;
    const worker = idle ?? this.#startWorker();
    this.#workers.set(worker, task);
    worker.postMessage(task.job);
  }

  #startWorker(): Worker {
    const worker = new Worker(this.script, { workerData: this.shared });
    worker.on("message", (reply: Reply<Result>) => {
      const task = this.#workers.get(worker);
      if (!task) return;
      if ("progress" in reply) return task.onProgress?.(reply.progress);
      if ("result" in reply) task.resolve(reply.result);
      else task.reject(reply.badInput ? new InputError(reply.fault) : new Error(reply.fault));
      this.#workers.set(worker, undefined);
      this.#dispatch();
    });
    const lose = (error: Error): void => {
      this.#workers.get(worker)?.reject(error);
      if (this.#workers.delete(worker)) this.#dispatch();
    };
    worker.on("error", lose);
    worker.on("exit", (status) => lose(new Error(`A worker ended with status ${status} during its job.`)));
    return worker;
  }
}

/** The worker's side: `prepare` runs once, and gives the function that does each job. */
export function serveJobs<Shared, Job, Result>(
  prepare: (shared: Shared) => (job: Job, report: ReportProgress) => Promise<Result>,
): void {
  const port = parentPort;
  if (!port) throw new Error("This file is a worker's script. Start it through a WorkerPool.");
  const reply = (message: Reply<Result>): void => port.postMessage(message);
  const work = prepare(workerData);
  port.on("message", async (job: Job) => {
    try {
      reply({ result: await work(job, (progress) => reply({ progress })) });
    } catch (error) {
      reply({ fault: messageOf(error), badInput: error instanceof InputError });
    }
  });
}
