import { Console } from "node:console";
import { readdirSync, readFileSync } from "node:fs";
import * as path from "node:path";
import { Command, CommanderError } from "commander";
import { codeOf, InputError, messageOf } from "../base/errors.js";
import { PACKAGE_ROOT } from "../base/files.js";
import { expandHome } from "../base/paths.js";
import { cleanUpOnInterrupt } from "../base/temporary.js";

/** Each file in `commands/` defines the command of its own name. */
interface CommandModule {
  define(command: Command): void;
}

export function createProgram(requested?: string): Command {
  const { version, description } = JSON.parse(readFileSync(path.join(PACKAGE_ROOT, "package.json"), "utf8"));
  const program = new Command("mppi").description(description).version(version).exitOverride();
  const folder = path.join(__dirname, "commands");
  const names = readdirSync(folder).flatMap((file) => (file.endsWith(".js") ? [file.slice(0, -3)] : []));
  // Only the command that runs is loaded, so it pays for no other's packages.
  for (const name of requested !== undefined && names.includes(requested) ? [requested] : names) {
    const module: CommandModule = require(path.join(folder, name));
    module.define(program.command(name));
  }
  return program;
}

function exitStatus(error: unknown): number {
  if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : 2;
  const detail = process.env.MPPI_DEBUG && error instanceof Error ? error.stack : messageOf(error);
  process.stderr.write(`error: ${detail}\n`);
  return error instanceof InputError ? 2 : 1;
}

/** A shell leaves the `~` of `--flag=~/file` as it is, and of any argument in quotes. */
function withHome(argument: string): string {
  return argument.replace(/^(--[\w-]+=)?(.*)/s, (_, flag = "", value) => flag + expandHome(value));
}

export async function main(args: readonly string[]): Promise<void> {
  // A reader that has gone, such as `head`, must not end the run.
  for (const stream of [process.stdout, process.stderr]) {
    stream.on("error", (error) => {
      if (codeOf(error) !== "EPIPE") throw error;
    });
  }
  // Standard output is for results alone, whatever a user's module prints.
  globalThis.console = new Console(process.stderr);
  cleanUpOnInterrupt();
  try {
    await createProgram(args[0]).parseAsync(args.map(withHome), { from: "user" });
  } catch (error) {
    process.exitCode = exitStatus(error);
  }
}
