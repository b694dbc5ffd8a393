import type { Command } from "commander";
import { writeAtomic } from "../../base/files.js";
import { checkOutputs, REPORT } from "../../base/outputs.js";
import { controllerOptionsShape } from "../../control/options.js";
import { describeLaps, summariseLaps } from "../../pilot/lap-judge.js";
import { followLaps, type NumberedLap } from "../../pilot/numbered-laps.js";
import { Replay, type ReplayOptions, type ReplayReport } from "../../replay/replay.js";
import { stationSettingsSchema } from "../../station/settings.js";
import { choice, integerIn, jsonFlag, precisionFlag } from "../flags.js";
import { note, Progress, printResult, warn } from "../output.js";
import { openStation, stationFlag } from "../station.js";

interface Flags extends ReplayOptions {
  readonly station?: number;
  readonly report?: string;
  readonly json?: boolean;
}

function describe(report: ReplayReport): string[] {
  const { solves, differences, maxDifference, firstDifferenceS } = report;
  const { backend, loggedBackend, precision, loggedPrecision } = report;
  if (solves === 0) return ["The log holds no solves, so there is nothing to recompute."];
  if (differences === 0) return [`Recomputed ${solves} solves: no difference.`];
  return [
    `Recomputed ${solves} solves: ${differences} differ, the first at t = ${firstDifferenceS?.toFixed(3)} s.`,
    `The largest difference of a control is ${maxDifference.toPrecision(3)}.`,
    backend === loggedBackend && precision === loggedPrecision
      ? "Another processor or version of mppi rounds differently, and each plan builds on the last."
      : `The log was made on ${loggedBackend} in ${loggedPrecision} and replayed on ${backend} in ${precision}, which round differently.`,
  ];
}

function describeDecisions({ decisions, decisionDifferences }: ReplayReport): string[] {
  if (decisions === 0) return [];
  const outcome =
    decisionDifferences === 0
      ? "no difference"
      : `${decisionDifferences} differ, as another plan or version would make them`;
  return [`Made the gate's ${decisions} decisions again: ${outcome}.`];
}

async function recompute(replay: Replay, file: string, json: boolean | undefined): Promise<void> {
  const progress = new Progress();
  let solves = 0;
  replay.journal.listen({ "/solve": () => progress.update(`recomputing solve ${++solves}`) });
  const laps: NumberedLap[] = [];
  followLaps(replay.journal, (lap) => laps.push(lap));
  const report = await replay.run(file).finally(() => progress.end());
  if (report.cutOff)
    warn(`${file} was cut off, as by a power loss or a full disk. What is whole was replayed.`);
  if (report.solvesMissingObstacles > 0) {
    warn(
      `In ${report.solvesMissingObstacles} solves, the mppi that wrote ${file} saw only the nearest obstacles, ` +
        "and so did this replay. This version drives with all of them, so it may plan otherwise.",
    );
  }
  printResult(json, { ...report, laps, ...summariseLaps(laps) }, () => [
    ...(laps.length > 0 ? describeLaps(laps) : []),
    ...describe(report),
    ...describeDecisions(report),
  ]);
  if (report.differences > 0) process.exitCode = 1;
}

async function replayFile(file: string, flags: Flags): Promise<void> {
  if (flags.report !== undefined) {
    await checkOutputs({ "the log": file }, { "--report": [flags.report, REPORT] });
    writeAtomic(flags.report, (await import("../../report/run/report.js")).reportOnLog(file).page());
  }
  const station = await openStation(flags.station, stationSettingsSchema.parse({}), note);
  const replay = new Replay(flags);
  if (!station) return recompute(replay, file, flags.json);
  try {
    const timeline = new (await import("../../station/runs/replay.js")).Timeline(replay);
    await recompute(replay, file, flags.json);
    const ended = new Promise((resolve) => process.once("SIGINT", resolve).once("SIGTERM", resolve));
    station.show(timeline.finish(file));
    note("Press Ctrl-C to end.");
    await ended;
  } finally {
    await station.close();
  }
}

export function define(command: Command): void {
  const backends = controllerOptionsShape.backend.unwrap().options;
  command
    .description("recompute each solve and decision of a run log, and report any difference")
    .argument("<log>", "an MCAP file from drive, or from --log of simulate or serve")
    .addOption(choice("--backend <name>", "where the rollouts run (default: as logged)", backends))
    .option("--threads <count>", "CPU threads (default: all cores)", integerIn(1, 256))
    .addOption(precisionFlag("as logged"))
    .option("--report <html>", "also write the page that mppi report makes of the log")
    .addOption(stationFlag())
    .addOption(jsonFlag())
    .action(replayFile);
}
