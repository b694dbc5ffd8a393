import { availableParallelism } from "node:os";
import { InputError } from "../base/errors.js";
import { MOST_DEFAULT_THREADS } from "../control/resolve-options.js";
import { type Feed, nowS } from "../hardware/device.js";
import { Hardware } from "../hardware/hardware.js";
import type { Scene } from "../lidar/live/worker.js";
import type { LocatorSetup } from "../lidar/samples.js";
import { RunLog, type RunLogOptions } from "../logs/run/run-log.js";
import type { Journal, RunEvent } from "../pilot/journal.js";
import { Planner } from "../pilot/planner.js";
import { type Job, type Prepared, prepare } from "../pilot/prepare.js";
import { speedCapMps } from "../safety/settings.js";
import { wrongWayWarnings } from "../track/race-line.js";
import type { CarState } from "../vehicle/state.js";
import { ControllerProcess } from "./controller-process.js";
import { DeviceCar } from "./device-car.js";
import { Drive, type Logging } from "./drive.js";
import { FusedState, type FusedStateOptions } from "./fused-state.js";
import { LocatedState } from "./located-state.js";
import { checkMeaning, checkOdometry, handHeldStopFault, lidarWarnings, missingInputs } from "./preflight.js";
import type { DriveSettings } from "./settings.js";

/** The speed cap of manual driving follows from this, unless the settings give another. */
const DEFAULT_TARGET_SPEED = 6;

export interface DriveOptions {
  /** Arm once, as soon as every input is healthy. */
  readonly arm?: boolean;
  /** Plan, but send nothing, and compare the plans with the commands that really drive the car. */
  readonly shadow?: boolean;
  /** Told of each warning, stop and change of mode. It runs on the gate's thread, so it must be quick. */
  readonly onEvent?: (event: RunEvent) => void;
}

export interface StartOptions extends DriveOptions {
  /** The car is simulated, and takes the controls as its model means them, whatever its actuator. */
  readonly isDemo?: boolean;
}

/** All that a run is made from. Without a model it is manual only. */
export interface DriveJob extends Omit<Job, "model" | "track">, Partial<Pick<Job, "model" | "track">> {
  readonly drive: DriveSettings;
  readonly fusion: FusedStateOptions;
  /** Given when the state comes from a lidar. */
  readonly locator?: LocatorSetup;
  /** The whole of the settings, for the log. */
  readonly settings: object;
  readonly journal: Journal;
}

/** Leaves a core to the gate and the devices. Of two it takes both, as one alone would nearly double the latency. */
export function plannerThreads(cores: number): number {
  return Math.min(cores > 2 ? cores - 1 : cores, MOST_DEFAULT_THREADS);
}

/** Works out the limits and the planner's setup, and refuses settings that contradict each other. */
export function prepareDrive(
  job: Pick<DriveJob, keyof Job> & {
    readonly drive: Pick<DriveSettings, "safety" | "state"> & Partial<Pick<DriveSettings, "actuator">>;
  },
): Partial<Prepared> & Pick<Prepared, "gate"> {
  const { drive, model, track, car, controller, recovery } = job;
  const { safety } = drive;
  if (!model) {
    const maxSpeedMps = speedCapMps(safety, car.targetSpeed ?? DEFAULT_TARGET_SPEED);
    return { gate: { limits: { ...safety, maxSpeedMps } } };
  }
  if (!track || !drive.state) {
    throw new InputError(
      `The settings name a model but no ${track ? "drive.state" : "track"}, which the controller needs too. ` +
        "Add it, or remove the model to drive by hand only.",
    );
  }
  const threads = controller.threads ?? plannerThreads(availableParallelism());
  const prepared = prepare(
    { model, track, car, controller: { ...controller, threads }, recovery },
    safety,
    drive.actuator,
  );
  if (prepared.refusals.length > 0) throw new InputError(prepared.refusals.join("\n"));
  return prepared;
}

function openLog(file: string, header: RunLogOptions, journal: Journal): Logging {
  const logging: Logging = {};
  const onFailure = ({ message }: Error): void => {
    logging.failure = message;
    journal.event(nowS(), "warning", `${message} The run goes on without a log.`);
  };
  try {
    logging.log = new RunLog(file, { ...header, realTime: true, onFailure });
    journal.listen(logging.log.write);
  } catch (error) {
    // A wrong path is the user's to mend. A full disk is no reason not to drive.
    if (error instanceof InputError) throw error;
    onFailure(error as Error);
  }
  return logging;
}

async function openSource(
  job: DriveJob,
  hardware: Hardware,
  scene: Scene | undefined,
): Promise<Feed<CarState> | undefined> {
  const { state } = job.drive;
  if (state?.type !== "fused") return state && hardware.openState(state);
  const { lidar } = state;
  return lidar && job.locator
    ? LocatedState.open({ ...state, lidar }, hardware, job.locator, job.journal, scene)
    : FusedState.open(state, hardware, job.fusion);
}

/** Starts the planner, opens the devices and the log, and runs the loop, disarmed. */
export async function startDrive(
  job: DriveJob,
  { arm, shadow = false, isDemo, onEvent }: StartOptions,
): Promise<Drive> {
  const { drive: settings, model, track, journal } = job;
  const { setup, gate: rules } = prepareDrive(job);
  if (shadow && !setup)
    throw new InputError("A shadow run plans, so it needs a model and a track. Add both.");
  const host = setup && (await ControllerProcess.start(setup));
  let hardware: Hardware | undefined;
  let source: Feed<CarState> | undefined;
  try {
    hardware = await Hardware.open(settings, { listenOnly: shadow });
    const { actuator, rc } = hardware;
    const controls = (isDemo && model?.controls) || actuator.meaning;
    const warnings = [...actuator.warnings, ...(model && !isDemo ? checkMeaning(model, controls) : [])];
    const neverArms = shadow ? "this is a shadow run, which sends nothing" : handHeldStopFault(settings, rc);
    if (arm && !shadow && neverArms) throw new InputError(`Cannot arm: ${neverArms}.`);
    if (!shadow) warnings.push(...missingInputs(settings, rc));
    warnings.push(...checkOdometry(settings));
    if (setup) warnings.push(...wrongWayWarnings(job.car.raceLine, track, rules.direction));
    if (job.locator) warnings.push(...lidarWarnings(settings, job.locator.lidar, track));
    journal.listen({ "/event": (event) => onEvent?.(event as RunEvent) });
    source = await openSource(job, hardware, setup && rules.body && { track: setup.track, body: rules.body });
    const obstacles = settings.obstacles && (await hardware.openObstacles(settings.obstacles));

    const header = { source: "drive", settings: job.settings, controls };
    const logging = settings.log === false ? {} : openLog(settings.log, header, journal);
    const car = new DeviceCar({ hardware, source, obstacles, shadow, neverArms }, journal);
    const limits = { timeoutS: settings.safety.solveTimeoutS, ownObstacles: job.car.obstacles };
    const planner = setup && host && new Planner({ setup, host, journal, clock: car, ...limits });
    for (const warning of [...(track?.warnings ?? []), ...(host?.info.warnings ?? []), ...warnings])
      journal.event(nowS(), "warning", warning);
    const gate = { ...rules, arming: arm && !shadow ? "when ready" : "on request" } as const;
    return new Drive({ car, hardware, source, host, planner, track, gate, journal, logging });
  } catch (error) {
    host?.close();
    await hardware?.close();
    await source?.close();
    throw error;
  }
}
