// The entry point of the server's thread.
import { type MessagePort, parentPort, workerData } from "node:worker_threads";
import {
  type Ask,
  type FromServer,
  type ServerSetup,
  type ToServer,
  toError,
  toFailure,
} from "../thread-messages.js";
import { serve } from "./server.js";

const run = parentPort as MessagePort;
const waiting = new Map<number, { resolve(value: unknown): void; reject(error: Error): void }>();
let calls = 0;

function post(message: FromServer): void {
  run.postMessage(message);
}

const ask: Ask = (method, ...args) =>
  new Promise((resolve, reject) => {
    waiting.set(++calls, { resolve, reject });
    post({ type: "call", id: calls, method, args });
  });

serve(workerData as ServerSetup, ask).then(
  ({ port, close }) => {
    run.on("message", (message: ToServer) => {
      // In a worker, `exit` ends only the thread.
      if (message.type === "close") return void close().finally(() => process.exit());
      const call = waiting.get(message.id);
      waiting.delete(message.id);
      if (message.failure) call?.reject(toError(message.failure));
      else call?.resolve(message.value);
    });
    post({ type: "listening", port });
  },
  (error: unknown) => post({ type: "failed", failure: toFailure(error) }),
);
