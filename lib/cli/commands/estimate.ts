import * as path from "node:path";
import type { Command } from "commander";
import { InputError } from "../../base/errors.js";
import { writeAtomic } from "../../base/files.js";
import { type Geodetic, LocalFrame, parseOrigin } from "../../base/geodesy.js";
import { logKind } from "../../base/log-kind.js";
import { CSV, checkOutputs, REPORT } from "../../base/outputs.js";
import { inputsOf, readSettings, type Settings } from "../../config/settings.js";
import { readSensorTables } from "../../estimation/offline/from-tables.js";
import type { SensorRecording, SensorSources } from "../../estimation/offline/recording.js";
import { concernsOf, type RunOptions, type RunSummary, runEstimator } from "../../estimation/offline/run.js";
import { StateWriter } from "../../estimation/offline/state-writer.js";
import { configFlag, jsonFlag } from "../flags.js";
import { printResult, warn } from "../output.js";

interface Flags extends SensorSources {
  readonly scans?: string;
  readonly commands?: string;
  readonly origin?: string;
  readonly track?: string;
  readonly out?: string;
  readonly report?: string;
  readonly config?: string;
  readonly json?: boolean;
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
  return readSensorTables({ imu, gnss, pose, wheel });
}

async function originOf(flags: Flags, settings: Settings): Promise<Geodetic | undefined> {
  if (flags.origin !== undefined) return parseOrigin(flags.origin);
  const track = flags.track ?? settings.track;
  if (track === undefined) return settings.trackOptions?.origin;
  const { loadTrack } = await import("../../track/load.js");
  return (await loadTrack(track, settings.trackOptions)).origin;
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

function describe(summary: RunSummary, out: string | undefined): string[] {
  const { rows, headingKnownS, fixes, innovationRmsM, longestOutageS } = summary;
  return [
    `${rows} states${out === undefined ? "; add --out FILE to keep them" : ` written to ${out}`}`,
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
  let writer: StateWriter | undefined;
  try {
    const origin = recording.sources.gnss ? await originOf(flags, settings) : undefined;
    const report = flags.report
      ? new (await import("../../report/estimation-report.js")).EstimationReport()
      : undefined;
    writer = flags.out === undefined ? undefined : new StateWriter(flags.out, recording.commands);
    const options: RunOptions = {
      settings: settings.estimation,
      frame: origin && new LocalFrame(origin),
      onEstimate: (state) => {
        writer?.add(state);
        report?.addEstimate(state);
      },
    };
    let summary = await runEstimator(recording, { ...options, onFix: (fix) => report?.addFix(fix) });
    // Rows with no heading would spoil a fit, but from a car that never moved they are all there is.
    if (summary.rows === 0) summary = await runEstimator(recording, { ...options, withoutHeading: true });
    writer?.commit();

    const concerns = concernsOf(summary);
    for (const concern of concerns) warn(concern);
    const name = path.basename(log ?? flags.gnss ?? flags.pose ?? "");
    if (report && flags.report) writeAtomic(flags.report, report.render(name, summary, concerns));
    printResult(flags.json, summary, () => describe(summary, flags.out));
  } finally {
    writer?.discard();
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
