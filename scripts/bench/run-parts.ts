// A benchmark in parts, of which the command line names one or all.
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import * as path from "node:path";
import { Argument } from "commander";

export type Parts<Bench> = Record<string, { title: string; run(bench: Bench): void | Promise<void> }>;

export function partArgument<Bench>(parts: Parts<Bench>): Argument {
  return new Argument("[part]", "what to measure").choices(["all", ...Object.keys(parts)]).default("all");
}

/** The parts share a temporary folder, which is removed afterwards. */
export async function runParts<Bench>(
  parts: Parts<Bench>,
  name: string,
  benchIn: (folder: string) => Bench,
): Promise<void> {
  const folder = mkdtempSync(path.join(tmpdir(), "mppi-bench-"));
  try {
    const bench = benchIn(folder);
    for (const { title, run } of name === "all" ? Object.values(parts) : [parts[name]]) {
      console.log(`\n${title}`);
      await run(bench);
    }
  } finally {
    rmSync(folder, { recursive: true });
  }
}
