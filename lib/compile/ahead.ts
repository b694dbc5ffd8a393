// Compiles the problems that a module exports, for every instruction set of a processor.
import * as fs from "node:fs";
import * as path from "node:path";
import { pathToFileURL } from "node:url";
import { cacheFolder } from "../base/cache.js";
import { codeOf, InputError, messageOf } from "../base/errors.js";
import { fileError } from "../base/files.js";
import { hasCudaDevice } from "../control/backend.js";
import { type Compilable, libraryFor, makeFolder } from "./library.js";
import { findToolchain, nativeBuild, targetName } from "./toolchain.js";

export interface AheadOptions {
  readonly folder?: string;
  readonly arch: string;
  readonly cuda?: boolean;
}

export interface AheadResult {
  readonly folder: string;
  readonly libraries: readonly { readonly problem: string; readonly target: string; readonly file: string }[];
}

async function importModule(file: string): Promise<Readonly<Record<string, unknown>>> {
  try {
    fs.readFileSync(file);
  } catch (error) {
    throw fileError("read", file, error);
  }
  try {
    return await import(pathToFileURL(path.resolve(file)).href);
  } catch (error) {
    const advice =
      codeOf(error) === "ERR_UNKNOWN_FILE_EXTENSION"
        ? '\nGive a JavaScript file. For TypeScript, run "npx tsx node_modules/mppi/bin/mppi.js compile FILE".'
        : "";
    throw new InputError(`${file} does not load: ${messageOf(error)}${advice}`, { cause: error });
  }
}

/** By their names. An export may be a promise, and CommonJS exports are within `default`. */
async function problemsOf(file: string): Promise<Map<Compilable, string>> {
  const exported = await importModule(file);
  const problems = new Map<Compilable, string>();
  for (const [name, pending] of [...Object.entries(exported), ...Object.entries(exported.default ?? {})]) {
    const value = (await pending) as Partial<Compilable> | undefined;
    if (value?.kernelSource !== undefined && !problems.has(value as Compilable))
      problems.set(value as Compilable, name);
  }
  if (problems.size > 0) return problems;
  throw new InputError(
    `${file} exports no problem to compile. Export what defineProblem gives, or carProblem with extraCosts.`,
  );
}

export async function compileAhead(file: string, options: AheadOptions): Promise<AheadResult> {
  const { arch, folder = cacheFolder(), cuda = arch === process.arch && hasCudaDevice() } = options;
  if (cuda && arch !== process.arch)
    throw new InputError(
      `--cuda cannot build for ${arch} on ${process.arch}. Run this on an ${arch} machine with nvcc.`,
    );
  // A library with CUDA is the larger and the slower to load, so a controller on the CPU has its own.
  const targets = Object.keys(nativeBuild.INSTRUCTION_SETS[arch]).flatMap((instructionSet) =>
    (cuda ? [false, true] : [false]).map((withCuda) => ({ arch, instructionSet, cuda: withCuda })),
  );
  const problems = await problemsOf(file);
  const lacking = findToolchain(targets[targets.length - 1]);
  if (typeof lacking === "string") throw new Error(`Cannot compile: ${lacking}.`);
  makeFolder(folder);
  const libraries = [];
  for (const [{ kernelSource }, problem] of problems) {
    for (const target of targets)
      libraries.push({
        problem,
        target: targetName(target),
        file: await libraryFor(kernelSource, target, folder),
      });
  }
  return { folder, libraries };
}
