import { setImmediate } from "node:timers/promises";

/** Resolves once the event loop has read what is waiting for it, such as signals and the ends of pipes. */
export async function afterNextPoll(): Promise<void> {
  // The loop polls once a turn. The first wait may end before that poll; the second cannot.
  await setImmediate();
  await setImmediate();
}
