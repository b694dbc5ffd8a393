// `mppi estimate` from a lidar's scans.
import * as path from "node:path";
import { InputError } from "../base/errors.js";
import { writeAtomic } from "../base/files.js";
import { logKind } from "../base/log-kind.js";
import { wholePercent } from "../base/math.js";
import { locatorSetupOf } from "../config/locator-setup.js";
import type { Settings } from "../config/settings.js";
import { StateWriter } from "../estimation/offline/state-writer.js";
import { readScanLines } from "../lidar/offline/from-lines.js";
import type { NamedTopics } from "../lidar/offline/from-log.js";
import type { ScanRecording } from "../lidar/offline/recording.js";
import { runLocator, type ScanSummary, scanConcernsOf } from "../lidar/offline/run.js";
import type { LocatorSetup } from "../lidar/samples.js";
import { loadTrack } from "../track/load.js";
import { printResult, warn } from "./output.js";

type Flags = NamedTopics &
  Readonly<Partial<Record<"gnss" | "pose" | "track" | "out" | "report" | "config", string>>> & {
    readonly json?: boolean;
  };

async function openRecording(log: string | undefined, flags: Flags): Promise<ScanRecording> {
  if (flags.gnss || flags.pose)
    throw new InputError(
      `--scans and --${flags.gnss ? "gnss" : "pose"} each locate the car. Give one of them.`,
    );
  const file = log ?? flags.scans ?? "";
  if (log !== undefined || logKind(file) !== undefined) {
    const { readScanLog } = await import("../lidar/offline/from-log.js");
    return readScanLog(file, { ...flags, scans: log && flags.scans }, warn);
  }
  const stray = (["imu", "wheel", "commands"] as const).find((flag) => flags[flag] !== undefined);
  if (stray === undefined) return readScanLines(file, warn);
  throw new InputError(
    `--${stray} does not go with a file of scans, whose lines hold speedMps and yawRate. Remove it; ` +
      "a CSV file of commands goes to `mppi fit`.",
  );
}

/** A run log supplies what the flags do not: its settings with no `--config`, and its walls with no map. */
async function setupOf(
  file: string,
  isRunLog: boolean,
  flags: Flags,
  settings: Settings,
): Promise<LocatorSetup> {
  const logged = isRunLog ? (await import("../lidar/offline/logged-setup.js")).loggedSetup(file) : undefined;
  const { lidar, estimation } = logged && flags.config === undefined ? logged : settings;
  const map = flags.track === undefined ? settings.lidar.map : undefined;
  const source = map === undefined ? (flags.track ?? settings.track) : undefined;
  if (logged && map === undefined && source === undefined) return { walls: logged.walls, lidar, estimation };
  const track = source === undefined ? undefined : await loadTrack(source, settings.trackOptions);
  return locatorSetupOf({ lidar: { ...lidar, map }, estimation }, track);
}

function describe(summary: ScanSummary, out: string | undefined): string[] {
  const { rows, scans, locatedS, medianFit, phases, topics } = summary;
  const listed = (counts: object, entry: (name: string, value: unknown) => string): string =>
    Object.entries(counts)
      .flatMap(([name, value]) => (value === undefined ? [] : entry(name, value)))
      .join(", ");
  return [
    `${rows} states${out === undefined ? "; add --out FILE to keep them" : ` written to ${out}`}`,
    ...(topics ? [`topics: ${listed(topics, (sensor, topic) => `${sensor} ${topic}`)}`] : []),
    `${scans} scans: ${listed(phases, (phase, count) => `${count} ${phase}`)}`,
    `located from t = ${locatedS.toFixed(2)} s; a median of ${wholePercent(medianFit)} of the returns lie on a wall`,
  ];
}

export async function locate(log: string | undefined, flags: Flags, settings: Settings): Promise<void> {
  const file = log ?? flags.scans ?? "";
  const recording = await openRecording(log, flags);
  let writer: StateWriter | undefined;
  try {
    const setup = await setupOf(file, recording.isRunLog === true, flags, settings);
    const report = flags.report
      ? new (await import("../report/estimation-report.js")).EstimationReport(setup.walls)
      : undefined;
    writer = flags.out === undefined ? undefined : new StateWriter(flags.out, recording.commands);
    const summary = await runLocator(recording, {
      setup,
      onScan: (whereabouts) => report?.addScan(whereabouts),
      onFix: (fix) => report?.addFix(fix),
      onEstimate: (estimate) => {
        writer?.add(estimate);
        report?.addEstimate(estimate);
      },
    });
    writer?.commit();
    const concerns = scanConcernsOf(summary);
    for (const concern of concerns) warn(concern);
    if (report && flags.report)
      writeAtomic(flags.report, report.render(path.basename(file), summary, concerns));
    printResult(flags.json, summary, () => describe(summary, flags.out));
  } finally {
    writer?.discard();
    await recording.close?.();
  }
}
