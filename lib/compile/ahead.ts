// Compiles problems ahead of time, for every instruction set of a processor.
import { cacheFolder } from "../base/cache.js";
import { InputError } from "../base/errors.js";
import { hasCudaDevice } from "../control/backend.js";
import { type KernelSource, libraryFor, makeFolder } from "./library.js";
import { importModule } from "./module.js";
import { findToolchain, nativeBuild, targetName } from "./toolchain.js";

interface AheadOptions {
  readonly folder?: string;
  readonly arch: string;
  readonly cuda?: boolean;
}

/** The code of problems, by their names. */
export type NamedSources = ReadonlyMap<string, KernelSource>;

/** The problems that a module exports, or exports promises of. */
export async function sourcesIn(file: string): Promise<NamedSources> {
  const { exported } = await importModule(file);
  const sources = new Map<string, KernelSource>();
  const seen = new Set<unknown>();
  for (const [name, pending] of Object.entries(exported)) {
    const value = (await pending) as { readonly kernelSource?: KernelSource } | undefined;
    if (value?.kernelSource !== undefined && !seen.has(value)) sources.set(name, value.kernelSource);
    seen.add(value);
  }
  if (sources.size > 0) return sources;
  throw new InputError(
    `${file} exports no problem to compile. Export what defineProblem gives, or carProblem with extraCosts. ` +
      "For a costs file, give the settings that name it with --config.",
  );
}

export async function compileAhead(sources: NamedSources, options: AheadOptions) {
  const { arch, folder = cacheFolder(), cuda = arch === process.arch && hasCudaDevice() } = options;
  if (cuda && arch !== process.arch)
    throw new InputError(
      `--cuda cannot build for ${arch} on ${process.arch}. Run this on an ${arch} machine with nvcc.`,
    );
  // A library with CUDA is the larger and the slower to load, so a controller on the CPU has its own.
  const targets = Object.keys(nativeBuild.INSTRUCTION_SETS[arch]).flatMap((instructionSet) =>
    (cuda ? [false, true] : [false]).map((withCuda) => ({ arch, instructionSet, cuda: withCuda })),
  );
  const lacking = findToolchain(targets[targets.length - 1]);
  if (typeof lacking === "string") throw new Error(`Cannot compile: ${lacking}.`);
  makeFolder(folder);
  const libraries = [];
  for (const [problem, source] of sources) {
    for (const target of targets)
      libraries.push({ problem, target: targetName(target), file: await libraryFor(source, target, folder) });
  }
  return { folder, libraries };
}
