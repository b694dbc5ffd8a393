// The build scripts' view of this machine. They are plain JavaScript, because they run before any compiler has.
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

/** See scripts/build/toolkit.js. */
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
