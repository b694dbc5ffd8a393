// What obstacles add to a cycle, with a new list for each step. The cases take turns on one thread, and are
// timed by the processor's clock, so that other load falls on all alike.
import { quantile } from "../../dist/base/math.js";
import { Random } from "../../dist/base/random.js";
import { alignColumns } from "../../dist/cli/text.js";
import { type CarState, Controller, loadModel, loadTrack } from "../../dist/index.js";
import { SimulatedObstacles } from "../../dist/sim/obstacles.js";
import { simulationSettingsSchema } from "../../dist/sim/settings.js";
import { Simulation } from "../../dist/sim/simulation.js";
import type { Track } from "../../dist/track/track.js";
import type { Obstacle } from "../../dist/vehicle/settings.js";

const STEPS = 400;
const OPTIONS = { backend: "cpu", threads: 1, seed: 1, horizonS: 2 } as const;

function casesOn(track: Track): [name: string, obstacles: readonly Obstacle[]][] {
  const random = new Random(1);
  const alongEdges = (count: number, spreadMps: number): readonly Obstacle[] => {
    const simulated = Array.from({ length: count }, (_, index) => ({
      atM: (index / count) * track.lengthM,
      offsetM: index % 2 ? 1.9 : -1.9,
      speedMps: spreadMps * random.normal(),
      radiusM: 0.1,
    }));
    return new SimulatedObstacles({ track, direction: "ccw", body: track.defaultBody, given: [], simulated })
      .now;
  };
  const swarm = Array.from({ length: 256 }, () => ({
    x: 30 * random.uniform() - 15,
    y: 16 * random.uniform() - 8,
    vx: 3 * random.normal(),
    vy: 3 * random.normal(),
    radiusM: 0.05,
  }));
  const overTrack = (_: unknown, index: number): Obstacle => ({ x: index / 256, y: 0, radiusM: 20 });
  return [
    ["none", []],
    ["16 along the edges", alongEdges(16, 0)],
    ["256 along the edges", alongEdges(256, 0)],
    ["256 moving along the edges", alongEdges(256, 3)],
    ["256 moving in all directions", swarm],
    ["256 that all touch the car", Array.from({ length: 256 }, overTrack)],
  ];
}

async function measure(name: string): Promise<string[][]> {
  const track = await loadTrack("oval");
  const simulation = await Simulation.create({
    track,
    model: await loadModel(name),
    car: { preset: "race", targetSpeed: 7 },
    controller: OPTIONS,
    simulation: simulationSettingsSchema.parse({}),
  });
  const states = Array.from({ length: STEPS }, (): CarState => simulation.step().state);
  simulation.close();

  const runs = await Promise.all(
    casesOn(track).map(async ([title, obstacles]) => {
      const controller = await Controller.create({ problem: simulation.problem, ...OPTIONS });
      return { title, obstacles, controller, timesMs: [] as number[] };
    }),
  );
  for (const state of states) {
    for (const { obstacles, controller, timesMs } of runs) {
      const before = process.cpuUsage();
      if (obstacles.length > 0) controller.setParams({ obstacles });
      controller.step(state);
      const { user, system } = process.cpuUsage(before);
      timesMs.push((user + system) / 1000);
    }
  }
  for (const { controller } of runs) controller.close();
  return runs.map(({ title, timesMs }) => [name, title, quantile(timesMs, 0.5).toFixed(2)]);
}

async function main(): Promise<void> {
  const rows = [...(await measure("bicycle")), ...(await measure("network"))];
  console.log(alignColumns([["Model", "Obstacles", "Median ms"], ...rows]).join("\n"));
}

void main();
