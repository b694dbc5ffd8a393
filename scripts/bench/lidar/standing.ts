// How often a car at rest is found. It may be told that its place is ambiguous, but never given a wrong one.
import { alignColumns } from "../../../dist/cli/text.js";
import { Locator } from "../../../dist/lidar/locator.js";
import { benchmarkCourse, poseAlong } from "../f1tenth/course.js";
import { PERIOD_S } from "../f1tenth/plants/plant.js";
import { checkAtMost } from "../f1tenth/verdicts.js";
import type { LidarBench } from "./bench.js";
import { samplesOf, setupFor } from "./direct.js";
import { apartM } from "./errors.js";
import { Rays } from "./rays.js";
import { sensorsOf } from "./sensors.js";

const PATIENCE_S = 1;
const NEAR_M = 0.3;
const VERDICTS = ["Located", "Ambiguous", "Not found", "Wrong"] as const;

export async function standing({ tracks, count = 20, sensors, seed = 0, report }: LidarBench): Promise<void> {
  const rows: (typeof VERDICTS)[number][][] = [];
  for (const track of tracks) {
    const course = benchmarkCourse(track);
    const [rays, locator] = [new Rays(course.file), new Locator(await setupFor(course.file))];
    const lengthM = course.alongM[course.line.length - 1];
    rows.push(
      Array.from({ length: count }, (_, at) => {
        const car = { ...poseAlong(course, (at * lengthM) / count), vx: 0, vy: 0, yawRate: 0 };
        const sense = sensorsOf(rays, sensors, 1000 * seed + at);
        locator.reset();
        for (let t = 0; t < PATIENCE_S && !locator.estimate(); t += PERIOD_S)
          for (const sample of samplesOf(sense(t, car))) locator.add(sample);
        const pose = locator.estimate()?.state;
        if (pose && apartM(pose, car) < NEAR_M) return "Located";
        const verdict = pose
          ? "Wrong"
          : locator.whereabouts?.phase === "ambiguous"
            ? "Ambiguous"
            : "Not found";
        report(
          `${track.toUpperCase()} at ${[car.x, car.y, car.yaw].map((each) => each.toFixed(2)).join(", ")}: ${verdict}`,
        );
        return verdict;
      }),
    );
  }
  const cells = rows.map((verdicts, at) => [
    tracks[at].toUpperCase(),
    ...VERDICTS.map((kind) => String(verdicts.filter((verdict) => verdict === kind).length)),
  ]);
  console.log(alignColumns([["Map", ...VERDICTS], ...cells]).join("\n"));
  checkAtMost("Wrong poses", rows.flat().filter((verdict) => verdict === "Wrong").length, 0, 0);
}
