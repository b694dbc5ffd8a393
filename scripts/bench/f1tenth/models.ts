// The model files that the planner is given.
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import * as path from "node:path";
import { CLI, run } from "../support.js";
import { type LogOptions, writeOpenFloorLog } from "./open-floor.js";
import { PLANTS, type PlantName } from "./plants/index.js";
import { checkAtMost } from "./verdicts.js";

const MAX_FIT_S = 30;

/** Fits a hybrid to a plant's open-floor log, unless the folder has it already. */
export function fittedModel(folder: string, plant: PlantName, options: LogOptions): string {
  const [log, model] = ["csv", "json"].map((extension) => path.join(folder, `${plant}.${extension}`));
  if (!existsSync(model)) {
    writeOpenFloorLog(log, PLANTS[plant](), options);
    const { seconds } = run(process.execPath, [CLI, "fit", log, "--model", "hybrid", "--out", model]);
    checkAtMost(`Seconds to fit the ${plant} car`, seconds, MAX_FIT_S);
  }
  return model;
}

/** A copy of a model, for a planner that is told how much grip the plant has. */
export function toldModel(folder: string, model: string, plant: PlantName, grip: number): string {
  const told = JSON.parse(readFileSync(model, "utf8"));
  for (const tyres of [told.dynamics.frontTyres, told.dynamics.rearTyres]) {
    if (!tyres) throw new Error(`${model} has no tyres to scale. Give a single-track or hybrid model.`);
    tyres.friction *= grip;
    // The other plants' stiffness is in proportion to their friction.
    if (plant !== "four-wheel") tyres.stiffnessPerRad *= grip;
  }
  const file = path.join(folder, `${plant}-told.json`);
  writeFileSync(file, JSON.stringify(told));
  return file;
}
