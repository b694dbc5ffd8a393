import * as path from "node:path";
import { setFlagsFromString } from "node:v8";
import type { Command } from "commander";
import { writeAtomic } from "../../base/files.js";
import { merge } from "../../base/merge.js";
import { CSV, checkOutputs, REPORT, RUN_LOG } from "../../base/outputs.js";
import { INTERRUPTS } from "../../base/temporary.js";
import { ownDriveSection, readSettings, type Settings } from "../../config/settings.js";
import { describePrecision, precisionOf } from "../../control/precision.js";
import type { RunHeader } from "../../logs/run/messages.js";
import { RunLog } from "../../logs/run/run-log.js";
import type { Encounter } from "../../pilot/journal.js";
import { describeLap, describeLaps, isAttempt, summariseLaps } from "../../pilot/lap-judge.js";
import { conditionsOf, DIRECTIONS, SIMULATION_LAPS } from "../../sim/settings.js";
import { Simulation, type SimulationSetup } from "../../sim/simulation.js";
import { TraceWriter } from "../../sim/trace.js";
import { showSimulation } from "../../station/runs/simulation.js";
import { BUILT_IN_TRACKS } from "../../track/settings.js";
import { BUILT_IN_MODELS } from "../../vehicle/settings.js";
import { addCarFlags, type CarFlags, jobOf, withFlags } from "../car.js";
import { choice, configFlag, jsonFlag } from "../flags.js";
import { note, Progress, printResult, warn } from "../output.js";
import {
  describeLocating,
  describeSensors,
  lidarOf,
  ROUGH_POSE_WARNING,
  withLidarFlag,
} from "../simulated-lidar.js";
import { addPlantFlags, plantOf, simulationInputs } from "../simulation.js";
import { type OpenStation, openStation, stationFlag } from "../station.js";
import { timeLeft } from "../text.js";

interface Flags extends CarFlags {
  readonly lidar?: boolean;
  readonly trace?: string;
  readonly report?: string;
  readonly log?: string;
  readonly station?: number;
  readonly json?: boolean;
}

export function define(command: Command): void {
  command.description("lap a track with a simulated car").addOption(configFlag());
  addPlantFlags(addCarFlags(command), SIMULATION_LAPS)
    .addOption(choice("--direction <way>", "which way round (default: ccw)", DIRECTIONS))
    .option("--lidar", "locate the car from simulated scans (default: if the settings have a lidar)")
    .option("--no-lidar", "tell the pilot the state, whatever the settings say")
    .option("--real-time", "keep to the wall clock instead of running flat out")
    .option("--trace <csv>", "write the true state and the applied control at each step")
    .option("--report <html>", "write a page of the laps, failures, slides and costs")
    .option("--log <mcap>", "write a log for replay, fit and Foxglove")
    .addOption(stationFlag())
    .addOption(jsonFlag())
    .action(simulate);
}

async function simulate(flags: Flags): Promise<void> {
  // A step's garbage dies young. Left alone, V8 would double its nursery mid-run, for no gain in speed.
  setFlagsFromString("--semi-space-growth-factor=1");
  const settings = withLidarFlag(readSettings(flags.config), flags.lidar);
  await checkOutputs(simulationInputs(settings, flags), {
    "--trace": [flags.trace, CSV],
    "--report": [flags.report, REPORT],
    "--log": [flags.log, RUN_LOG],
  });
  const inUse = withFlags(settings, { ...flags, realTime: flags.station !== undefined || flags.realTime });
  const job = await jobOf(inUse);
  const setup = {
    ...job,
    ...(await plantOf(inUse)),
    drive: ownDriveSection(settings, flags.config),
    lidar: await lidarOf(inUse, job.track),
  };
  const simulation = await Simulation.create(setup);
  let station: OpenStation | undefined;
  try {
    station = await openStation(flags.station, settings.station, note);
    station?.show(showSimulation(simulation, withFlags(settings, fromAnywhere(flags))));
    await runWithOutputs(simulation, inUse, flags);
  } finally {
    await station?.close();
    simulation.close();
  }
  const { laps, controller } = simulation;
  const summary = summariseLaps(laps);
  const locating = simulation.locating?.result;
  const encounters = setup.simulation.opponents?.length ? simulation.encounters : undefined;
  if (locating?.neededRoughPose) warn(ROUGH_POSE_WARNING);
  printResult(
    flags.json,
    {
      backend: controller.backend,
      variant: controller.variant,
      precision: precisionOf(controller.networks),
      seed: controller.options.seed,
      laps,
      ...summary,
      locating,
      encounters: encounters?.map(({ t, kind, opponent, car: { x, y } }) => ({ t, kind, opponent, x, y })),
    },
    () => [
      ...describeLaps(laps),
      ...(encounters ? [countEncounters(encounters)] : []),
      ...(locating ? [describeLocating(locating)] : []),
    ],
  );
  hintAtStall(simulation);
  if (!simulation.finished) throw new Error(`Stopped after ${laps.length} of ${setup.simulation.laps} laps.`);
}

