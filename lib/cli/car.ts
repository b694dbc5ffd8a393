import { type Command, InvalidArgumentError } from "commander";
import { merge } from "../base/merge.js";
import { carSettingsOf, type Settings } from "../config/settings.js";
import { type ControllerOptions, controllerOptionsShape, MAX_SAMPLES } from "../control/options.js";
import { loadTrack } from "../track/load.js";
import type { Track } from "../track/track.js";
import { loadModel } from "../vehicle/load-model.js";
import type { VehicleModel } from "../vehicle/model.js";
import { BUILT_IN_MODELS, type CarSettings, carSettingsShape } from "../vehicle/settings.js";
import { choice, integerIn, numberIn, precisionFlag, raceLineFlag } from "./flags.js";
import { warn } from "./output.js";

const DEFAULT_MODEL = "network";
const DEFAULT_TRACK = "oval";

/** The flags that every simulating command has. */
export interface ControllerFlags
  extends Pick<ControllerOptions, "samples" | "seed" | "backend" | "threads" | "precision" | "variant">,
    Pick<CarSettings, "preset"> {
  readonly track?: readonly string[];
  readonly raceLine?: string;
  readonly delay?: number;
}

/** Adds the flags that `experiment` lacks, because its grid sets them. */
export interface CarFlags extends ControllerFlags, Pick<ControllerOptions, "algorithm"> {
  readonly model?: string;
  readonly speed?: number;
}

function collectTrack(file: string, earlier: readonly string[] = []): string[] {
  if (earlier.length < 2) return [...earlier, file];
  throw new InvalidArgumentError("Give one track, or a survey's inner and outer edge.");
}

/** Where and how the rollouts run. */
export function addBackendFlags(command: Command): Command {
  const { backend, variant } = controllerOptionsShape;
  return command
    .addOption(choice("--backend <name>", "where the rollouts run", backend.unwrap().options))
    .option("--threads <count>", "CPU threads (default: all cores)", integerIn(1, 256))
    .addOption(precisionFlag())
    .addOption(
      choice("--variant <name>", "the CUDA kernels (default: auto, the fastest)", variant.unwrap().options),
    );
}

export function addControllerFlags(command: Command): Command {
  command
    .option("--track <files...>", `any track file, or two edges (default: ${DEFAULT_TRACK})`, collectTrack)
    .addOption(raceLineFlag())
    .addOption(choice("--preset <name>", "the controller's tuning", carSettingsShape.preset.unwrap().options))
    .option("--samples <count>", "rollouts in each solve", integerIn(1, MAX_SAMPLES))
    .option("--delay <seconds>", "the command delay to plan around", numberIn(0, 2))
    .option("--seed <number>", "the same seed gives the same laps", integerIn(0, Number.MAX_SAFE_INTEGER));
  return addBackendFlags(command);
}

export function addCarFlags(command: Command): Command {
  const { algorithm } = controllerOptionsShape;
  command
    .option("--model <model>", `a model file, or ${BUILT_IN_MODELS.join(", ")} (default: ${DEFAULT_MODEL})`)
    .option("--speed <m/s>", "the target speed", numberIn(0, 150))
    .addOption(choice("--algorithm <name>", "how samples are weighted", algorithm.unwrap().options));
  return addControllerFlags(command);
}

/** Every key of a settings file that `carProblem` takes, with the flags on top. */
export function carSettingsFrom(settings: Settings, flags: CarFlags = {}): Promise<CarSettings> {
  const { speed: targetSpeed, preset, raceLine } = flags;
  return carSettingsOf(merge(settings, { targetSpeed, preset, raceLine }));
}

export function controllerOptionsFrom(settings: Settings, flags: CarFlags = {}): ControllerOptions {
  const { algorithm, samples, seed, backend, threads, precision, variant, delay: delayS } = flags;
  return merge(settings.controller, {
    algorithm,
    samples,
    seed,
    backend,
    threads,
    precision,
    variant,
    delayS,
  });
}

/** Loads the track, and prints its warnings. */
export async function trackFrom(settings: Settings, flags: CarFlags = {}): Promise<Track> {
  const [first, second] = flags.track ?? [];
  const source =
    second === undefined ? (first ?? settings.track ?? DEFAULT_TRACK) : ([first, second] as const);
  const track = await loadTrack(source, settings.trackOptions);
  for (const warning of track.warnings) warn(warning);
  return track;
}

/** What `carProblem` and `Controller.create` need, from a settings file and the flags that override it. */
export async function carFrom(
  settings: Settings,
  flags: CarFlags = {},
): Promise<{ model: VehicleModel; track: Track; car: CarSettings; controller: ControllerOptions }> {
  return {
    model: await loadModel(flags.model ?? settings.model ?? DEFAULT_MODEL),
    track: await trackFrom(settings, flags),
    car: await carSettingsFrom(settings, flags),
    controller: controllerOptionsFrom(settings, flags),
  };
}
