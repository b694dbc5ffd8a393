// From rest at any heading in a narrow lane, with `recovery: true`.
import { writeFileSync } from "node:fs";
import * as path from "node:path";
import { median, quantile } from "../../../dist/base/math.js";
import { type Course, courseAlong, type Point } from "../f1tenth/course.js";
import { lapCounter } from "../f1tenth/judge.js";
import type { Pose } from "../f1tenth/plants/plant.js";
import { checkAtMost, figure } from "../f1tenth/verdicts.js";
import { type Arena, type DuelBench, runTries, type Source } from "./bench.js";
import { edgesOf } from "./bodies.js";
import { randomFor } from "./duel.js";

const LANE_M = 1.8;
const CELL_M = 0.025;
const CLEAR_M = 0.1;
const GOAL = { distanceM: 10, withinS: 15 };
/** The lane runs round a triangle with these corners, so that no two places look alike. */
const CORNERS: readonly Point[] = [
  [4, 4],
  [20, 4],
  [8, 12],
];
const BEND_RADIUS_M = 2.5;

/** From a point to the triangle's nearest side. */
function distanceToSidesM(x: number, y: number): number {
  const distancesM = CORNERS.map(([fromX, fromY], at) => {
    const [alongX, alongY] = [CORNERS[(at + 1) % 3][0] - fromX, CORNERS[(at + 1) % 3][1] - fromY];
    const share = ((x - fromX) * alongX + (y - fromY) * alongY) / (alongX ** 2 + alongY ** 2);
    const foot = Math.min(Math.max(share, 0), 1);
    return {
      sideM: Math.hypot(x - fromX - foot * alongX, y - fromY - foot * alongY),
      isOutside: alongX * (y - fromY) < alongY * (x - fromX),
    };
  });
  return distancesM.some(({ isOutside }) => isOutside)
    ? Math.min(...distancesM.map(({ sideM }) => sideM))
    : 0;
}

export function laneCourse(folder: string): Course {
  const [columns, rows] = [24 / CELL_M, 16 / CELL_M];
  const pixels = Buffer.alloc(columns * rows).map((_, cell) => {
    const [x, y] = [((cell % columns) + 0.5) * CELL_M, (rows - Math.floor(cell / columns) - 0.5) * CELL_M];
    return Math.abs(distanceToSidesM(x, y) - BEND_RADIUS_M) < LANE_M / 2 ? 254 : 0;
  });
  writeFileSync(
    path.join(folder, "lane.pgm"),
    Buffer.concat([Buffer.from(`P5 ${columns} ${rows} 255\n`), pixels]),
  );
  const file = path.join(folder, "lane.yaml");
  writeFileSync(
    file,
    `image: lane.pgm\nresolution: ${CELL_M}\norigin: [0, 0, 0]\nnegate: 0\noccupied_thresh: 0.65\nfree_thresh: 0.2\n`,
  );
  const line = Array.from({ length: 400 }, (_, at): Point => {
    const [east, north] = [Math.cos((at * Math.PI) / 200), Math.sin((at * Math.PI) / 200)];
    let reachM = 0;
    while (distanceToSidesM(11 + reachM * east, 6.5 + reachM * north) < BEND_RADIUS_M) reachM += 0.005;
    return [11 + reachM * east, 6.5 + reachM * north];
  });
  return courseAlong(file, line);
}

/** Anywhere on the outline, not only at the corners. */
function touches({ isWall }: Course, pose: Pose, marginM = 0): boolean {
  return edgesOf(pose, marginM).some(([[x, y], [toX, toY]]) =>
    Array.from({ length: 12 }, (_, at) => at / 12).some((share) =>
      isWall(x + share * (toX - x), y + share * (toY - y)),
    ),
  );
}

/** Every second try begins as near to a wall as it may. */
async function tryToTurn(bench: DuelBench, source: Source, arena: Arena, index: number) {
  const random = randomFor(bench, index);
  const { course, road, plant, pilot } = arena;
  const [fromM, turnRad, side] = [
    random.uniform(0, 0.99 * road.lengthM),
    random.uniform(-Math.PI, Math.PI),
    Math.sign(random.normal()),
  ];
  const poseAt = (leftM: number): Pose => ({
    ...road.poseAt(fromM, leftM),
    yaw: road.poseAt(fromM).yaw + turnRad,
  });
  let mostM = 0;
  while (!touches(course, poseAt(side * (mostM + 0.005)), CLEAR_M)) mostM += 0.005;
  const pose = poseAt(side * mostM * (random.uniform() < 0.5 ? 1 : random.uniform()));
  const lapsAt = lapCounter(course, { pose, share: fromM / road.lengthM });
  await arena.begin(pose, index);
  let [failure, fastestMps]: [string | undefined, number] = [undefined, 0];
  while (!failure && lapsAt(plant.state) * road.lengthM < GOAL.distanceM) {
    await arena.step(source, []);
    if (pilot.mode === "recovering") fastestMps = Math.max(fastestMps, Math.abs(plant.state.vx));
    if (touches(course, plant.state)) failure = `touched a wall while ${pilot.mode}`;
    else failure = pilot.stop ?? (arena.t > GOAL.withinS ? `still ${pilot.mode}` : undefined);
  }
  if (failure)
    bench.report(
      `${arena.name}, ${source}, try ${index}, ${Math.round((180 * turnRad) / Math.PI)}°, at ${arena.t.toFixed(1)} s: ${failure}`,
    );
  return { failure, timeS: arena.t, fastestMps };
}

export async function turning(bench: DuelBench): Promise<void> {
  const venues = [{ name: "The lane", course: laneCourse(bench.folder), recordS: Number.NaN }];
  for (const source of bench.sources) {
    const count = bench.tries ?? 100;
    const tries = await runTries(bench, { venues, count, settings: { recovery: true } }, (arena, index) =>
      tryToTurn(bench, source, arena, index),
    );
    const timesS = tries.filter(({ failure }) => !failure).map(({ timeS }) => timeS);
    console.log(
      `${source}: ${timesS.length} of ${count}, in a median of ${figure(median(timesS), 1)} s and at most ${figure(quantile(timesS, 1), 1)} s`,
    );
    checkAtMost("Failures, in 10", (10 * (count - timesS.length)) / count, 1, 1);
    checkAtMost(
      "The highest speed while recovering, in m/s",
      Math.max(...tries.map(({ fastestMps }) => fastestMps)),
      1,
    );
  }
}
