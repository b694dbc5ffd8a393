// A step of the pilot among three cars, over the same step alone. Both get the same states, and take turns.
import { mean, quantile } from "../../../dist/base/math.js";
import { returnsOf } from "../../../dist/base/scan.js";
import { jobOf } from "../../../dist/cli/car.js";
import { alignColumns } from "../../../dist/cli/text.js";
import { locatorSetupOf } from "../../../dist/config/locator-setup.js";
import { checkSettings } from "../../../dist/config/settings.js";
import { LockStep } from "../../../dist/pilot/lock-step.js";
import type { Report } from "../../../dist/pilot/waiting-car.js";
import { settingsOf } from "../f1tenth/heats.js";
import { lapCounter } from "../f1tenth/judge.js";
import { PLANTS } from "../f1tenth/plants/index.js";
import { CAR, PERIOD_S, type Pose } from "../f1tenth/plants/plant.js";
import { checkAtMost, figure } from "../f1tenth/verdicts.js";
import { Rays } from "../lidar/rays.js";
import { sensorsOf } from "../lidar/sensors.js";
import { benchmarkVenues, type DuelBench, type Source, type Venue } from "./bench.js";
import { edgesOf, reachOf } from "./bodies.js";
import { Rival, roadOf, speedsOf } from "./rivals.js";

const STEPS = 1000;
const WARM_UP_STEPS = 200;
/** Each car's first lead and its offset. They are put back ahead when they fall behind, and wait when they get away. */
const GRID = [
  [2.5, 0],
  [4, 0.35],
  [5.5, -0.35],
];

async function timeSteps(bench: DuelBench, source: Source, { course, recordS }: Venue): Promise<number[][]> {
  const settings = checkSettings(settingsOf({ course, model: bench.modelOf(bench.plants[0]) }, bench));
  const job = await jobOf(settings);
  const [road, plant, rays] = [roadOf(course), PLANTS[bench.plants[0]](), new Rays(course.file)];
  const pose = road.poseAt(0);
  const lapsAt = lapCounter(course, { pose, share: 0 });
  const speedAt = speedsOf(road, "scaled", recordS / bench.pace, bench.pace);
  const rivals = GRID.map(([leadM, leftM]) => new Rival(road, leadM, speedAt, () => leftM));
  const runs = [];
  for (const cars of [[], rivals]) {
    const lockStep = await LockStep.withGate(job, undefined);
    // Alone, nothing is looked for, so that the ratio counts all of the detection.
    const lidar = { ...settings.lidar, detect: cars.length > 0 };
    if (source === "lidar") lockStep.useLidar(await locatorSetupOf({ ...settings, lidar }, job.track));
    lockStep.restart(pose);
    runs.push({ cars, lockStep, sense: sensorsOf(rays, bench.sensors, 0), timesMs: [] as number[] });
  }
  plant.reset(pose);
  for (let step = 1; step <= STEPS; step++) {
    const [t, { state }] = [step * PERIOD_S, plant];
    const commands = runs.map(({ cars, lockStep, sense, timesMs }) => {
      const opponents = cars.map(({ now }) => now);
      const edges = opponents.flatMap((each) => edgesOf(each));
      let report: Report = { t, state: { ...state, roll: 0 }, opponents };
      if (source === "lidar") {
        const { scan, speedMps, yawRate } = sense(t, state, ({ x, y, yaw }: Pose) =>
          reachOf(edges, x, y, Math.cos(yaw), Math.sin(yaw)),
        );
        report = {
          t,
          scan: { ...scan, sweepS: 0, rangesM: returnsOf(scan.rangesM) },
          wheelsMps: speedMps,
          yawRate,
        };
      }
      const beganMs = performance.now();
      const command = lockStep.step(report);
      if (step > WARM_UP_STEPS) timesMs.push(performance.now() - beganMs);
      return command;
    });
    const { steering, throttle } = commands[1];
    const { steering: angle, throttle: speed } = job.model.controls ?? {};
    plant.step({
      steeringRad: steering * (angle?.scale ?? CAR.maxSteeringRad),
      speedMps: Math.max(throttle, 0) * (speed?.scale ?? CAR.maxSpeedMps),
    });
    const drivenM = lapsAt(plant.state) * road.lengthM;
    for (const rival of rivals) {
      if (rival.alongM < drivenM - 2)
        rival.alongM = Math.max(drivenM + 5, ...rivals.map(({ alongM }) => alongM + 1.5));
      if (rival.alongM < drivenM + 12) rival.step();
    }
  }
  const { stop } = runs[1].lockStep;
  for (const { lockStep } of runs) lockStep.host.close();
  if (stop) throw new Error(`The gate stopped the car, so its steps say nothing: ${stop.reason}`);
  return runs.map(({ timesMs }) => timesMs);
}

export async function speed(bench: DuelBench): Promise<void> {
  const rows: { name: string; aloneMs: number[]; amongMs: number[] }[] = [];
  for (const source of bench.sources) {
    for (const venue of benchmarkVenues(bench)) {
      const [aloneMs, amongMs] = await timeSteps(bench, source, venue);
      rows.push({ name: `${venue.name}, ${source}`, aloneMs, amongMs });
    }
  }
  const ratios = rows.map(({ aloneMs, amongMs }) => mean(amongMs) / mean(aloneMs));
  const cells = rows.map(({ name, aloneMs, amongMs }, at) => [
    name,
    ...[mean(aloneMs), mean(amongMs), quantile(amongMs, 0.99), ratios[at]].map((each) => figure(each, 2)),
  ]);
  console.log(
    alignColumns([["Case", "Alone, mean ms", "Among three", "99th percentile", "Ratio"], ...cells]).join(
      "\n",
    ),
  );
  checkAtMost("The largest ratio", Math.max(...ratios), 1.5);
}
