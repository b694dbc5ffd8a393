import { crc32 } from "node:zlib";
import type { NetworkPrecision } from "../../addon.js";
import { toThousandths } from "../../base/math.js";
import type { SWEEP_SIGNS } from "../../base/scan.js";
import type { ControllerOptions, LiveOptions, Precision, Variant } from "../../control/options.js";
import type { StepOptions } from "../../control/step.js";
import type { Picture } from "../../track/geometry/picture.js";
import type { TrackData } from "../../track/track.js";
import type { CarController, CarStepResult } from "../../vehicle/car-problem.js";
import type { ControlMeaning } from "../../vehicle/meaning.js";
import type { VehicleModel } from "../../vehicle/model.js";
import { type CarSettings, MAX_OBSTACLES, RACE_VERSION } from "../../vehicle/settings.js";
import { type CarState, type DriveCommand, STATE_NAMES } from "../../vehicle/state.js";

export const RUN_LOG_VERSION = 1;
/** The name of the attachment that holds a `LoggedController`, and its topic among the records. */
export const CONTROLLER_ATTACHMENT = "controller.json.gz";
/** The same for a `LoggedLocator`. */
export const LOCATOR_ATTACHMENT = "locator.json.gz";
export const ATTACHMENTS: readonly string[] = [CONTROLLER_ATTACHMENT, LOCATOR_ATTACHMENT];

/** What drawing needs of the locator's setup. The attachment holds all of it. */
export interface LoggedLocator {
  readonly walls: Picture;
  readonly lidar: {
    readonly position: readonly number[];
    readonly yawDeg: number;
    readonly upsideDown: boolean;
    readonly minRangeM: number;
    readonly maxRangeM: number;
    readonly sweep: keyof typeof SWEEP_SIGNS;
  };
}

/** The first message, on `/settings`. */
export interface RunHeader {
  /** The command that made the log. */
  readonly source: string;
  readonly settings: object;
  readonly controls?: ControlMeaning;
}

/** All that it takes to make the same controller again, as plain data. */
export interface ControllerSetup {
  readonly model: VehicleModel;
  readonly track: TrackData;
  readonly settings: CarSettings;
  readonly options: ControllerOptions;
}

/** What a controller settled when it was made: the message on `/controller`. */
export interface ControllerRecord {
  readonly backend: "cpu" | "cuda";
  readonly seed: number;
  /** The option. A log without it was made in float32. */
  readonly precision?: Precision;
  /** What each network then ran in. */
  readonly networks?: readonly NetworkPrecision[];
  /** On CUDA. A log without it was made with `plain`. */
  readonly variant?: Variant;
  /** How many obstacles a solve saw, the nearest first. In a log without it, that was `EARLY_OBSTACLE_LIMIT`. */
  readonly obstacleLimit?: number;
  /** What `preset: race` meant, unless the settings say. In a log without it, that was 1. */
  readonly raceVersion?: CarSettings["raceVersion"];
  /** The options that a report names, with their defaults filled in. */
  readonly inUse?: Pick<ControllerOptions, "algorithm" | "samples" | "horizonS" | "delayS">;
}

export const EARLY_OBSTACLE_LIMIT = 16;

export interface LoggedController extends ControllerSetup, ControllerRecord {}

export function recordController({ backend, options, networks, variant }: CarController): ControllerRecord {
  const { seed, precision, algorithm, samples, horizonS, delayS } = options;
  return {
    backend,
    seed,
    precision,
    networks: networks.map((network) => network.precision),
    ...(variant && { variant }),
    obstacleLimit: MAX_OBSTACLES,
    raceVersion: RACE_VERSION,
    inUse: { algorithm, samples, horizonS, delayS },
  };
}

/** Calls on a controller other than `step`, applied in the order of these keys. */
export interface ControllerChange {
  /** For `setParams`, with a track as its `toData()`. */
  readonly params?: Readonly<Record<string, unknown>>;
  readonly options?: LiveOptions;
  readonly reset?: boolean;
}

export type StepInputs = StepOptions<DriveCommand>;
export type Solution = CarStepResult;

/** A solution as logged: the control exactly, the rest of the plan rounded, and a checksum of all its bits. */
export interface SolutionRecord extends Omit<Solution, "plan" | "path"> {
  readonly plan: { readonly steering: number[]; readonly throttle: number[] };
  readonly path: { readonly x: number[]; readonly y: number[] };
  readonly checksum: number;
}

/** A message on `/solve`. It has an `error` or a solution. */
export interface SolveMessage extends Partial<SolutionRecord> {
  readonly state: CarState;
  readonly inputs: StepInputs;
  readonly error?: string;
}

/** The messages that a log treats specially. Each also has its time, `t`. */
export interface LoggedMessages {
  [CONTROLLER_ATTACHMENT]: LoggedController;
  /** Marks a new controller: the first, or one that replaced a lost one. */
  "/controller": ControllerRecord;
  "/change": ControllerChange;
  "/state": CarState;
  "/solve": SolveMessage;
}

/** Whose command it is. `shadow` is another controller's; `stop` is disarmed, braking or neutral. */
export type CommandMode = "auto" | "manual" | "shadow" | "stop";

export function recordSolution({ plan, path, ...rest }: Solution): SolutionRecord {
  const values = new Float64Array(plan.length * 2 + path.length * STATE_NAMES.length);
  let count = 0;
  // Adding 0 turns −0 into 0, which is what JSON does to the logged inputs.
  for (const { steering, throttle } of plan) {
    values[count++] = steering + 0;
    values[count++] = throttle + 0;
  }
  for (const state of path) for (const name of STATE_NAMES) values[count++] = state[name] + 0;
  return {
    ...rest,
    plan: {
      steering: plan.map(({ steering }) => toThousandths(steering)),
      throttle: plan.map(({ throttle }) => toThousandths(throttle)),
    },
    path: { x: path.map(({ x }) => toThousandths(x)), y: path.map(({ y }) => toThousandths(y)) },
    checksum: crc32(values),
  };
}
