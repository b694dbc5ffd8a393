import type { Command } from "commander";
import { writeAtomic } from "../../base/files.js";
import { checkOutputs, REPORT } from "../../base/outputs.js";
import { describeLaps } from "../../pilot/lap-judge.js";
import { jsonFlag } from "../flags.js";
import { printResult, warn } from "../output.js";

interface Flags {
  readonly out?: string;
  readonly json?: boolean;
}

async function report(log: string, { out, json }: Flags): Promise<void> {
  await checkOutputs({ "the log": log }, { "--out": [out, REPORT] });
  const { page, summary } = (await import("../../report/run/report.js")).reportOnLog(log);
  if (summary.cutOff) warn(`${log} was cut off, as by a power loss or a full disk. What is whole was read.`);
  if (out !== undefined) writeAtomic(out, page());
  const { laps, topSpeedMps, greatestSlipDeg, interrupted } = summary;
  printResult(json, summary, () => [
    ...(laps.length > 0 ? describeLaps(laps) : ["No lap was timed."]),
    ...(interrupted ? ["The run was interrupted."] : []),
    ...(topSpeedMps === null
      ? []
      : [`Top speed ${topSpeedMps.toFixed(1)} m/s; greatest slip ${greatestSlipDeg?.toFixed(0)}°`]),
    out === undefined ? "Add --out FILE.html for the maps and plots." : `Wrote ${out}`,
  ]);
}

export function define(command: Command): void {
  command
    .description("show the laps, failures, slides and costs of a run log as one page")
    .argument("<log>", "an MCAP file from drive, or from --log of simulate or serve")
    .option("--out <html>", "write the page; without it, only the laps are printed")
    .addOption(jsonFlag())
    .action(report);
}
