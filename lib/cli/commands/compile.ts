import * as path from "node:path";
import type { Command } from "commander";
import { InputError } from "../../base/errors.js";
import { checkOutputName } from "../../base/outputs.js";
import type { NamedSources } from "../../compile/ahead.js";
import { choice, jsonFlag } from "../flags.js";
import { printResult } from "../output.js";

interface Flags {
  readonly config?: string;
  readonly out?: string;
  readonly arch: string;
  readonly cuda?: boolean;
  readonly json?: boolean;
}

async function sourcesFrom(file: string | undefined, config: string | undefined): Promise<NamedSources> {
  if ((file === undefined) === (config === undefined))
    throw new InputError("Name a module that exports problems, or settings with --config, but not both.");
  if (file !== undefined) return (await import("../../compile/ahead.js")).sourcesIn(file);
  const { readSettings } = await import("../../config/settings.js");
  const { carProblem } = await import("../../vehicle/car-problem.js");
  const { model, track, car } = await (await import("../car.js")).jobOf(readSettings(config));
  const { kernelSource } = carProblem({ ...car, model, track });
  if (kernelSource) return new Map([["costs", kernelSource]]);
  throw new InputError(`${config} has no costs, so there is nothing to compile. Add costs: FILE to it.`);
}

export function define(command: Command): void {
  command
    .description("compile your own problems ahead of time, for a machine without a compiler")
    .argument("[module]", "a JavaScript file that exports the problems")
    .option("--config <file>", "a settings file, for its costs with its model")
    .option("--out <folder>", "where the libraries go; by default this machine's cache")
    .addOption(
      choice("--arch <name>", "the processor of the machine that will run them", ["x64", "arm64"]).default(
        process.arch,
        "this machine's",
      ),
    )
    .option("--cuda", "compile for the GPU too; the default on a machine that has one")
    .addOption(jsonFlag())
    .action(async (file: string | undefined, { config, out, arch, cuda, json }: Flags) => {
      if (out !== undefined) checkOutputName("--out", out);
      const { compileAhead } = await import("../../compile/ahead.js");
      const result = await compileAhead(await sourcesFrom(file, config), {
        folder: out && path.resolve(out),
        arch,
        cuda,
      });
      printResult(json, result, () => [
        ...result.libraries.map(
          ({ problem, target, file }) => `${problem} for ${target}: ${path.basename(file)}`,
        ),
        `They are in ${result.folder}. On another machine, set MPPI_CACHE to a copy of that folder.`,
      ]);
    });
}
