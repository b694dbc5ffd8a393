// The cache of compiled problems. A file is named CONTENT-TARGET-TOOLCHAIN-CHECKSUM.so and appears whole or not
// at all, so processes need no lock, and a damaged file is never loaded.

import { createHash } from "node:crypto";
import * as fs from "node:fs";
import * as path from "node:path";
import { instructionSet } from "../addon.js";
import { cacheFolder } from "../base/cache.js";
import { codeOf, InputError, messageOf } from "../base/errors.js";
import { fileError, PACKAGE_ROOT, writeAtomic } from "../base/files.js";
import { temporaryFolder } from "../base/temporary.js";
import { build, findToolchain, nativeBuild, type Target, targetName, unitsOf } from "./toolchain.js";

export interface KernelSource {
  /** C++ that defines `mppi::UserProblem`. */
  readonly text: string;
  readonly operations: number;
}

function digest(...parts: readonly (string | Uint8Array)[]): string {
  return parts
    .reduce((hash, part) => hash.update(part), createHash("sha256"))
    .digest("hex")
    .slice(0, 20);
}

let headersDigest: string | undefined;

/** The start of a library's name. The headers count as content, so a new version of mppi compiles again. */
function prefixOf({ text }: KernelSource, target: Target): string {
  headersDigest ??= digest(
    ...["native/core", "native/cpu", "cuda"]
      .flatMap(nativeBuild.filesIn)
      .filter((file) => /\.(hpp|cuh)$/.test(file))
      .map((file) => fs.readFileSync(path.join(PACKAGE_ROOT, file))),
  );
  return `${digest(headersDigest, ...Object.values(unitsOf(text)))}-${targetName(target)}-`;
}

function findIntact(folder: string, prefix: string): string | undefined {
  try {
    return fs
      .readdirSync(folder)
      .filter((name) => name.startsWith(prefix) && name.endsWith(".so"))
      .map((name) => path.join(folder, name))
      .find((file) => file.endsWith(`-${digest(fs.readFileSync(file))}.so`));
  } catch {
    // A cache that cannot be read is an empty one.
    return undefined;
  }
}

/** Others may not write to it, since whoever can may run code as this user. */
export function makeFolder(folder: string): void {
  try {
    fs.mkdirSync(folder, { recursive: true, mode: 0o755 });
  } catch (error) {
    if (codeOf(error) === "EEXIST")
      throw new InputError(`Cannot write ${folder}: it is a file. Name a folder.`);
    throw fileError("write", folder, error);
  }
}

function store(folder: string, prefix: string, bytes: Buffer): string {
  const file = path.join(folder, `${prefix}${digest(bytes)}.so`);
  makeFolder(folder);
  writeAtomic(file, bytes);
  return file;
}

/** Stands in for a cache that cannot be written, until this process ends. Its children inherit the name. */
function spareFolder(): string {
  process.env.MPPI_SPARE_CACHE ||= temporaryFolder("mppi-cache-");
  return process.env.MPPI_SPARE_CACHE;
}

/** Call it before starting processes that compile, so that each finds what the last one made: a planner may restart. */
export function shareCache(): void {
  try {
    makeFolder(cacheFolder());
    fs.accessSync(cacheFolder(), fs.constants.W_OK);
  } catch {
    spareFolder();
  }
}

/** Builds in progress, so that controllers that start together share one. */
const building = new Map<string, Promise<Buffer>>();

/** The path of the problem's library, compiled if it is not there. It is in the cache unless `out` is given. */
export async function libraryFor(source: KernelSource, target: Target, out?: string): Promise<string> {
  const folder = out ?? cacheFolder();
  const anyToolchain = prefixOf(source, target);
  const toolchain = findToolchain(target, source.operations);
  if (typeof toolchain === "string") {
    const prebuilt = findIntact(folder, anyToolchain);
    if (prebuilt !== undefined) return prebuilt;
    throw new Error(
      `The problem is not compiled for ${targetName(target)} in ${folder}, and ${toolchain}. ` +
        'Or run "mppi compile" on another machine, and set MPPI_CACHE to a copy of its folder.',
    );
  }
  const prefix = `${anyToolchain}${digest(toolchain.identity)}-`;
  const spare = out === undefined ? process.env.MPPI_SPARE_CACHE : undefined;
  const found = findIntact(folder, prefix) ?? (spare && findIntact(spare, prefix));
  if (found) return found;
  let built = building.get(prefix);
  if (built === undefined) {
    process.stderr.write(
      `Compiling the problem for ${targetName(target)} (${source.operations} operations). It is done once.\n`,
    );
    built = build(source.text, toolchain).finally(() => building.delete(prefix));
    building.set(prefix, built);
  }
  const bytes = await built;
  try {
    return store(folder, prefix, bytes);
  } catch (error) {
    if (out !== undefined) throw error;
    // A read-only disk must not stop a car that has a compiler.
    process.stderr.write(`warning: ${messageOf(error)} Set MPPI_CACHE, or every start compiles again.\n`);
    return store(spareFolder(), prefix, bytes);
  }
}

/** The library for this machine. If its CUDA part cannot be had, it has none, and a warning says why. */
export async function localLibrary(
  source: KernelSource,
  cuda: boolean,
): Promise<{ kernel: string; warnings: string[] }> {
  const target = { arch: process.arch, instructionSet: instructionSet(), cuda };
  try {
    return { kernel: await libraryFor(source, target), warnings: [] };
  } catch (error) {
    if (!cuda) throw error;
    return { ...(await localLibrary(source, false)), warnings: [`CUDA is not used. ${messageOf(error)}`] };
  }
}
