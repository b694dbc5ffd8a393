import type { Command } from "commander";
import { controllerOptionsShape } from "../../control/options.js";
import type { ReplayOptions, ReplayReport } from "../../drive/replay.js";
import { stationSettingsSchema } from "../../station/settings.js";
import { choice, integerIn, jsonFlag, precisionFlag } from "../flags.js";
import { note, Progress, printResult, warn } from "../output.js";
import { openStation, stationFlag } from "../station.js";

interface Flags extends Pick<ReplayOptions, "backend" | "threads" | "precision"> {
  readonly station?: number;
  readonly json?: boolean;
}

function describe({
  solves,
  differences,
  maxDifference,
  firstDifferenceS,
  backend,
  loggedBackend,
  precision,
  loggedPrecision,
}: ReplayReport): string[] {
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

async function recompute(
  file: string,
  { json, backend, threads, precision }: Flags,
  onEntry?: ReplayOptions["onEntry"],
): Promise<void> {
  const { replayLog } = await import("../../drive/replay.js");
  const progress = new Progress();
  let solves = 0;
  const report = await replayLog(file, {
    backend,
    threads,
    precision,
    onEntry: (entry, controller) => {
      onEntry?.(entry, controller);
      if (entry.topic === "/solve") progress.update(`recomputing solve ${++solves}`);
    },
  }).finally(() => progress.end());
  if (report.cutOff)
    warn(`${file} was cut off, as by a power loss or a full disk. What is whole was replayed.`);
  if (report.solvesMissingObstacles > 0) {
    warn(
      `In ${report.solvesMissingObstacles} solves, the mppi that wrote ${file} saw only the nearest obstacles, ` +
        "and so did this replay. This version drives with all of them, so it may plan otherwise.",
    );
  }
  printResult(json, report, () => describe(report));
  if (report.differences > 0) process.exitCode = 1;
}

async function replay(file: string, flags: Flags): Promise<void> {
  const station = await openStation(flags.station, stationSettingsSchema.parse({}), note);
  if (!station) return recompute(file, flags);
  try {
    const timeline = new (await import("../../station/runs/replay.js")).Timeline();
    await recompute(file, flags, (entry, controller) => timeline.add(entry, controller));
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
    .description("recompute each solve of a run log, and report any difference")
    .argument("<log>", "an MCAP file from drive or simulate --log")
    .addOption(choice("--backend <name>", "where the rollouts run (default: as logged)", backends))
    .option("--threads <count>", "CPU threads (default: all cores)", integerIn(1, 256))
    .addOption(precisionFlag("as logged"))
    .addOption(stationFlag())
    .addOption(jsonFlag())
    .action(replay);
}
