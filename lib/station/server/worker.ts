// The entry point of the server's thread. Its one message is its port's number, and the one that it gets ends it.
import { parentPort, workerData } from "node:worker_threads";
import { wrap } from "comlink";
import { serve } from "./server.js";

// A failure to start is left unhandled, which makes it the worker's error.
void serve(workerData.setup, wrap(workerData.serverEnd)).then(({ port, close }) => {
  // In a worker, `exit` ends only the thread.
  parentPort?.once("message", () => void close().finally(() => process.exit()));
  parentPort?.postMessage(port);
});
