// 1:10 cars through `mppi serve` at 25 Hz, on plants of their own, from a model fitted to open-floor driving.
// `npm run bench f1tenth [PART] [LAPS]`; for flags, see `npm run bench -- f1tenth --help`.
import { existsSync, readdirSync } from "node:fs";
import * as path from "node:path";
import { Command, Option } from "commander";
import { integerIn } from "../../dist/cli/flags.js";
import { type BenchmarkMap, RECORDS_S } from "./f1tenth/course.js";
import { fittedModel } from "./f1tenth/models.js";
import { GENTLE, type LogOptions } from "./f1tenth/open-floor.js";
import { PARTS } from "./f1tenth/parts.js";
import { PLANTS, type PlantName } from "./f1tenth/plants/index.js";
import { PERIOD_S } from "./f1tenth/plants/plant.js";
import { partArgument, runParts } from "./run-parts.js";
import { DATA } from "./support.js";

interface Flags {
  readonly model?: string;
  readonly plants?: PlantName[];
  readonly tracks: BenchmarkMap[];
  readonly maps?: string;
  readonly defaultRate?: boolean;
  readonly gentle?: boolean;
  readonly noisy?: boolean;
  readonly seed?: number;
  readonly servers: number;
}

function mapsIn(folder: string): string[] {
  const names = (existsSync(folder) ? readdirSync(folder) : []).filter((name) => /\.ya?ml$/.test(name));
  if (names.length === 0) throw new Error(`${folder} has no ROS map. Name a folder of their YAML files.`);
  return names.map((name) => path.resolve(folder, name));
}

async function main(part: string, laps: number | undefined, flags: Flags): Promise<void> {
  const { model, plants, tracks, seed, servers } = flags;
  const log: LogOptions = { style: flags.gentle ? GENTLE : undefined, isNoisy: flags.noisy, seed };
  const maps = [path.resolve(DATA, "ini/IPZ20.yaml"), ...(flags.maps ? mapsIn(flags.maps) : [])];
  const rateHz = flags.defaultRate ? undefined : 1 / PERIOD_S;
  await runParts(PARTS, part, (folder) => ({
    folder,
    servers,
    rateHz,
    seed,
    laps,
    plants,
    tracks,
    maps,
    modelOf: (plant) => (model ? path.resolve(model) : fittedModel(folder, plant, log)),
    report: console.error,
  }));
}

const tracks = Object.keys(RECORDS_S);
void new Command("npm run bench -- f1tenth")
  .addArgument(partArgument(PARTS))
  .argument("[laps]", "laps for each map, or for each run of fade", integerIn(1, 10_000))
  .option("--model <file>", "plan with this model on every plant, and fit none")
  .addOption(new Option("--plants <names...>", "in place of the part's own").choices(Object.keys(PLANTS)))
  .addOption(new Option("--tracks <names...>", "of the public benchmark").choices(tracks).default(tracks))
  .addOption(new Option("--maps <folder>", "more ROS maps for the part maps").env("MPPI_MAPS"))
  .option("--default-rate", "leave controller.rateHz unset; messages still come at 25 Hz")
  .option("--gentle", "fit to a timid driver's log")
  .option("--noisy", "fit to a log with a state estimator's noise")
  .option("--seed <n>", "of the log and of the controller", integerIn(0, 2 ** 31))
  .option("--servers <n>", "how many run at once, on one thread each", integerIn(1, 256), 2)
  .action(main)
  .parseAsync();
