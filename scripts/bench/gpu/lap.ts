// A stage: races in closed loop on one back end, in field conditions, and prints one line.
import { existsSync } from "node:fs";
import * as path from "node:path";
import type { Backend } from "../../../dist/addon.js";
import { precisionOf } from "../../../dist/control/precision.js";
import { loadModel, loadTrack } from "../../../dist/index.js";
import { summariseLaps } from "../../../dist/pilot/lap-judge.js";
import { simulationSettingsSchema } from "../../../dist/sim/settings.js";
import { Simulation } from "../../../dist/sim/simulation.js";
import { DATA } from "../support.js";
import { NETWORK } from "./jobs.js";
import type { Sizes } from "./sizes.js";

export interface LapOrder extends Pick<Sizes, "driver" | "lapSpeedMps" | "laps"> {
  readonly backend: Backend;
}

export interface Lapped {
  readonly track: string;
  readonly variant?: string;
  readonly precision: string;
  readonly laps: number;
  readonly successRate: number | null;
  readonly meanLapS: number | null;
}

async function main({ backend, driver, lapSpeedMps, laps }: LapOrder): Promise<void> {
  const marietta = path.join(DATA, "autorally/marietta_track_data.txt");
  const track = await loadTrack(existsSync(marietta) ? marietta : "oval");
  const simulation = await Simulation.create({
    model: await loadModel(NETWORK),
    track,
    car: { preset: "race", targetSpeed: lapSpeedMps },
    controller: { ...driver, backend, delayS: 0.05, seed: 1, threads: 1 },
    simulation: simulationSettingsSchema.parse({ conditions: "field", laps }),
  });
  const { successRate, meanLapS } = summariseLaps(await simulation.run());
  const { variant, networks } = simulation.controller;
  simulation.close();
  const line: Lapped = {
    track: track.name,
    variant,
    precision: precisionOf(networks),
    laps,
    successRate,
    meanLapS,
  };
  console.log(JSON.stringify(line));
}

void main(JSON.parse(process.argv[2]));
