// Finds the compilers and runs them. No shell is involved, and they see only file names made here.

import { execFile } from "node:child_process";
import * as fs from "node:fs";
import * as path from "node:path";
import { messageOf } from "../base/errors.js";
import { PACKAGE_ROOT } from "../base/files.js";
import { removeTemporary, temporaryFolder } from "../base/temporary.js";
import { loadToolkit } from "../base/toolkit.js";

/** What scripts/build/native.js exports: problems are compiled with the addon's own flags. */
interface NativeBuild {
  readonly FLAGS: readonly string[];
  readonly INSTRUCTION_SETS: Readonly<Record<string, Readonly<Record<string, readonly string[]>>>>;
  filesIn(folder: string): string[];
}

export const nativeBuild: NativeBuild = require(path.join(PACKAGE_ROOT, "scripts/build/native.js"));

export interface Target {
  /** As `process.arch` names it. */
  readonly arch: string;
  readonly instructionSet: string;
  readonly cuda: boolean;
}

export function targetName({ instructionSet, cuda }: Target): string {
  return cuda ? `${instructionSet}+cuda` : instructionSet;
}

type Command = readonly [program: string, ...args: string[]];

export interface Toolchain {
  /** Run in order, they turn the files of `unitsOf` into the file `LIBRARY`. */
  readonly commands: readonly Command[];
  /** It changes when a compiler does. */
  readonly identity: string;
}

/** A program with more is optimised less, which halves the time to compile it. It still fuses multiply-adds. */
const MOST_OPTIMISED_OPERATIONS = 1500;
const LIBRARY = "problem.so";
const LIBRARY_FLAGS = ["-std=c++17", "-w", "-shared", "-fPIC", "-fvisibility=hidden", "-pipe", "-I."];
const CROSS_PREFIXES: Readonly<Record<string, string>> = { arm64: "aarch64", x64: "x86_64" };

function findProgram(name: string): string | undefined {
  const folders = name.includes("/") ? [""] : (process.env.PATH ?? "").split(path.delimiter).filter(Boolean);
  return folders
    .map((folder) => path.resolve(folder, name))
    .find((file) => fs.existsSync(file) && fs.statSync(file).isFile());
}

function findCompiler(arch: string): Command | undefined {
  const { CXX } = process.env;
  if (arch === process.arch && CXX) {
    // CXX is a path, perhaps with spaces, or words such as "ccache g++".
    const [name, ...args] = findProgram(CXX) ? [CXX] : CXX.trim().split(/\s+/);
    const program = findProgram(name);
    return program === undefined ? undefined : [program, ...args];
  }
  const names = arch === process.arch ? ["c++", "g++", "clang++"] : [`${CROSS_PREFIXES[arch]}-linux-gnu-g++`];
  const program = names.map(findProgram).find(Boolean);
  return program === undefined ? undefined : [program];
}

/** The translation units of a library, around the problem's own text in problem.hpp. */
export function unitsOf(problemText: string): Readonly<Record<string, string>> {
  const unit = (header: string, symbol: string, table: string): string =>
    `#include "${header}"\n#include "problem.hpp"\n\n` +
    `extern "C" __attribute__((visibility("default"))) const void* ${symbol}() { return ${table}; }\n`;
  return {
    "problem.hpp": problemText,
    "cpu.cpp": unit(
      "native/cpu/problem_table.hpp",
      "mppiCpuProblem",
      "&mppi::MPPI_ISA::kProblemTable<mppi::UserProblem>",
    ),
    "gpu.cu": unit(
      "cuda/problem_table.cuh",
      "mppiCudaProblem",
      "mppi::cuda::problemTable<mppi::UserProblem>()",
    ),
  };
}

/** The toolchain for a target, or what is missing and how to get it. */
export function findToolchain({ arch, instructionSet, cuda }: Target, operations = 0): Toolchain | string {
  const compiler = findCompiler(arch);
  if (compiler === undefined) {
    return arch === process.arch
      ? "no C++ compiler was found. Install g++ or set CXX to one"
      : `${CROSS_PREFIXES[arch]}-linux-gnu-g++ was not found. Install it`;
  }
  const flags = [...nativeBuild.FLAGS, ...nativeBuild.INSTRUCTION_SETS[arch][instructionSet]];
  if (operations > MOST_OPTIMISED_OPERATIONS) flags.push("-O1", "-fexpensive-optimizations");
  const cpu: Command = [...compiler, ...flags, ...LIBRARY_FLAGS, "-o", LIBRARY, "cpu.cpp"];
  // The compiler's size and date stand for its version, since asking it would take longer than a cached start.
  const { size, mtimeMs } = fs.statSync(compiler[0]);
  const described = (commands: Command[], version = ""): Toolchain => ({
    commands,
    identity: JSON.stringify([commands, size, mtimeMs, version]),
  });
  if (!cuda) return described([cpu]);
  const toolkit = loadToolkit();
  const nvcc = toolkit.findNvcc();
  if (nvcc === undefined) return "nvcc was not found. Install the CUDA toolkit or set CUDACXX to its nvcc";
  const nvccFlags = toolkit.nvccFlags(toolkit.architecturesFor(nvcc));
  const gpu: Command = [nvcc.path, ...nvccFlags, "-w", "-I.", "-c", "gpu.cu", "-o", "gpu.o"];
  return described([gpu, [...cpu, "gpu.o", ...toolkit.cudaLinkFlags(nvcc)]], nvcc.version);
}

function run([program, ...args]: Command, cwd: string): Promise<void> {
  return new Promise((resolve, reject) => {
    // The compiler's own temporary files go with the folder.
    const env = { ...process.env, TMPDIR: cwd };
    execFile(program, args, { cwd, env, maxBuffer: 1 << 26 }, (error, _stdout, stderr) => {
      if (error === null) return resolve();
      const cause = stderr.trim().split("\n").slice(0, 12).join("\n") || messageOf(error);
      reject(new Error(`${program} failed to compile the problem:\n${cause}`));
    });
  });
}

/** Gives the library's bytes. */
export async function build(problemText: string, { commands }: Toolchain): Promise<Buffer> {
  const folder = temporaryFolder("mppi-compile-");
  try {
    // nvcc passes its arguments through a shell, so the package's own path must not be among them.
    for (const name of ["native", "cuda"])
      fs.symlinkSync(path.join(PACKAGE_ROOT, name), path.join(folder, name));
    for (const [name, text] of Object.entries(unitsOf(problemText)))
      fs.writeFileSync(path.join(folder, name), text);
    for (const command of commands) await run(command, folder);
    return fs.readFileSync(path.join(folder, LIBRARY));
  } finally {
    removeTemporary(folder);
  }
}
