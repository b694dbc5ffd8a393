import type { CommandColumns } from "../../estimation/offline/commands.js";
import type { Pose } from "../../track/track.js";
import type { LidarSample } from "../samples.js";

/** The car has been put somewhere else, and time may start again. */
export interface Reset {
  readonly kind: "reset";
  readonly hint?: Pose;
}

export interface ScanRecording {
  /** For messages: the file, and the topic if it has any. */
  readonly name: string;
  /** The topics that are read from a log. */
  readonly sources?: Readonly<Partial<Record<"scans" | "wheel" | "imu", string>>>;
  readonly isRunLog?: boolean;
  /** Kept up to date with `samples`. */
  readonly commands?: CommandColumns;
  /** In order of time between resets, with no two scans at the same time. */
  samples(): AsyncIterable<LidarSample | Reset> | Iterable<LidarSample | Reset>;
  close?(): Promise<void>;
}
