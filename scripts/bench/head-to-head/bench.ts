// Tries through `mppi serve`, several servers at a time.
import { writeFileSync } from "node:fs";
import * as path from "node:path";
import { type BenchmarkMap, benchmarkCourse, type Course, RECORDS_S } from "../f1tenth/course.js";
import { type HeatOptions, settingsOf } from "../f1tenth/heats.js";
import { PLANTS, type PlantName } from "../f1tenth/plants/index.js";
import { CAR, PERIOD_S, type Plant, type Pose, within } from "../f1tenth/plants/plant.js";
import { ServedPilot } from "../f1tenth/served-pilot.js";
import { Rays } from "../lidar/rays.js";
import { type SensorOptions, sensorsOf } from "../lidar/sensors.js";
import { edgesOf, reachOf } from "./bodies.js";
import { type OtherCar, type Road, roadOf, type Style } from "./rivals.js";

export type Source = "given" | "lidar";

export interface DuelBench extends HeatOptions {
  /** For each source. Each part has its usual number. */
  readonly tries: number | undefined;
  readonly plants: readonly PlantName[];
  readonly tracks: readonly BenchmarkMap[];
  readonly sources: readonly Source[];
  readonly styles: readonly Style[];
  /** The other car's, as a share of the record's. */
  readonly pace: number;
  /** How far it weaves to each side, in metres. */
  readonly weave: number;
  readonly sensors: SensorOptions;
  modelOf(plant: PlantName): string;
}

/** One map, one car and one server. */
export class Arena {
  readonly road: Road;
  readonly rays: Rays;
  t = 0;
  #sense!: ReturnType<typeof sensorsOf>;

  constructor(
    readonly name: string,
    readonly course: Course,
    readonly recordS: number,
    readonly plant: Plant,
    readonly pilot: ServedPilot,
    private readonly sensors: SensorOptions,
  ) {
    this.road = roadOf(course);
    this.rays = new Rays(course.file);
  }

  /** A lidar is told roughly where the car stands, since another car may hide what tells two places apart. */
  async begin(pose: Pose, seed: number): Promise<void> {
    this.plant.reset(pose);
    this.t = 0;
    this.#sense = sensorsOf(this.rays, this.sensors, seed);
    await this.pilot.reset({ x: pose.x + 0.1, y: pose.y - 0.1, yaw: pose.yaw + 0.05 });
  }

  /** One period, among other cars. */
  async step(source: Source, others: readonly OtherCar[]): Promise<void> {
    const { state } = this.plant;
    this.t += PERIOD_S;
    const edges = others.flatMap((other) => edgesOf(other));
    const hide = ({ x, y, yaw }: Pose): number => reachOf(edges, x, y, Math.cos(yaw), Math.sin(yaw));
    const message =
      source === "given" ? { t: this.t, state, opponents: others } : this.#sense(this.t, state, hide);
    const { steeringRad, speedMps } = await this.pilot.command(message);
    this.plant.step({
      steeringRad: within(steeringRad, CAR.maxSteeringRad),
      speedMps: within(speedMps, CAR.maxSpeedMps),
    });
  }
}

export interface Venue {
  readonly name: string;
  readonly course: Course;
  readonly recordS: number;
}

export function benchmarkVenues({ tracks }: DuelBench): Venue[] {
  return tracks.map((track) => ({
    name: track.toUpperCase(),
    course: benchmarkCourse(track),
    recordS: RECORDS_S[track],
  }));
}

/** Deals the tries out among the venues and the plants in turn. Gives their results in order. */
export async function runTries<Result>(
  bench: DuelBench,
  {
    venues = benchmarkVenues(bench),
    count,
    settings,
  }: { venues?: Venue[]; count: number; settings?: object },
  attempt: (arena: Arena, index: number) => Promise<Result>,
): Promise<Result[]> {
  const heats = bench.plants.flatMap((plant) =>
    venues.map((venue) => ({ plant, model: bench.modelOf(plant), ...venue })),
  );
  const results: Result[] = [];
  const waiting = heats.slice(0, count).entries();
  const work = async (): Promise<void> => {
    for (const [at, heat] of waiting) {
      const config = path.join(bench.folder, `duel-${at}.json`);
      writeFileSync(config, JSON.stringify({ ...settingsOf(heat, bench), ...settings }));
      const pilot = await ServedPilot.start(config);
      const arena = new Arena(
        `${heat.name}, ${heat.plant}`,
        heat.course,
        heat.recordS,
        PLANTS[heat.plant](),
        pilot,
        bench.sensors,
      );
      try {
        for (let index = at; index < count; index += heats.length)
          results[index] = await attempt(arena, index);
      } finally {
        pilot.close();
      }
    }
  };
  await Promise.all(Array.from({ length: bench.servers }, work));
  return results;
}
