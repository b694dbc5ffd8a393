import { InputError } from "../base/errors.js";
import { Hardware } from "../hardware/hardware.js";
import { FusedState } from "../hardware/sensors/fused-state.js";
import { RunLog, type RunLogOptions } from "../logs/run/run-log.js";
import { Drive } from "./drive.js";
import { Journal, type RunEvent } from "./journal.js";
import { ObstacleRelay } from "./obstacles.js";
import { Pilot } from "./pilot.js";
import { checkMeaning, checkOdometry, handHeldStopFault, missingInputs } from "./preflight.js";
import { type DriveJob, prepare } from "./prepare.js";
import type { StateSource } from "./supervisor.js";

export interface DriveOptions {
  /** Arm once, as soon as every input is healthy. */
  readonly arm?: boolean;
  /** Plan, but send nothing, and compare the plans with the commands that really drive the car. */
  readonly shadow?: boolean;
  /** Told of each warning, stop and change of mode. It runs on the gate's thread, so it must be quick. */
  readonly onEvent?: (event: RunEvent) => void;
}

function openLog(file: string, header: RunLogOptions, journal: Journal): RunLog | undefined {
  const onFailure = (error: Error): void => journal.loseLog(error);
  try {
    return new RunLog(file, { ...header, realTime: true, onFailure });
  } catch (error) {
    // A wrong path is the user's to mend. A full disk is no reason not to drive.
    if (error instanceof InputError) throw error;
    onFailure(error as Error);
    return undefined;
  }
}

function openSource(
  { drive: { state }, fusion }: DriveJob,
  hardware: Hardware,
): Promise<StateSource> | undefined {
  return state?.type === "fused"
    ? FusedState.open(state, hardware, fusion)
    : state && hardware.openState(state);
}

/** Starts the planner, opens the devices and the log, and runs the loop, disarmed. */
export async function startDrive(
  job: DriveJob,
  { arm, shadow = false, onEvent }: DriveOptions,
): Promise<Drive> {
  const { drive: settings, model, track } = job;
  const { maxSpeedMps, setup, trackCheck } = prepare(job);
  if (shadow && !setup)
    throw new InputError("A shadow run plans, so it needs a model and a track. Add both.");
  const pilot = setup && (await Pilot.start(setup, settings.safety.solveTimeoutS));
  let hardware: Hardware | undefined;
  let source: StateSource | undefined;
  try {
    hardware = await Hardware.open(settings, { listenOnly: shadow });
    const { actuator, rc } = hardware;
    const warnings = [...actuator.warnings, ...(model ? checkMeaning(model, actuator.meaning) : [])];
    const neverArms = shadow ? "this is a shadow run, which sends nothing" : handHeldStopFault(settings, rc);
    if (arm && !shadow && neverArms) throw new InputError(`Cannot arm: ${neverArms}.`);
    if (!shadow) warnings.push(...missingInputs(settings, rc));
    warnings.push(...checkOdometry(settings));
    source = await openSource(job, hardware);
    const obstacles = settings.obstacles && (await hardware.openObstacles(settings.obstacles));
    if (obstacles) pilot?.heed(new ObstacleRelay(obstacles, job.car.obstacles ?? []));

    const journal = new Journal(onEvent);
    const header = { source: "drive", settings: job.settings, controls: actuator.meaning };
    if (settings.log !== false) journal.log = openLog(settings.log, header, journal);
    pilot?.logTo(journal.log);
    for (const warning of [...(track?.warnings ?? []), ...(pilot?.info.warnings ?? []), ...warnings]) {
      journal.event("warning", warning);
    }
    const limits = { ...settings.safety, maxSpeedMps };
    const parts = {
      hardware,
      source,
      obstacles,
      pilot,
      track,
      trackCheck,
      journal,
      limits,
      shadow,
      neverArms,
    };
    return new Drive(parts, arm === true && !shadow);
  } catch (error) {
    pilot?.close();
    await hardware?.close();
    await source?.close();
    throw error;
  }
}
