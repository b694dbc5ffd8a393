import type { Command } from "commander";
import { InputError } from "../base/errors.js";
import type { Inputs } from "../base/outputs.js";
import { inputsOf, type Settings } from "../config/settings.js";
import { CONDITIONS, MAX_LAPS } from "../sim/settings.js";
import type { SimulationSetup } from "../sim/simulation.js";
import { loadModel } from "../vehicle/load-model.js";
import type { CarFlags } from "./car.js";
import { choice, integerIn } from "./flags.js";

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
export function simulationInputs(settings: Settings, flags: CarFlags): Inputs {
  return {
    ...inputsOf(settings),
    "--config": flags.config,
    "--track": flags.track,
    "--race-line": flags.raceLine,
    "--model": flags.model,
    "--plant": flags.plant,
  };
}

/** For a command that compares controllers, and so tells them the state. */
export function refuseLidar({ simulation }: Settings, command: string): void {
  if (!simulation.lidar) return;
  throw new InputError(
    `simulation.lidar is set, but ${command} tells the controller the car's state, and would not use it. ` +
      "Remove it, and rehearse the lidar with mppi simulate --lidar.",
  );
}

/** The simulated car and its world. */
export async function plantOf(settings: Settings): Promise<Pick<SimulationSetup, "plant" | "simulation">> {
  const { plant, lidar: _, ...simulation } = settings.simulation;
  return { plant: plant === undefined ? undefined : await loadModel(plant), simulation };
}
