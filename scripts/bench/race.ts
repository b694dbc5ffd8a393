// The `race` preset against `paper`, in field conditions, on seeds that the preset's search never saw.
// `npm run bench race [marietta|endurance|tracks|faults|parts|obstacles] [LAPS]`
import { availableParallelism } from "node:os";
import * as path from "node:path";
import { mean } from "../../dist/base/math.js";
import { merge } from "../../dist/base/merge.js";
import { alignColumns } from "../../dist/cli/text.js";
import { WorkerPool } from "../../dist/experiment/pool.js";
import type { Trial } from "../../dist/experiment/tune/trial.js";
import type { SharedScenario, TrialJob } from "../../dist/experiment/tune/worker.js";
import { loadModel, loadTrack } from "../../dist/index.js";
import { simulationSettingsSchema } from "../../dist/sim/settings.js";
import { Simulation, type SimulationSetup } from "../../dist/sim/simulation.js";
import { DATA, ROOT } from "./support.js";

/** A name, and how its setup differs from race on Marietta at 11 m/s. */
type Case = readonly [name: string, changes: object];

const [part = "marietta", lapsText] = process.argv.slice(2);
const PAPER = { car: { preset: "paper" }, controller: { delayS: 0 } };
const both = (value: number): object => ({ steering: value, throttle: value });

function cross(first: readonly Case[], second: readonly Case[]): Case[] {
  return first.flatMap(([name, changes]) =>
    second.map(([other, more]): Case => [`${name}, ${other}`, merge(changes, more)]),
  );
}

const PRESETS: Case[] = [
  ["paper", PAPER],
  ["race", {}],
];
const DIRECTIONS = ["ccw", "cw"].map((direction): Case => [direction, { simulation: { direction } }]);

const PARTS: Case[] = [
  ["race", {}],
  ["its first version", { car: { raceVersion: 1 } }],
  ["no delay compensation", { controller: { delayS: 0 } }],
  ["white noise", { controller: { noiseCorrelation: both(0) } }],
  ["smoothing the update", { controller: { smoothing: { window: 5, target: "update" } } }],
  ["a zero tail", { controller: { repeatLastControl: false } }],
  ["no plan check", { controller: { checkPlan: false } }],
  ["no wall", { car: { weights: { wall: 0 } } }],
  ["no progress", { car: { weights: { progress: 0 } } }],
  ["no limits", { car: { weights: { limits: 0 } } }],
  ["no estimates", { controller: { estimate: { grip: 0, steeringOffset: 0 } } }],
  ["no gust estimate", { car: { gustShare: 0 } }],
  ["no error margin", { car: { errorMargin: 0 } }],
  ["no rate cost", { controller: { rateCost: both(0) } }],
  ["with the plan as a sample", { controller: { planSample: true } }],
  ["with adaptive lambda", { controller: { effectiveShare: 0.1 } }],
  ["with two iterations of 600", { controller: { iterations: 2, samples: 600 } }],
  ["with feedback", { controller: { feedback: { x: 30, y: 30, yaw: 100 } } }],
];

async function baseSetup(laps: number): Promise<SimulationSetup> {
  return {
    model: await loadModel(path.join(DATA, "autorally/autorally_nnet_09_12_2018.npz")),
    track: await loadTrack(path.join(DATA, "autorally/marietta_track_data.txt")),
    car: { preset: "race", targetSpeed: 11 },
    controller: { delayS: 0.05, seed: 1 },
    simulation: simulationSettingsSchema.parse({ conditions: "field", laps }),
  };
}

async function compare(cases: readonly Case[], usualLaps: number): Promise<void> {
  const laps = Number(lapsText ?? usualLaps);
  const base = await baseSetup(laps);
  const scenarios = cases
    .map(([, changes]) => merge(base, changes))
    .map((setup) => ({ ...setup, track: setup.track.toData() }));
  const worker = path.join(ROOT, "dist/experiment/tune/worker.js");
  const pool = new WorkerPool<readonly SharedScenario[], TrialJob, Trial>(
    worker,
    scenarios,
    availableParallelism(),
  );
  const rows = cases.map(async ([name], scenario) => {
    const { successRate, meanLapS, steeringChange, peaks } = await pool.run({
      scenario,
      candidate: {},
      seed: 1,
      laps,
    });
    const row = [
      name,
      `${Math.round((1 - successRate) * laps)} of ${laps}`,
      meanLapS?.toFixed(2) ?? "",
      steeringChange.toFixed(3),
      mean(peaks).toFixed(2),
    ];
    console.error(row.join("  "));
    return row;
  });
  console.log(
    alignColumns([
      ["Case", "Failed", "Mean lap s", "Steering change", "Mean peak h"],
      ...(await Promise.all(rows)),
    ]).join("\n"),
  );
  await pool.close();
}

