// Types for scripts/build/toolkit.js, which finds compilers and GPUs. It is plain JavaScript, as it runs before tsc.
import * as path from "node:path";
import { PACKAGE_ROOT } from "./files.js";

export interface Nvcc {
  readonly path: string;
  readonly version: string;
}

export interface Gpu {
  readonly name: string;
  readonly architecture: number | undefined;
}

export interface Toolkit {
  versionOf(program: string): string | undefined;
  findNvcc(): Nvcc | undefined;
  findGpu(): Gpu | undefined;
  unusableGpu(gpu: Gpu | undefined, nvcc: Nvcc | undefined): string | undefined;
  architecturesFor(nvcc: Nvcc): number[];
  nvccFlags(architectures: readonly number[]): string[];
  cudaLinkFlags(nvcc: Nvcc): string[];
}

export function loadToolkit(): Toolkit {
  return require(path.join(PACKAGE_ROOT, "scripts/build/toolkit.js"));
}
