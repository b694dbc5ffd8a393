import type { BenchmarkMap } from "../f1tenth/course.js";
import type { HeatOptions } from "../f1tenth/heats.js";
import type { PlantName } from "../f1tenth/plants/index.js";
import type { SensorOptions } from "./sensors.js";

export interface LidarBench extends HeatOptions {
  /** For each map: laps, or places to stand at or be carried from. Each part has its usual number. */
  readonly count: number | undefined;
  readonly plants: readonly PlantName[];
  readonly tracks: readonly BenchmarkMap[];
  readonly sensors: SensorOptions;
  /** Each lap begins with a rough pose. */
  readonly rough: boolean;
  modelOf(plant: PlantName): string;
}
