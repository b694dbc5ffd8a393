import { type Command, InvalidArgumentError } from "commander";
import { merge } from "../base/merge.js";
import { carSettingsOf, type Settings } from "../config/settings.js";
import { type ControllerOptions, controllerOptionsShape, MAX_SAMPLES } from "../control/options.js";
import type { Job } from "../pilot/prepare.js";
import { loadTrack } from "../track/load.js";
import { loadModel } from "../vehicle/load-model.js";
import { BUILT_IN_MODELS, type CarSettings, carSettingsShape } from "../vehicle/settings.js";
import { choice, integerIn, numberIn, precisionFlag, raceLineFlag } from "./flags.js";
import { warn } from "./output.js";

const DEFAULT_MODEL = "network";
const DEFAULT_TRACK = "oval";

/** The flags that override a key of the settings. Each command has some of them. */
export interface CarFlags
  extends Pick<
      ControllerOptions,
      "algorithm" | "samples" | "seed" | "backend" | "threads" | "precision" | "variant"
    >,
    Pick<CarSettings, "preset">,
    Partial<Pick<Settings["simulation"], "plant" | "laps" | "conditions" | "direction" | "realTime">> {
  readonly config?: string;
  readonly model?: string;
  readonly track?: readonly string[];
  readonly raceLine?: string;
  readonly speed?: number;
  readonly delay?: number;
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
    .addOption(
      choice(
        "--preset <name>",
        "the defaults; use race on a real car (default: paper)",
        carSettingsShape.preset.unwrap().options,
      ),
    )
    .option("--samples <count>", "rollouts in each solve", integerIn(1, MAX_SAMPLES))
    .option("--delay <seconds>", "the command delay to plan around", numberIn(0, 2))
    .option("--seed <number>", "the same seed gives the same laps", integerIn(0, Number.MAX_SAFE_INTEGER));
  return addBackendFlags(command);
}

/** Adds the flags that `experiment` lacks, because its grid sets them. */
export function addCarFlags(command: Command): Command {
  const { algorithm } = controllerOptionsShape;
  command
    .option("--model <model>", `a model file, or ${BUILT_IN_MODELS.join(", ")} (default: ${DEFAULT_MODEL})`)
    .option("--speed <m/s>", "the target speed (default: 6)", numberIn(0, 150))
    .addOption(choice("--algorithm <name>", "how samples are weighted", algorithm.unwrap().options));
  return addControllerFlags(command);
}

export function withFlags(settings: Settings, flags: CarFlags): Settings {
  const { model, track, raceLine, preset, speed: targetSpeed, delay: delayS } = flags;
  const { algorithm, samples, seed, backend, threads, precision, variant } = flags;
  const { plant, laps, conditions, direction, realTime } = flags;
  return merge(settings, {
    ...{ model, track: track?.length === 1 ? track[0] : track, raceLine, preset, targetSpeed },
    controller: { algorithm, samples, seed, backend, threads, precision, variant, delayS },
    simulation: { plant, laps, conditions, direction, realTime },
  });
}

/** All that a controller is made from but its model. It prints the track's warnings. */
export async function courseOf(settings: Settings): Promise<Omit<Job, "model">> {
  const track = await loadTrack(settings.track ?? DEFAULT_TRACK, settings.trackOptions);
  for (const warning of track.warnings) warn(warning);
  return {
    track,
    car: await carSettingsOf(settings),
    controller: settings.controller,
    recovery: settings.recovery,
  };
}

export async function jobOf(settings: Settings): Promise<Job> {
  return { model: await loadModel(settings.model ?? DEFAULT_MODEL), ...(await courseOf(settings)) };
}
