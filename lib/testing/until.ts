import { setTimeout as sleep } from "node:timers/promises";

const POLL_MS = 2;

/**
 * Waits for `condition()` to give something truthy, and throws after `timeoutS`, by default 30.
 *
 * `what` completes "waiting for".
 */
export async function until<Value>(
  condition: () => Value,
  what = String(condition),
  timeoutS = 30,
): Promise<NonNullable<Value>> {
  const deadlineMs = performance.now() + 1000 * timeoutS;
  for (;;) {
    const value = condition();
    if (value) return value;
    if (performance.now() > deadlineMs)
      throw new Error(`Gave up after ${timeoutS} s of waiting for ${what}.`);
    await sleep(POLL_MS);
  }
}
