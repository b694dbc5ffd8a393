import { once } from "node:events";
import * as path from "node:path";
import { MessageChannel, Worker } from "node:worker_threads";
import { type Endpoint, expose } from "comlink";
import { InputError } from "../base/errors.js";
import { Requests } from "./requests.js";
import type { ServerSetup } from "./settings.js";
import type { ShownRun } from "./shown-run.js";

/** How long the viewers get to hear that the run has ended. */
const FAREWELL_MS = 500;
/** A frame's garbage is short-lived, so a small young generation costs no time and keeps the process small. */
const RESOURCE_LIMITS = { maxYoungGenerationSizeMb: 3, maxOldGenerationSizeMb: 256 };

export interface Station {
  readonly port: number;
  /** Requests wait until this is called, so a stop among them still counts. */
  show(run: ShownRun): void;
  close(): Promise<void>;
}

/**
 * Takes the ground station's port. Its server has a thread of its own, so that no client can hold up the run.
 * `warn` is told if the server fails later.
 */
export async function startStation(setup: ServerSetup, warn: (message: string) => void): Promise<Station> {
  const { port1: runEnd, port2: serverEnd } = new MessageChannel();
  const worker = new Worker(path.join(__dirname, "server/worker.js"), {
    workerData: { setup, serverEnd },
    transferList: [serverEnd],
    resourceLimits: RESOURCE_LIMITS,
  });
  const exited = new Promise((resolve) => worker.once("exit", resolve));
  const [port] = await once(worker, "message").catch((error: Error) => {
    // Between threads an error keeps its name, but not its class.
    throw error.name === InputError.name ? new InputError(error.message) : error;
  });
  let requests: Requests | undefined;
  let failure: string | undefined;
  worker.on("error", ({ message }) => {
    // Someone may be counting on its stop button.
    failure = `the station failed: ${message}`;
    requests?.stop(failure);
    warn(failure);
  });
  return {
    port,
    show(run) {
      requests = new Requests(run, setup.heartbeatS);
      expose(requests, runEnd as unknown as Endpoint);
      if (failure) requests.stop(failure);
    },
    async close() {
      worker.postMessage("close");
      setTimeout(() => void worker.terminate(), FAREWELL_MS).unref();
      await exited;
    },
  };
}