/** Counts passes of the one obstacle, and the plan's changes of side in the last half second before each. */
async function pass(name: string, setup: SimulationSetup, tries: number): Promise<void> {
  const simulation = await Simulation.create(setup);
  let [passed, failed, dithered, flips, side, wasAhead] = [0, 0, 0, 0, 0, false];
  while (passed + failed < tries) {
    const [{ x, y, vx = 0, vy = 0 }] = simulation.car.obstacles.now;
    const { state, solve, lap } = simulation.step();
    const { headingRad } = setup.track.project(x, y);
    const [cos, sin] = [Math.cos(headingRad), Math.sin(headingRad)];
    const behindM = (at: { x: number; y: number }, timeS: number): number =>
      (x + vx * timeS - at.x) * cos + (y + vy * timeS - at.y) * sin;
    const isNear = Math.hypot(x - state.x, y - state.y) < 5;
    const isAhead = isNear && behindM(state, 0) > 0;
    const beside =
      isAhead && solve
        ? solve.path.slice(0, 20).find((at, step) => behindM(at, 0.075 + step / 40) <= 0)
        : undefined;
    if (beside) {
      const planned = Math.sign(setup.track.project(beside.x, beside.y).offsetM);
      if (side === -planned) flips++;
      side = planned;
    }
    const hasFailed = lap?.ok === false;
    if (hasFailed || (wasAhead && isNear && !isAhead)) {
      if (hasFailed) failed++;
      else passed++;
      if (flips > 1) dithered++;
      [flips, side] = [0, 0];
    }
    wasAhead = isAhead && !hasFailed;
  }
  simulation.close();
  console.log(`${name}: passed ${passed} of ${tries}; the plan changed side more than once in ${dithered}`);
}

async function obstacles(): Promise<void> {
  const tries = Number(lapsText ?? 100);
  const oval = merge(await baseSetup(10 * tries), {
    track: await loadTrack("oval"),
    car: { targetSpeed: 7 },
  });
  const start = oval.track.startPose();
  const withObstacles = (list: readonly object[]): SimulationSetup =>
    merge(oval, { simulation: { obstacles: list } });
  await pass(
    "A post of 0.2 m radius mid-straight",
    withObstacles([{ x: -start.x, y: -start.y, radiusM: 0.2 }]),
    tries,
  );
  await pass(
    "A car of 0.4 m radius at 2 m/s",
    withObstacles([{ atM: 15, speedMps: 2, radiusM: 0.4 }]),
    tries,
  );

  const barrier = [-1.5, -0.75, 0, 0.75, 1.5].map((offsetM) => ({
    atM: oval.track.lengthM / 2,
    offsetM,
    radiusM: 0.45,
  }));
  const simulation = await Simulation.create(
    merge(withObstacles(barrier), { simulation: { laps: Math.ceil(tries / 5) } }),
  );
  const laps = await simulation.run();
  simulation.close();
  console.log(
    `A blocked track: stopped short in ${laps.filter(({ failure }) => failure?.cause === "stalled").length} of ${laps.length}`,
  );
}

const RUNS: Readonly<Record<string, () => Promise<void>>> = {
  marietta: () => compare(cross(DIRECTIONS, PRESETS), 200),
  endurance: () => compare(DIRECTIONS, 500),
  parts: () => compare(cross(PARTS, DIRECTIONS), 12),
  obstacles,
  async tracks() {
    const gazebo = await loadTrack(path.join(DATA, "autorally/gazebo_track_boundaries.npz"));
    const spielberg = await loadTrack(path.join(DATA, "f1tenth/Spielberg_centerline.csv"));
    await compare(cross(cross([["Gazebo", { track: gazebo }]], DIRECTIONS), PRESETS), 20);
    await compare(
      cross(
        cross([["Spielberg at 6 m/s", { track: spielberg, car: { targetSpeed: 6 } }]], DIRECTIONS),
        PRESETS,
      ),
      3,
    );
  },
  faults() {
    const faults: Case[] = [
      ["20% less grip", { simulation: { grip: 0.8 } }],
      ["10% steering offset", { simulation: { steeringOffset: 0.1 } }],
    ];
    return compare(cross(cross(faults, DIRECTIONS), PRESETS), 20);
  },
};

if (!Object.hasOwn(RUNS, part)) throw new Error(`Name one of: ${Object.keys(RUNS).join(", ")}.`);
void RUNS[part]();
