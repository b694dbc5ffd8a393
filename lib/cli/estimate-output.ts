// What `mppi estimate` writes and prints, whichever sensors the states come from.
import * as path from "node:path";
import { writeAtomic } from "../base/files.js";
import type { CommandColumns } from "../estimation/offline/commands.js";
import type { RunSummary } from "../estimation/offline/run.js";
import { StateWriter } from "../estimation/offline/state-writer.js";
import type { LocateOptions } from "../lidar/offline/run.js";
import type { Picture } from "../track/geometry/picture.js";
import { printResult, warn } from "./output.js";

export interface OutputFlags {
  readonly out?: string;
  readonly report?: string;
  readonly json?: boolean;
}

interface Estimation<Summary> {
  /** The input, which names the report. */
  readonly file: string;
  readonly commands: CommandColumns | undefined;
  readonly walls?: Picture;
  run(listeners: Omit<LocateOptions, "setup">): Promise<Summary>;
  concernsOf(summary: Summary): string[];
  /** The lines after the count of states. */
  describe(summary: Summary): string[];
}

export async function writeEstimates<Summary extends RunSummary>(
  flags: OutputFlags,
  { file, commands, walls, run, concernsOf, describe }: Estimation<Summary>,
): Promise<void> {
  const { out } = flags;
  const report = flags.report
    ? new (await import("../report/estimation-report.js")).EstimationReport(walls)
    : undefined;
  const writer = out === undefined ? undefined : new StateWriter(out, commands);
  try {
    const summary = await run({
      onScan: (whereabouts) => report?.addScan(whereabouts),
      onFix: (fix) => report?.addFix(fix),
      onEstimate: (estimate) => {
        writer?.add(estimate);
        report?.addEstimate(estimate);
      },
    });
    writer?.commit();
    const concerns = concernsOf(summary);
    for (const concern of concerns) warn(concern);
    if (report && flags.report)
      writeAtomic(flags.report, report.render(path.basename(file), summary, concerns));
    printResult(flags.json, summary, () => [
      `${summary.rows} states${out === undefined ? "; add --out FILE to keep them" : ` written to ${out}`}`,
      ...describe(summary),
    ]);
  } finally {
    writer?.discard();
  }
}
