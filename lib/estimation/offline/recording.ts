import type { EstimatorOptions, Sample } from "../samples.js";
import type { CommandColumns } from "./commands.js";

/** Each sensor's CSV file, or its topic in a log. */
export type SensorSources = Readonly<Partial<Record<Sample["kind"], string>>>;

export interface SensorRecording {
  /** For messages: where each sensor's samples are read from. */
  readonly sources: SensorSources;
  readonly stamps: EstimatorOptions["stamps"];
  /** Kept up to date with `samples`. */
  readonly commands?: CommandColumns;
  /** In order of arrival. It can be called again. */
  samples(): AsyncIterable<Sample> | Iterable<Sample>;
  close?(): Promise<void>;
}

export const SENSOR_KINDS = ["gnss", "pose", "wheel", "imu"] as const;

/** The numbers of each sample, as `mppi drive` logs them. */
export const SAMPLE_FIELDS: Readonly<Record<Sample["kind"], readonly string[]>> = {
  imu: ["t", "ax", "ay", "az", "gx", "gy", "gz"],
  gnss: ["t", "lat", "lon", "alt", "sigma"],
  pose: ["t", "x", "y", "yaw"],
  wheel: ["t", "speedMps"],
};
