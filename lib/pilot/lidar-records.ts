import type { LidarSample } from "../lidar/samples.js";
import { recordScan } from "../logs/run/scans.js";
import type { Journal } from "./journal.js";

/** Writes a sample as the locator gets it, so that `mppi estimate` can locate the car again from the log. */
export function recordSample(journal: Journal, sample: LidarSample): void {
  const topic: string = `/sensors/${sample.kind}`;
  if (!journal.wants(topic)) return;
  const { kind: _, t, ...values } = sample;
  journal.write(topic, t, sample.kind === "scan" ? recordScan(sample) : values);
}
