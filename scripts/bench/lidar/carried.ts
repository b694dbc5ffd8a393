// The car is moved 5 m between two scans while it races. Its wheels and gyro feel nothing of it.
import { writeFileSync } from "node:fs";
import * as path from "node:path";
import { median, wrapAngle } from "../../../dist/base/math.js";
import { Random } from "../../../dist/base/random.js";
import { alignColumns } from "../../../dist/cli/text.js";
import { benchmarkCourse, type Course, poseAlong } from "../f1tenth/course.js";
import { settingsOf } from "../f1tenth/heats.js";
import { touchesWall } from "../f1tenth/judge.js";
import { PLANTS } from "../f1tenth/plants/index.js";
import { PERIOD_S, type Plant, type Pose, type State } from "../f1tenth/plants/plant.js";
import { ServedPilot } from "../f1tenth/served-pilot.js";
import { checkAtMost, figure } from "../f1tenth/verdicts.js";
import type { LidarBench } from "./bench.js";
import { apartM, largest } from "./errors.js";
import { Rays } from "./rays.js";
import { sensorsOf } from "./sensors.js";

const CARRY_M = 5;
const RUN_UP_M = 8;
const PATIENCE_S = 6;
/** A pose further than this from the car is a wrong one. */
const NEAR_M = 0.3;
const WAYS = ["forward on a straight", "back on a straight", "any way"] as const;

interface Trial {
  readonly way: (typeof WAYS)[number];
  /** How far along the line the car is picked up. */
  readonly atM: number;
  readonly seed: number;
}

/** Seconds from the carry; infinite for what never happened. */
interface Outcome {
  stopS: number;
  foundS: number;
  /** After the stop, it gave a pose that was not the car's. */
  wasMisled: boolean;
}

/** Where the straightest stretches of a carry's length begin. They do not overlap. */
function straights(course: Course, count: number): number[] {
  const bendOf = (fromM: number): number =>
    Math.max(
      ...Array.from({ length: CARRY_M + 5 }, (_, past) =>
        Math.abs(wrapAngle(poseAlong(course, fromM + past - 2).yaw - poseAlong(course, fromM).yaw)),
      ),
    );
  const found: number[] = [];
  for (const atM of course.alongM.toSorted((a, b) => bendOf(a) - bendOf(b)))
    if (found.every((other) => Math.abs(other - atM) > CARRY_M)) found.push(atM);
  return found.slice(0, count);
}

function destination(course: Course, { way, atM, seed }: Trial, car: Pose): Pose {
  const moved = (towards: number, yaw: number): Pose => ({
    x: car.x + CARRY_M * Math.cos(towards),
    y: car.y + CARRY_M * Math.sin(towards),
    yaw,
  });
  if (way !== "any way") {
    const [from, to] = [atM, atM + (way === WAYS[0] ? CARRY_M : -CARRY_M)].map((each) =>
      poseAlong(course, each),
    );
    return moved(Math.atan2(to.y - from.y, to.x - from.x), car.yaw);
  }
  const random = new Random(seed);
  for (;;) {
    const pose = moved(random.uniform(0, 2 * Math.PI), random.uniform(0, 2 * Math.PI));
    const isOnTrack = course.line.some(([x, y]) => apartM({ x, y }, pose) < 0.8);
    if (isOnTrack && !touchesWall(course, pose)) return pose;
  }
}

/** A plant cannot be moved while it rolls, so its states are moved as `from` is to `to`. */
function carry(from: Pose, to: Pose): (state: State) => State {
  const turn = to.yaw - from.yaw;
  return ({ x, y, yaw, ...velocities }) => ({
    x: to.x + (x - from.x) * Math.cos(turn) - (y - from.y) * Math.sin(turn),
    y: to.y + (x - from.x) * Math.sin(turn) + (y - from.y) * Math.cos(turn),
    yaw: yaw + turn,
    ...velocities,
  });
}

