// Locating by lidar: real scans, laps through `mppi serve`, speed, and a car that is carried.
// `npm run bench lidar [PART] [COUNT]`; for flags, see `npm run bench -- lidar --help`.
import * as path from "node:path";
import { Command, Option } from "commander";
import { integerIn, numberIn } from "../../dist/cli/flags.js";
import { RECORDS_S } from "./f1tenth/course.js";
import { fittedModel } from "./f1tenth/models.js";
import { PLANTS } from "./f1tenth/plants/index.js";
import { PERIOD_S } from "./f1tenth/plants/plant.js";
import type { LidarBench } from "./lidar/bench.js";
import { carried } from "./lidar/carried.js";
import { laps } from "./lidar/laps.js";
import { real } from "./lidar/real.js";
import type { SensorOptions } from "./lidar/sensors.js";
import { speed } from "./lidar/speed.js";
import { standing } from "./lidar/standing.js";
import { type Parts, partArgument, runParts } from "./run-parts.js";

type Flags = SensorOptions &
  Pick<LidarBench, "plants" | "tracks" | "rough" | "seed" | "servers"> & { readonly model?: string };

const PARTS: Parts<LidarBench> = {
  real: { title: "A real car's 40 beams, with no starting pose", run: real },
  laps: { title: "The public benchmark's maps, with tyres that saturate", run: laps },
  standing: { title: "At rest all round each map, with no starting pose", run: standing },
  speed: { title: "Time and memory, on one core", run: speed },
  carried: { title: "Carried 5 m in mid-run", run: carried },
};

async function main(part: string, count: number | undefined, flags: Flags): Promise<void> {
  const { model, plants, tracks, rough, seed, servers, ...sensors } = flags;
  await runParts(PARTS, part, (folder) => ({
    ...{ folder, count, plants, tracks, rough, seed, servers, sensors },
    rateHz: 1 / PERIOD_S,
    modelOf: (plant) => (model ? path.resolve(model) : fittedModel(folder, plant, { seed })),
    report: console.error,
  }));
}

const tracks = Object.keys(RECORDS_S);
void new Command("npm run bench -- lidar")
  .addArgument(partArgument(PARTS))
  .argument("[count]", "for each map: laps, or places to stand at or be carried from", integerIn(1, 10_000))
  .option("--model <file>", "plan with this model on every plant, and fit none")
  .addOption(
    new Option("--plants <names...>", "carried uses the first")
      .choices(Object.keys(PLANTS))
      .default(["saturating", "four-wheel", "pacejka"]),
  )
  .addOption(new Option("--tracks <names...>", "of the public benchmark").choices(tracks).default(tracks))
  .option("--no-gyro", "send no yaw rate")
  .option("--hidden", "something that keeps up with the car hides a third of the beams")
  .option("--wheelspin", "for 0.6 s in every 3, the wheels read 50% high or low")
  .option("--sweep <seconds>", "the car moves during each scan", numberIn(0, PERIOD_S))
  .option("--range <metres>", "nothing further gives a return", numberIn(1, 30))
  .option("--exact", "rays end on the walls' faces, and not inside them as the public benchmark's do")
  .option("--rough", "begin each lap with a pose that is 0.36 m and 0.15 rad off", false)
  .option("--seed <n>", "of the sensors, the fitted log and the controller", integerIn(0, 2 ** 21))
  .option("--servers <n>", "how many run at once, on one thread each", integerIn(1, 256), 2)
  .action(main)
  .parseAsync();
