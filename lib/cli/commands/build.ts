import { spawnSync } from "node:child_process";
import * as path from "node:path";
import type { Command } from "commander";
import { PACKAGE_ROOT } from "../../base/files.js";

export function define(command: Command): void {
  command
    .description("compile the native addon for this machine, with CUDA if nvcc is found")
    .option("--force", "build it even if it is up to date")
    .option("--gyp", "use node-gyp even if CMake is installed")
    .action((flags: { force?: true; gyp?: true }) => {
      const args = [
        path.join(PACKAGE_ROOT, "scripts/build/addon.js"),
        ...Object.keys(flags).map((flag) => `--${flag}`),
      ];
      process.exitCode = spawnSync(process.execPath, args, { stdio: "inherit" }).status === 0 ? 0 : 1;
    });
}
