// Temporary files and folders, which are removed however the process ends.
import { randomBytes } from "node:crypto";
import * as fs from "node:fs";
import { tmpdir } from "node:os";
import * as path from "node:path";
import { afterNextPoll } from "./event-loop.js";

/** Ctrl-C, `kill` and a closed terminal. */
export const INTERRUPTS = ["SIGINT", "SIGTERM", "SIGHUP"] as const;

/** The longest that a busy loop may keep a signal waiting. */
const BUSY_MS = 50;

const temporaries = new Set<string>();
let mayListen = false;
let isListening = false;
let heededAtMs = 0;

function remove(place: string): void {
  // A compiler may still be adding files to its folder.
  fs.rmSync(place, { recursive: true, force: true, maxRetries: 3 });
  temporaries.delete(place);
}

function removeAll(): void {
  for (const place of temporaries) remove(place);
}

process.once("exit", removeAll);

function onInterrupt(signal: NodeJS.Signals): void {
  // If another listener exists, it decides how the run ends: a car must brake first.
  if (process.listenerCount(signal) > 1) return;
  removeAll();
  listen(false);
  process.kill(process.pid, signal);
}

function listen(wanted: boolean): void {
  if (wanted === isListening) return;
  isListening = wanted;
  // Ours must run first, or a listener added with `once` would be gone before `onInterrupt` counts it.
  for (const signal of INTERRUPTS) {
    if (wanted) process.prependListener(signal, onInterrupt);
    else process.off(signal, onInterrupt);
  }
}

/** Only the command line calls this, so that the library never takes over a program's signals. */
export function cleanUpOnInterrupt(): void {
  mayListen = true;
}

/**
 * Lets a waiting signal be handled. While we listen for signals, Ctrl-C acts only when the event loop turns,
 * so await this after removing a temporary and before long work that never yields.
 */
export async function heedInterrupts(): Promise<void> {
  if (!isListening) return;
  await afterNextPoll();
  heededAtMs = performance.now();
  if (temporaries.size === 0) listen(false);
}

/** Tells a long loop, which may run while there is a temporary, when to await `heedInterrupts`. */
export function interruptsAreDue(): boolean {
  return isListening && performance.now() - heededAtMs > BUSY_MS;
}

/** Calls `make`, which creates `place`, and registers it for removal. No signal can strike between the two. */
export function makeTemporary<Made>(place: string, make: () => Made): Made {
  listen(mayListen);
  try {
    const made = make();
    temporaries.add(place);
    return made;
  } catch (error) {
    void heedInterrupts();
    throw error;
  }
}

/** A new folder that only this user can enter. */
export function temporaryFolder(prefix: string): string {
  const folder = path.join(tmpdir(), `${prefix}${randomBytes(4).toString("hex")}`);
  makeTemporary(folder, () => fs.mkdirSync(folder, { mode: 0o700 }));
  return folder;
}

export function removeTemporary(place: string): void {
  remove(place);
  // To stop listening at once would drop a signal that has come but is not yet read.
  void heedInterrupts();
}