function countEncounters(encounters: readonly Encounter[]): string {
  const count = (wanted: Encounter["kind"]): number =>
    encounters.filter(({ kind }) => kind === wanted).length;
  return `Passes made: ${count("pass")}; suffered: ${count("passed")}; contacts: ${count("contact")}`;
}

function hintAtStall({ laps, problem, car }: Simulation): void {
  if (!laps.some(({ failure }) => failure?.cause === "stalled")) return;
  const { preset, raceVersion, targetSpeed } = problem.settings;
  if (targetSpeed === 0) {
    note("hint: the target speed is 0, so the car stays where it is.");
    return;
  }
  const blocked = car.obstacles.now.length > 0 ? " It also stops where obstacles block the track." : "";
  const cause =
    raceVersion === 2
      ? "race stops short of a place where the car cannot fit or turn; see any warning above. " +
        "Check the map there with mppi track --plot, or lower body.marginM."
      : "a car stalls in a very tight corner when no sample steers enough. " +
        `Try ${preset === "race" ? "" : "--preset race, or "}a larger controller.sigma.steering, such as 0.4.`;
  note(`hint: ${cause}${blocked}`);
}

/** The flags with whole paths, so that a file saved from the station gives the same run from anywhere. */
function fromAnywhere(flags: Flags): Flags {
  const locate = (name: string, builtIn: readonly string[] = BUILT_IN_MODELS): string =>
    builtIn.includes(name) ? name : path.resolve(name);
  return {
    ...flags,
    model: flags.model && locate(flags.model),
    plant: flags.plant && locate(flags.plant),
    track: flags.track?.map((name) => locate(name, BUILT_IN_TRACKS)),
    raceLine: flags.raceLine && path.resolve(flags.raceLine),
    realTime: undefined,
  };
}

async function runWithOutputs(simulation: Simulation, settings: Settings, flags: Flags): Promise<void> {
  const header = headerOf(simulation.setup, settings);
  let writeReport: (() => void) | undefined;
  if (flags.report !== undefined) {
    const file = flags.report;
    const report = new (await import("../../report/run/report.js")).RunReport(simulation.journal, header);
    writeReport = () => writeAtomic(file, report.finish().page());
  }
  const trace = flags.trace === undefined ? undefined : new TraceWriter(flags.trace);
  let log: RunLog | undefined;
  try {
    // Last, because it moves an earlier log aside at once.
    const { realTime } = settings.simulation;
    log = flags.log === undefined ? undefined : new RunLog(flags.log, { ...header, realTime });
    if (log) simulation.journal.listen(log.write);
    if (trace) simulation.observe(trace);
    introduce(simulation);
    await runWithProgress(simulation);
    trace?.commit();
    writeReport?.();
  } finally {
    trace?.discard();
    await log?.close();
  }
}

function headerOf({ model, plant = model, track }: SimulationSetup, inUse: Settings): RunHeader {
  const settings = merge(inUse, { model: model.name, track: track.name, simulation: { plant: plant.name } });
  return { source: "simulate", settings, controls: plant.controls };
}

function introduce({ setup, controller, problem, lockStep }: Simulation): void {
  const { model, plant, track, simulation } = setup;
  note(
    `${model.name}${plant ? ` driving ${plant.name}` : ""} on ${track.name} (${track.lengthM.toFixed(1)} m, ` +
      `${simulation.direction}) at ${problem.settings.targetSpeed} m/s, in ${conditionsOf(simulation)} conditions`,
  );
  const { backend, backendNote, variant, networks } = controller;
  const detail = backendNote ?? variant;
  note(`Back end: ${backend}${detail ? ` (${detail})` : ""}`);
  if (networks.length > 0) note(`Network: ${describePrecision(networks)}`);
  if (setup.lidar) note(describeSensors(setup.lidar.sensors));
  const limits = lockStep.gate?.limits;
  if (limits) {
    note(
      `Through the gate, ${setup.drive ? "as the drive section has it" : "with its default limits"}: at most ${+limits.maxSpeedMps.toFixed(2)} m/s and a throttle ` +
        `of ${limits.maxThrottle}, planning for a delay of ${controller.options.delayS} s`,
    );
  }
  for (const warning of lockStep.warnings) warn(warning);
  lockStep.recordWarnings();
}

/** Ctrl-C ends the run but keeps what it has given. */
async function runWithProgress(simulation: Simulation): Promise<void> {
  const { laps, setup } = simulation;
  const progress = new Progress();
  const beganMs = performance.now();
  simulation.observe({
    onStep: ({ lap }) => {
      if (!lap || !isAttempt(lap)) return;
      const left = timeLeft(beganMs, laps.length / setup.simulation.laps);
      progress.update(
        `${laps.length} of ${setup.simulation.laps} laps done (${describeLap(lap, laps.length - 1)})${left}`,
      );
    },
  });
  const stop = (): void => simulation.stop();
  for (const signal of INTERRUPTS) process.on(signal, stop);
  try {
    await simulation.run();
  } finally {
    for (const signal of INTERRUPTS) process.off(signal, stop);
    progress.end();
  }
}
