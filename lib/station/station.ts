import { once } from "node:events";
import * as path from "node:path";
import { Worker } from "node:worker_threads";
import { Requests } from "./requests.js";
import type { ShownRun } from "./shown-run.js";
import {
  type Call,
  type FromServer,
  type ServerSetup,
  type ToServer,
  toError,
  toFailure,
} from "./thread-messages.js";

/** How long the viewers get to hear that the run has ended. */
const FAREWELL_MS = 500;
/** A frame's garbage dies young, so a small nursery costs no time and keeps the process small. */
const RESOURCE_LIMITS = { maxYoungGenerationSizeMb: 3, maxOldGenerationSizeMb: 256 };

/** The ground station. Its server has a thread of its own, so that no client can hold up the run. */
export class Station {
  readonly #worker: Worker;
  readonly #heartbeatS: number | undefined;
  readonly #exited: Promise<unknown>;
  /** Calls that came before there was a run. A stop among them must still count. */
  readonly #early: Call[] = [];
  #requests: Requests | undefined;

  /** Takes the port. Requests wait until `show`. `warn` is told if the server fails later. */
  static async open(setup: ServerSetup, warn: (message: string) => void): Promise<Station> {
    const worker = new Worker(path.join(__dirname, "server/worker.js"), {
      workerData: setup,
      resourceLimits: RESOURCE_LIMITS,
    });
    const [first]: FromServer[] = await once(worker, "message");
    if (first.type === "listening") return new Station(worker, first.port, setup.heartbeatS, warn);
    await worker.terminate();
    throw first.type === "failed" ? toError(first.failure) : new Error("The station did not start.");
  }

  private constructor(
    worker: Worker,
    readonly port: number,
    heartbeatS: number | undefined,
    warn: (message: string) => void,
  ) {
    this.#worker = worker;
    this.#heartbeatS = heartbeatS;
    this.#exited = new Promise((resolve) => worker.once("exit", resolve));
    worker.on("message", (call: Call) => this.#take(call));
    worker.on("error", ({ message }) => {
      // Someone may be counting on its stop button.
      const reason = `the station failed: ${message}`;
      this.#take({ type: "call", id: -1, method: "stop", args: [reason] });
      warn(reason);
    });
  }

  show(run: ShownRun): void {
    this.#requests = new Requests(run, this.#heartbeatS);
    for (const call of this.#early.splice(0)) this.#take(call);
  }

  async close(): Promise<void> {
    this.#post({ type: "close" });
    const impatience = setTimeout(() => void this.#worker.terminate(), FAREWELL_MS);
    await this.#exited;
    clearTimeout(impatience);
  }

  #take(call: Call): void {
    if (this.#requests) void this.#answer(this.#requests, call);
    else this.#early.push(call);
  }

  async #answer(requests: Requests, { id, method, args }: Call): Promise<void> {
    try {
      this.#post({ type: "answer", id, value: await Reflect.apply(requests[method], requests, args) });
    } catch (error) {
      this.#post({ type: "answer", id, failure: toFailure(error) });
    }
  }

  #post(message: ToServer): void {
    this.#worker.postMessage(message);
  }
}
