// Racing other cars through `mppi serve` at 25 Hz, on plants and against opponents of their own.
// `npm run bench head-to-head [PART] [TRIES]`; for flags, see `npm run bench -- head-to-head --help`.
import * as path from "node:path";
import { Command, Option } from "commander";
import { integerIn, numberIn } from "../../dist/cli/flags.js";
import { RECORDS_S } from "./f1tenth/course.js";
import { fittedModel } from "./f1tenth/models.js";
import { PLANTS } from "./f1tenth/plants/index.js";
import { PERIOD_S } from "./f1tenth/plants/plant.js";
import type { DuelBench } from "./head-to-head/bench.js";
import { passing } from "./head-to-head/passing.js";
import { alone, real } from "./head-to-head/phantoms.js";
import { STYLES } from "./head-to-head/rivals.js";
import { speed } from "./head-to-head/speed.js";
import { braking, hidden } from "./head-to-head/stopping.js";
import { turning } from "./head-to-head/turning.js";
import { type Parts, partArgument, runParts } from "./run-parts.js";

type Flags = Pick<
  DuelBench,
  "plants" | "tracks" | "sources" | "styles" | "pace" | "weave" | "seed" | "servers"
> & {
  readonly models?: string;
  readonly exact?: boolean;
};

const PARTS: Parts<DuelBench> = {
  passing: { title: "A car on the centre line that does not give way", run: passing },
  braking: { title: "The car ahead brakes as hard as it can", run: braking },
  hidden: { title: "A car stands hidden round a bend", run: hidden },
  alone: { title: "Laps alone, from the lidar", run: alone },
  real: { title: "A real car's 40 beams", run: real },
  turning: { title: "From rest at any heading, in a lane 1.8 m wide", run: turning },
  speed: { title: "A step among three cars, on one core", run: speed },
};

async function main(
  part: string,
  tries: number | undefined,
  { models, exact, ...flags }: Flags,
): Promise<void> {
  await runParts(PARTS, part, (folder) => ({
    ...{ ...flags, folder, tries, sensors: { exact } },
    rateHz: 1 / PERIOD_S,
    modelOf: (plant) => fittedModel(models ? path.resolve(models) : folder, plant, {}),
    report: console.error,
  }));
}

function several(flags: string, description: string, choices: readonly string[], usual = choices): Option {
  return new Option(flags, description).choices(choices).default(usual);
}

void new Command("npm run bench -- head-to-head")
  .addArgument(partArgument(PARTS))
  .argument("[tries]", "for each source", integerIn(1, 10_000))
  .addOption(several("--plants <names...>", "this car", Object.keys(PLANTS), ["saturating", "four-wheel"]))
  .addOption(several("--tracks <names...>", "of the public benchmark", Object.keys(RECORDS_S)))
  .addOption(several("--sources <names...>", "how it knows of itself and the other car", ["given", "lidar"]))
  .addOption(several("--styles <names...>", "how the other car spreads its speed", STYLES))
  .option("--pace <share>", "the other car's, of the record's", numberIn(0.1, 1), 0.85)
  .option("--weave <metres>", "how far it weaves to each side while it is to be passed", numberIn(0, 0.5), 0)
  .option("--exact", "rays end on the walls' faces")
  .option("--models <folder>", "keep the fitted models here, and use them again")
  .option("--seed <n>", "of the tries and of the controller", integerIn(0, 2 ** 20))
  .option("--servers <n>", "how many run at once, on one thread each", integerIn(1, 256), 2)
  .action(main)
  .parseAsync();