/** Gives nothing if the car never got to the place. */
async function runTrial(
  bench: LidarBench,
  { course, rays, plant, pilot }: { course: Course; rays: Rays; plant: Plant; pilot: ServedPilot },
  trial: Trial,
): Promise<Outcome | undefined> {
  const [start, pickUp] = [trial.atM - RUN_UP_M, trial.atM].map((atM) => poseAlong(course, atM));
  const isThere = ({ x, y }: Pose): boolean =>
    apartM({ x, y }, pickUp) < 1.5 &&
    (x - pickUp.x) * Math.cos(pickUp.yaw) + (y - pickUp.y) * Math.sin(pickUp.yaw) > 0;
  const sense = sensorsOf(rays, bench.sensors, trial.seed);
  let t = 0;
  const drive = async (state: State): Promise<void> => {
    t += PERIOD_S;
    plant.step(await pilot.command(sense(t, state)));
  };
  plant.reset(start);
  await pilot.reset(start);
  while (!isThere(plant.state)) {
    await drive(plant.state);
    if (pilot.stop || t > 2 * PATIENCE_S) return undefined;
  }
  const carriedS = t;
  const toWorld = carry(plant.state, destination(course, trial, plant.state));
  const outcome: Outcome = { stopS: Infinity, foundS: Infinity, wasMisled: false };
  while (t - carriedS < PATIENCE_S && Math.max(outcome.stopS, outcome.foundS) === Infinity) {
    const before = plant.state;
    await drive(toWorld(before));
    if (touchesWall(course, toWorld(plant.state))) plant.reset(before);
    const isRight = pilot.pose && apartM(pilot.pose, toWorld(before)) < NEAR_M;
    if (isRight) outcome.foundS = Math.min(outcome.foundS, t - carriedS);
    outcome.wasMisled ||= isRight === false && outcome.stopS < Infinity;
    if (pilot.stop) outcome.stopS = Math.min(outcome.stopS, t - carriedS);
  }
  return outcome;
}

function trialsOn(course: Course, count: number, seed: number): Trial[] {
  const lengthM = course.alongM[course.line.length - 1];
  return straights(course, count).flatMap((atM, at): Trial[] => [
    { way: WAYS[0], atM, seed: seed + at },
    { way: WAYS[1], atM: atM + CARRY_M, seed: seed + at },
    { way: WAYS[2], atM: (lengthM * (at + 0.5)) / count, seed: seed + at },
  ]);
}

export async function carried(bench: LidarBench): Promise<void> {
  const results: (Trial & Outcome)[] = [];
  let unreached = 0;
  for (const track of bench.tracks) {
    const course = benchmarkCourse(track);
    const config = path.join(bench.folder, "carried.json");
    writeFileSync(
      config,
      JSON.stringify(settingsOf({ course, model: bench.modelOf(bench.plants[0]) }, bench)),
    );
    const pilot = await ServedPilot.start(config);
    const car = { course, rays: new Rays(course.file), plant: PLANTS[bench.plants[0]](), pilot };
    try {
      for (const trial of trialsOn(course, bench.count ?? 4, 1000 * (bench.seed ?? 0))) {
        const outcome = await runTrial(bench, car, trial);
        if (outcome) results.push({ ...trial, ...outcome });
        else unreached++;
        const text = outcome
          ? `stop ${figure(outcome.stopS, 2)} s, located ${figure(outcome.foundS, 2)} s${outcome.wasMisled ? ", misled" : ""}`
          : "it never got there";
        bench.report(
          `${track.toUpperCase()} at ${trial.atM.toFixed(0)} m, ${trial.way}: ${text}; ${[pilot.stop ?? "no stop", pilot.doubt ?? []].flat().join("; at the end, ")}`,
        );
      }
    } finally {
      pilot.close();
    }
  }
  const cells = WAYS.map((way) => {
    const own = results.filter((result) => result.way === way);
    const foundS = own.map((result) => result.foundS).filter(Number.isFinite);
    return [
      way,
      figure(
        largest(own, ({ stopS }) => stopS),
        2,
      ),
      `${foundS.length} of ${own.length}`,
      ...[median(foundS), Math.max(...foundS)].map((each) => figure(each, 2)),
    ];
  });
  const headings = [
    "Carried",
    "Longest to the stop s",
    `Located within ${PATIENCE_S} s`,
    "Median s",
    "Longest s",
  ];
  console.log(alignColumns([headings, ...cells]).join("\n"));
  checkAtMost("Runs that never reached the place", unreached, 0, 0);
  checkAtMost(
    "The longest time to the gate's stop, in seconds",
    largest(results, ({ stopS }) => stopS),
    0.5,
  );
  checkAtMost(
    "Runs with a wrong pose after the stop",
    results.filter(({ wasMisled }) => wasMisled).length,
    0,
    0,
  );
}
