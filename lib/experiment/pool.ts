import { MessageChannel, type MessagePort, receiveMessageOnPort, workerData } from "node:worker_threads";
import { Piscina } from "piscina";
import { InputError } from "../base/errors.js";

/** An `InputError` would lose its class on the way from a worker, so its message is sent instead. */
type Reply<Result> = { readonly result: Result } | { readonly badInput: string };

/** Says how much of the job is done, from 0 to 1. */
type ReportProgress = (share: number) => void;

/**
 * Runs jobs on worker threads, in the order given. Threads die with the process, so a kill leaves none behind.
 * `script` exports the result of `serveJobs` as its default; `shared` is copied to each worker once.
 */
export class WorkerPool<Shared, Job, Result> {
  /** Started by the first job, since a resumed run may have none. */
  #piscina: Piscina<unknown, Reply<Result>> | undefined;

  constructor(
    private readonly script: string,
    private readonly shared: Shared,
    private readonly size: number,
  ) {}

  async run(job: Job, onProgress: ReportProgress = () => {}): Promise<Result> {
    this.#piscina ??= new Piscina({
      filename: this.script,
      workerData: this.shared,
      minThreads: this.size,
      maxThreads: this.size,
      stricterFIFO: true,
      // A worker's event loop must turn between jobs, for Node to free their native memory.
      atomics: "disabled",
      // This event is an idle worker's failure. One that fails in a job rejects the job.
    }).on("error", () => {});
    const { port1, port2: port } = new MessageChannel();
    port1.on("message", onProgress);
    try {
      const reply = await this.#piscina.run({ job, port }, { transferList: [port] });
      if ("result" in reply) return reply.result;
      throw new InputError(reply.badInput);
    } finally {
      // The reply can overtake the last reports.
      for (let late = receiveMessageOnPort(port1); late; late = receiveMessageOnPort(port1))
        onProgress(late.message);
      port1.close();
    }
  }

  /** Ends the workers. Jobs that are not done are rejected. */
  async close(): Promise<void> {
    await this.#piscina?.destroy();
  }
}

/** The worker's side: `prepare` runs once, and gives the function that does each job. */
export function serveJobs<Shared, Job, Result>(
  prepare: (shared: Shared) => (job: Job, report: ReportProgress) => Promise<Result>,
): (task: { job: Job; port: MessagePort }) => Promise<Reply<Result>> {
  const work = prepare(workerData);
  return async ({ job, port }) => {
    try {
      return { result: await work(job, (share) => port.postMessage(share)) };
    } catch (error) {
      if (error instanceof InputError) return { badInput: error.message };
      throw error;
    }
  };
}
