import type { Command } from "commander";
import { InputError } from "../../base/errors.js";
import { type Geodetic, LocalFrame, parseOrigin } from "../../base/geodesy.js";
import { logKind } from "../../base/log-kind.js";
import { CSV, checkOutputs, REPORT } from "../../base/outputs.js";
import { inputsOf, readSettings, type Settings } from "../../config/settings.js";
import { readSensorTables } from "../../estimation/offline/from-tables.js";
import type { SensorRecording, SensorSources } from "../../estimation/offline/recording.js";
import { concernsOf, type RunOptions, type RunSummary, runEstimator } from "../../estimation/offline/run.js";
import { type OutputFlags, writeEstimates } from "../estimate-output.js";
import { configFlag, jsonFlag } from "../flags.js";
import { warn } from "../output.js";

interface Flags extends SensorSources, OutputFlags {
  readonly scans?: string;
  readonly commands?: string;
  readonly origin?: string;
  readonly track?: string;
  readonly config?: string;
}

async function openRecording(log: string | undefined, flags: Flags): Promise<SensorRecording> {
  const { imu, gnss, pose, wheel } = flags;
  if (gnss && pose) throw new InputError("--gnss and --pose have different frames. Give one of them.");
  if (log !== undefined) {
    const { readSensorLog } = await import("../../estimation/offline/from-log.js");
    return readSensorLog(log, flags, warn);
  }
  if (flags.commands !== undefined) {
    throw new InputError(
      "--commands names a topic of a log. Give a CSV file of commands to `mppi fit` instead.",
    );
  }
  if (!pose && !(imu && gnss))
    throw new InputError("Give --imu CSV with --gnss CSV, or --pose CSV, or --scans FILE, or a log.");
  return readSensorTables({ imu, gnss, pose, wheel }, warn);
}

async function originOf(flags: Flags, settings: Settings): Promise<Geodetic | undefined> {
  if (flags.origin !== undefined) return parseOrigin(flags.origin);
  const track = flags.track ?? settings.track;
  if (track === undefined) return settings.trackOptions?.origin;
  const { loadTrack } = await import("../../track/load.js");
  const { origin, warnings } = await loadTrack(track, settings.trackOptions);
  for (const warning of warnings) warn(warning);
  return origin;
}

function checkFiles(log: string | undefined, flags: Flags, settings: Settings): Promise<void> {
  const { imu, gnss, pose, wheel, scans, track, config, out, report } = flags;
  const sensors =
    log === undefined
      ? { "--imu": imu, "--gnss": gnss, "--pose": pose, "--wheel": wheel, "--scans": scans }
      : {};
  return checkOutputs(
    { ...inputsOf(settings), "the log": log, "--track": track, "--config": config, ...sensors },
    { "--out": [out, CSV], "--report": [report || undefined, REPORT] },
  );
}

function describe(summary: RunSummary): string[] {
  const { headingKnownS, fixes, innovationRmsM, longestOutageS } = summary;
  return [
    `heading: ${headingKnownS === null ? "not known" : `known from t = ${headingKnownS.toFixed(2)} s`}`,
    `fixes: ${fixes.used} used, ${fixes.doubted} doubted, ${fixes.rejected} rejected`,
    `RMS innovation ${innovationRmsM.toFixed(3)} m; longest outage ${longestOutageS.toFixed(1)} s`,
  ];
}

/** A bag's scans are used only when named, since it may hold poses too. A run log's are all that it has. */
async function usesScans(log: string | undefined, { scans, pose, gnss }: Flags): Promise<boolean> {
  if (scans !== undefined) return scans !== "none";
  if (log === undefined || pose || gnss || logKind(log) !== "mcap") return false;
  const opened = await (await import("../../logs/open.js")).openLog(log);
  await opened.close();
  return opened.topics.some(({ type }) => type === "mppi.sensors.scan");
}

async function estimate(log: string | undefined, flags: Flags): Promise<void> {
  const settings = readSettings(flags.config);
  await checkFiles(log, flags, settings);
  if (await usesScans(log, flags)) return (await import("../locate.js")).locate(log, flags, settings);
  const recording = await openRecording(log, flags);
  try {
    const origin = recording.sources.gnss ? await originOf(flags, settings) : undefined;
    const frame = origin && new LocalFrame(origin);
    await writeEstimates(flags, {
      file: log ?? flags.gnss ?? flags.pose ?? "",
      commands: recording.commands,
      async run({ onEstimate, onFix }) {
        const options: RunOptions = { settings: settings.estimation, frame, onEstimate };
        const summary = await runEstimator(recording, { ...options, onFix });
        // Rows with no heading would spoil a fit, but from a car that never moved they are all there is.
        return summary.rows === 0 ? runEstimator(recording, { ...options, withoutHeading: true }) : summary;
      },
      concernsOf,
      describe,
    });
  } finally {
    await recording.close?.();
  }
}

export function define(command: Command): void {
  command
    .description("work out the car's states from recorded sensors, as `drive` does live")
    .argument("[log]", "a ROS bag or MCAP file; the sensor flags then name its topics")
    .option("--imu <csv>", "t,ax,ay,az,gx,gy,gz in m/s² and rad/s")
    .option("--gnss <csv>", "t,lat,lon,alt,sigma in degrees and metres")
    .option("--pose <csv>", "t,x,y,yaw from a lidar or motion capture, instead of --gnss")
    .option("--scans <file>", "the scan messages of `serve`, one a line, to match to the track")
    .option("--wheel <csv>", "t,speed in m/s")
    .option("--commands <topic>", "the commands in a log to write beside the states, for `fit`")
    .option("--origin <lat,lon,alt>", "where x and y are 0")
    .option("--track <file>", "take the origin from this track, or the walls for --scans")
    .option("--out <csv>", "write the states and their uncertainty")
    .option("--report <html>", "plot the path, innovations and biases")
    .addOption(configFlag())
    .addOption(jsonFlag())
    .action(estimate);
}
