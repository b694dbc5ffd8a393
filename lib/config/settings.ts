import * as path from "node:path";
import { z } from "zod";
import { type Inputs, yamlOutput } from "../base/outputs.js";
import { check, filePath, section } from "../base/schema.js";
import { readYaml } from "../base/yaml.js";
import { controllerOptionsSchema } from "../control/options.js";
import { driveSettingsSchema } from "../drive/settings.js";
import { estimationSettingsSchema } from "../estimation/settings.js";
import { experimentSettingsSchema } from "../experiment/settings.js";
import { tuneSettingsSchema } from "../experiment/tune/settings.js";
import { fitSettingsSchema } from "../fit/settings.js";
import { lidarSettingsSchema } from "../lidar/settings.js";
import { simulationSettingsSchema } from "../sim/settings.js";
import { stationSettingsSchema } from "../station/settings.js";
import { trackSettingsShape } from "../track/settings.js";
import { loadCosts } from "../vehicle/load-costs.js";
import { BUILT_IN_MODELS, type CarSettings, carSettingsShape } from "../vehicle/settings.js";
import { overLaunch, readLaunch } from "./launch.js";

export const SETTINGS_VERSION = 1;

export const settingsSchema = section({
  /** The file format's version. */
  version: z
    .int()
    .min(1)
    .refine((version) => version <= SETTINGS_VERSION, `This mppi reads up to ${SETTINGS_VERSION}: upgrade it`)
    .default(SETTINGS_VERSION),
  /** An AutoRally launch file, which the other keys override. */
  launch: filePath().optional(),
  /**
   * The model to plan with: a file or a built-in's name. Simulations default to `network`. Without one, `drive` is
   * manual only.
   */
  model: filePath(BUILT_IN_MODELS).optional(),
  ...trackSettingsShape,
  ...carSettingsShape,
  /** A line to follow: a table's path, or the lists `x`, `y` and `speed`. */
  raceLine: z.union([filePath(), carSettingsShape.raceLine.unwrap()]).optional(),
  /** A JavaScript module with cost terms of your own. */
  costs: filePath().optional(),
  /**
   * `true` lets a stuck or spun car reverse and turn round by itself. A real car needs `drive.actuator.allowReverse`.
   */
  recovery: z.boolean().optional(),
  /** The solver. "By control" means a value such as `{steering: 0.2, throttle: 0.1}`. */
  controller: controllerOptionsSchema.prefault({}),
  /** The simulated car and its world. */
  simulation: simulationSettingsSchema.prefault({}),
  /** For `mppi experiment`. */
  experiment: experimentSettingsSchema.prefault({}),
  /** For `mppi tune`. */
  tune: tuneSettingsSchema.prefault({}),
  /** For `mppi fit` and `mppi validate`. */
  fit: fitSettingsSchema.prefault({}),
  /** How the state is estimated from an IMU with GNSS or poses. */
  estimation: estimationSettingsSchema.prefault({}),
  /** The lidar's mounting, and how its scans are matched. */
  lidar: lidarSettingsSchema.prefault({}),
  /** The ground station's server. */
  station: stationSettingsSchema.prefault({}),
  /** The real car. With this section, `simulate` and `serve` apply its safety limits too, but open no device. */
  drive: driveSettingsSchema.optional(),
});

/** Keys outside any section. */
export type Settings = z.output<typeof settingsSchema>;

export const SETTINGS_OUTPUT = yamlOutput("settings file", "tuned.yaml", Object.keys(settingsSchema.shape));

function pathsIn(value: unknown, key: string): [key: string, file: string][] {
  if (typeof value === "string") return path.isAbsolute(value) ? [[key, value]] : [];
  if (typeof value !== "object" || value === null) return [];
  return Object.entries(value).flatMap(([inner, each]) => pathsIn(each, key ? `${key}.${inner}` : inner));
}

/**
 * The input files that settings name, by key. Checking made their paths absolute, which is how they are told from
 * other text.
 */
export function inputsOf(settings: Settings): Inputs {
  return Object.fromEntries(pathsIn(settings, "").filter(([key]) => key !== "drive.log"));
}

/** Checks settings that come from no file. Paths are resolved against `folder`, if there is one. */
export function checkSettings(value: unknown, folder?: string): Settings {
  return check(settingsSchema, value, { name: "settings", folder });
}

export function isLaunchFile(file: string): boolean {
  return /\.launch(\.xml)?$/i.test(file);
}

function printWarning(message: string): void {
  process.stderr.write(`warning: ${message}\n`);
}

/** The checked settings of a YAML, JSON or AutoRally launch file, or the defaults when there is none. */
export function readSettings(file: string | undefined, warn = printWarning): Settings {
  if (file === undefined) return checkSettings({});
  if (isLaunchFile(file)) return check(settingsSchema, readLaunch(file, warn), file);
  const { value, source } = readYaml(file);
  const { launch } = check(z.looseObject({ launch: filePath().optional() }), value, source);
  return check(
    settingsSchema,
    launch ? overLaunch(readLaunch(launch, warn), value as object) : value,
    source,
  );
}

/** The `drive` section, if the file itself has one. A launch file only implies one, for the car's devices. */
export function ownDriveSection({ drive, launch }: Settings, file = ""): Settings["drive"] {
  const implied = isLaunchFile(file) || (launch && !("drive" in (readYaml(file).value as object)));
  return implied ? undefined : drive;
}

/** Every key that `carProblem` takes besides the model and the track, as plain data: its files are loaded. */
export async function carSettingsOf({ raceLine, costs, ...settings }: Settings): Promise<CarSettings> {
  const car = Object.fromEntries(Object.entries(settings).filter(([key]) => key in carSettingsShape));
  if (costs !== undefined) Object.assign(car, { costs: await loadCosts(costs) });
  if (typeof raceLine !== "string") return raceLine ? { ...car, raceLine } : car;
  const { loadRaceLine } = await import("../track/race-line.js");
  return { ...car, raceLine: check(carSettingsShape.raceLine, await loadRaceLine(raceLine), raceLine) };
}
