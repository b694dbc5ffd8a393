import type { Command } from "commander";
import { merge } from "../base/merge.js";
import type { Inputs } from "../base/outputs.js";
import { inputsOf, type Settings } from "../config/settings.js";
import { CONDITIONS, type Conditions, MAX_LAPS } from "../sim/settings.js";
import type { SimulationSetup } from "../sim/simulation.js";
import type { Direction } from "../track/track.js";
import { loadModel } from "../vehicle/load-model.js";
import type { CarFlags } from "./car.js";
import { choice, integerIn } from "./flags.js";

export interface PlantFlags {
  readonly plant?: string;
  readonly laps?: number;
  readonly conditions?: Conditions;
  readonly direction?: Direction;
  readonly realTime?: boolean;
}

export function addPlantFlags(command: Command, defaultLaps: number): Command {
  return command
    .option("--plant <model>", "the simulated car (default: the controller's model)")
    .addOption(
      choice("--conditions <kind>", "field adds delay, noise and disturbance (default: ideal)", CONDITIONS),
    )
    .option(
      "--laps <count>",
      `attempts after the standing start (default: ${defaultLaps})`,
      integerIn(1, MAX_LAPS),
    );
}

/** The files that a simulating command reads, which none of its outputs may replace. */
export function simulationInputs(
  settings: Settings,
  flags: CarFlags & PlantFlags & { readonly config?: string },
): Inputs {
  return {
    ...inputsOf(settings),
    "--config": flags.config,
    "--track": flags.track,
    "--race-line": flags.raceLine,
    "--model": flags.model,
    "--plant": flags.plant,
  };
}

/** The simulated car and its world, from a settings file and the flags that override it. */
export async function plantFrom(
  settings: Settings,
  { plant: plantFlag, laps, conditions, direction, realTime }: PlantFlags,
): Promise<Pick<SimulationSetup, "plant" | "simulation">> {
  const flagged = { plant: plantFlag, laps, conditions, direction, realTime };
  const { plant, ...simulation } = merge(settings.simulation, flagged);
  return { plant: plant === undefined ? undefined : await loadModel(plant), simulation };
}
