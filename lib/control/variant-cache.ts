// Remembers the fastest variant for a GPU, a build and a job, so that later starts need no timing and a seed goes on
// giving the same results. Each choice is a file of its own, so processes need no lock.
import { createHash } from "node:crypto";
import * as fs from "node:fs";
import * as path from "node:path";
import { z } from "zod";
import { loadAddon } from "../addon.js";
import { cacheFolder } from "../base/cache.js";
import { writeAtomic } from "../base/files.js";
import { VARIANTS, type Variant } from "./options.js";
import type { ProblemData } from "./problem.js";
import { type ResolvedOptions, stepsOf } from "./resolve-options.js";
import { kernelKey } from "./variants.js";

const VERSION = 1;
const choiceSchema = z.object({ version: z.literal(VERSION), variant: z.enum(VARIANTS) });

/** The file's name is a hash of all that the timings depend on. */
export function choiceFile(data: ProblemData, options: ResolvedOptions): string {
  const addon = loadAddon();
  const { size, mtimeMs } = fs.statSync(addon.path);
  const job = [kernelKey(data), options.algorithm, options.samples, stepsOf(options)];
  const hash = createHash("sha256").update(JSON.stringify([addon.cudaStatus(), size, mtimeMs, job]));
  return path.join(cacheFolder(), `variant-${hash.digest("hex").slice(0, 20)}.json`);
}

/** Undefined if the file is missing or damaged. */
export function readChoice(file: string): Variant | undefined {
  try {
    return choiceSchema.parse(JSON.parse(fs.readFileSync(file, "utf8"))).variant;
  } catch {
    return undefined;
  }
}

/** The timings are for people to read. */
export function writeChoice(file: string, variant: Variant, timingsMs: ReadonlyMap<Variant, number>): void {
  const { device } = loadAddon().cudaStatus();
  const choice = { version: VERSION, variant, device, timingsMs: Object.fromEntries(timingsMs) };
  fs.mkdirSync(path.dirname(file), { recursive: true, mode: 0o755 });
  writeAtomic(file, `${JSON.stringify(choice, null, 2)}\n`);
}
