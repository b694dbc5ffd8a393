// The public benchmark's laps, with a pilot that gets only scans, wheel speed and a gyro.
import { alignColumns } from "../../../dist/cli/text.js";
import { benchmarkCourse, RECORDS_S } from "../f1tenth/course.js";
import { type Heat, runHeats } from "../f1tenth/heats.js";
import { PLANTS } from "../f1tenth/plants/index.js";
import { PERIOD_S, type Pose } from "../f1tenth/plants/plant.js";
import { checkAtMost, checkEveryLap, figure, meanLapS, printLaps } from "../f1tenth/verdicts.js";
import type { LidarBench } from "./bench.js";
import { apartM, largest, summarise } from "./errors.js";
import { Rays } from "./rays.js";
import { sensorsOf } from "./sensors.js";

/** A car that is not located by then stands where the map looks the same as elsewhere, and is given a rough pose. */
const PATIENCE_S = 0.5;

/** As a hand might place it. */
function roughly({ x, y, yaw }: Pose): Pose {
  return { x: x + 0.3, y: y - 0.2, yaw: yaw + 0.15 };
}

/** Laps from rest. The time to be located counts towards each. */
export async function laps(bench: LidarBench): Promise<void> {
  const wanted = bench.count ?? 10;
  const runs = Array.from({ length: wanted }, (_, start) => ({ start }));
  const cases = bench.plants.flatMap((plant) =>
    bench.tracks.map((track) => {
      const course = benchmarkCourse(track);
      const rays = new Rays(course.file);
      const [errorsM, waitsS, hinted]: number[][] = [[], [], []];
      const heat: Heat = {
        name: `${track.toUpperCase()}, ${plant}`,
        course,
        plant: PLANTS[plant](),
        model: bench.modelOf(plant),
        runs,
        begin: async (pilot, { start = 0 }) => {
          await pilot.reset(
            bench.rough ? roughly(course.starts[start % course.starts.length].pose) : undefined,
          );
          const sense = sensorsOf(rays, bench.sensors, 1000 * (bench.seed ?? 0) + start);
          waitsS[start] = Infinity;
          return async (t, state) => {
            const command = await pilot.command(sense(t, state));
            if (waitsS[start] === Infinity && !pilot.pose && t >= PATIENCE_S && !hinted.includes(start)) {
              hinted.push(start);
              await pilot.reset(roughly(state));
            }
            if (pilot.pose) {
              waitsS[start] = Math.min(waitsS[start], t - PERIOD_S);
              errorsM.push(apartM(pilot.pose, state));
            }
            return command;
          };
        },
      };
      return { heat, errorsM, waitsS, hinted, recordS: RECORDS_S[track] };
    }),
  );
  const results = await runHeats(
    cases.map(({ heat }) => heat),
    bench,
  );
  const rows = cases.map(({ heat: { name }, errorsM, waitsS, hinted, recordS }, at) => ({
    name,
    laps: results[at],
    wanted,
    recordS,
    hints: hinted.length,
    waitS: Math.max(...waitsS),
    ...summarise(errorsM),
  }));
  printLaps(rows);
  const cells = rows.map(({ name, hints, waitS, rms, p95, worst }) => [
    name,
    String(hints),
    figure(waitS, 2),
    ...[rms, p95, worst].map((each) => figure(each, 3)),
  ]);
  const headings = [
    "Case",
    "Starts given a pose",
    "Longest to locate s",
    "RMS m",
    "95th percentile m",
    "Worst m",
  ];
  console.log(alignColumns([headings, ...cells]).join("\n"));
  checkEveryLap(rows);
  checkAtMost(
    "The largest RMS error, in metres",
    largest(rows, ({ rms }) => rms),
    0.03,
    3,
  );
  checkAtMost(
    "The largest share of a record",
    largest(rows, (row) => meanLapS(row.laps) / row.recordS),
    1.05,
    3,
  );
}
