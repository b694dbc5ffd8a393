// `mppi estimate` from a lidar's scans.

import { InputError } from "../base/errors.js";
import { logKind } from "../base/log-kind.js";
import { wholePercent } from "../base/math.js";
import { locatorSetupOf } from "../config/locator-setup.js";
import type { Settings } from "../config/settings.js";
import { readScanLines } from "../lidar/offline/from-lines.js";
import type { NamedTopics } from "../lidar/offline/from-log.js";
import type { ScanRecording } from "../lidar/offline/recording.js";
import { runLocator, type ScanSummary, scanConcernsOf } from "../lidar/offline/run.js";
import type { LocatorSetup } from "../lidar/samples.js";
import { loadTrack } from "../track/load.js";
import { type OutputFlags, writeEstimates } from "./estimate-output.js";
import { warn } from "./output.js";

type Flags = NamedTopics &
  OutputFlags &
  Readonly<Partial<Record<"gnss" | "pose" | "track" | "config", string>>>;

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
  for (const warning of track?.warnings ?? []) warn(warning);
  return locatorSetupOf({ lidar: { ...lidar, map }, estimation }, track);
}

function describe(summary: ScanSummary): string[] {
  const { scans, locatedS, medianFit, phases, topics } = summary;
  const listed = (counts: object, entry: (name: string, value: unknown) => string): string =>
    Object.entries(counts)
      .flatMap(([name, value]) => (value === undefined ? [] : entry(name, value)))
      .join(", ");
  return [
    ...(topics ? [`topics: ${listed(topics, (sensor, topic) => `${sensor} ${topic}`)}`] : []),
    `${scans} scans: ${listed(phases, (phase, count) => `${count} ${phase}`)}`,
    `located from t = ${locatedS.toFixed(2)} s; a median of ${wholePercent(medianFit)} of the returns lie on a wall`,
  ];
}

export async function locate(log: string | undefined, flags: Flags, settings: Settings): Promise<void> {
  const file = log ?? flags.scans ?? "";
  const recording = await openRecording(log, flags);
  try {
    const setup = await setupOf(file, recording.isRunLog === true, flags, settings);
    await writeEstimates(flags, {
      file,
      commands: recording.commands,
      walls: setup.walls,
      run: (listeners) => runLocator(recording, { setup, ...listeners }),
      concernsOf: scanConcernsOf,
      describe,
    });
  } finally {
    await recording.close?.();
  }
}
