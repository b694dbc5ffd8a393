// Cars that are seen where there is none.
import { alignColumns } from "../../../dist/cli/text.js";
import { lapCounter, touchesWall } from "../f1tenth/judge.js";
import { CAR } from "../f1tenth/plants/plant.js";
import { ServedPilot } from "../f1tenth/served-pilot.js";
import { checkAtMost } from "../f1tenth/verdicts.js";
import { realLogs, writeRealSettings } from "../lidar/real.js";
import { type Arena, type DuelBench, runTries } from "./bench.js";

/** The ids of the cars that one lap from rest reports. */
async function lapAlone(arena: Arena, index: number): Promise<{ ids: Set<number>; isFinished: boolean }> {
  const { course, plant, pilot, recordS } = arena;
  const start = course.starts[index % course.starts.length];
  const lapsAt = lapCounter(course, start);
  const ids = new Set<number>();
  await arena.begin(start.pose, index);
  while (!touchesWall(course, plant.state) && arena.t < 2 * recordS) {
    await arena.step("lidar", []);
    for (const { id } of pilot.opponents) ids.add(id);
    if (lapsAt(plant.state) >= 1) return { ids, isFinished: true };
  }
  return { ids, isFinished: false };
}

export async function alone(bench: DuelBench): Promise<void> {
  const laps = await runTries(bench, { count: bench.tries ?? 20 }, lapAlone);
  checkAtMost("Laps not finished", laps.filter(({ isFinished }) => !isFinished).length, 0, 0);
  checkAtMost(
    `False cars in ${laps.length} laps`,
    laps.reduce((sum, { ids }) => sum + ids.size, 0),
    0,
    0,
  );
}

/** Nothing says what stood on that track, so these are counted and not judged. */
export async function real({ folder }: DuelBench): Promise<void> {
  const body = { lengthM: CAR.lengthM, widthM: CAR.widthM };
  const pilot = await ServedPilot.start(
    writeRealSettings(folder, { model: "f1tenth", body, controller: { samples: 16 } }),
  );
  const rows: string[][] = [];
  for (const { name, messages } of realLogs(true)) {
    await pilot.reset();
    const [ids, moving] = [new Set<number>(), new Set<number>()];
    let scans = 0;
    for (const message of messages) {
      await pilot.command(message);
      for (const { id, speedMps } of pilot.opponents) (Math.abs(speedMps) > 1 ? moving : ids).add(id);
      scans += Number(pilot.opponents.length > 0);
    }
    rows.push([
      name,
      ...[messages.length, new Set([...ids, ...moving]).size, moving.size, scans].map(String),
    ]);
  }
  pilot.close();
  console.log(
    alignColumns([["Log", "Scans", "Things seen", "Over 1 m/s", "Scans with any"], ...rows]).join("\n"),
  );
}
