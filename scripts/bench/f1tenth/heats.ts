// Runs laps through `mppi serve`, several servers at a time.
import { writeFileSync } from "node:fs";
import * as path from "node:path";
import type { Course } from "./course.js";
import { type Driver, type Lap, type RunOptions, runLaps } from "./judge.js";
import { CAR, type Plant } from "./plants/plant.js";
import { ServedPilot } from "./served-pilot.js";

/** The work of one server, which keeps what it has learned from run to run. */
export interface Heat {
  readonly name: string;
  readonly course: Course;
  readonly plant: Plant;
  /** A file, or a built-in model's name. */
  readonly model: string;
  readonly runs: readonly RunOptions[];
  readonly targetSpeed?: number;
  readonly samples?: number;
  /** Resets the pilot for a run, and gives its driver. By default the pilot is told the true state. */
  begin?(pilot: ServedPilot, run: RunOptions): Promise<Driver>;
}

export interface HeatOptions {
  /** For the settings files. */
  readonly folder: string;
  readonly servers: number;
  /** `controller.rateHz`, if it is set. Messages come at 25 Hz whatever it is. */
  readonly rateHz: number | undefined;
  readonly seed: number | undefined;
  /** Takes a line for each failure and each heat, as it ends. */
  report(line: string): void;
}

export function settingsOf(
  heat: Omit<Heat, "name" | "plant" | "runs">,
  { rateHz, seed }: HeatOptions,
): object {
  const { model, course, targetSpeed = CAR.maxSpeedMps, samples } = heat;
  return {
    model,
    track: course.file,
    preset: "race",
    targetSpeed,
    body: { lengthM: CAR.lengthM, widthM: CAR.widthM },
    direction: course.direction,
    controller: { rateHz, samples, seed, threads: 1 },
  };
}

function describeFailure({ outcome, timeS, progress, end }: Lap, stop: string | undefined): string {
  const where = `(${end.x.toFixed(1)}, ${end.y.toFixed(1)}), ${Math.round(100 * progress)}% into a lap`;
  return `${outcome} at ${where}, after ${timeS.toFixed(2)} s${stop ? `; the gate said: ${stop}` : ""}`;
}

async function withTrueState(pilot: ServedPilot): Promise<Driver> {
  await pilot.reset();
  return pilot.drive;
}

async function runHeat(heat: Heat, config: string, report: HeatOptions["report"]): Promise<Lap[]> {
  const pilot = await ServedPilot.start(config);
  const laps: Lap[] = [];
  try {
    for (const run of heat.runs) {
      const driver = await (heat.begin ?? withTrueState)(pilot, run);
      laps.push(...(await runLaps(heat.course, heat.plant, driver, run)));
      const last = laps[laps.length - 1];
      if (last.outcome !== "finished")
        report(`${heat.name}, start ${run.start ?? 0}: ${describeFailure(last, pilot.stop ?? pilot.doubt)}`);
    }
  } finally {
    pilot.close();
  }
  report(`${heat.name}: ${laps.map(({ timeS }) => timeS.toFixed(2)).join(" ")}`);
  return laps;
}

/** Gives each heat's laps, in order. */
export async function runHeats(heats: readonly Heat[], options: HeatOptions): Promise<Lap[][]> {
  const results: Lap[][] = [];
  const waiting = heats.entries();
  const work = async (): Promise<void> => {
    for (const [at, heat] of waiting) {
      const config = path.join(options.folder, `heat-${at}.json`);
      writeFileSync(config, JSON.stringify(settingsOf(heat, options)));
      results[at] = await runHeat(heat, config, options.report);
    }
  };
  await Promise.all(Array.from({ length: options.servers }, work));
  return results;
}
