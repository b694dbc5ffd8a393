import type { LidarSample, LocatorSetup } from "../lidar/samples.js";
import { LOCATOR_ATTACHMENT } from "../logs/run/messages.js";
import { recordScan } from "../logs/run/scans.js";
import type { Journal } from "./journal.js";

/** Writes the walls and the mounting, which every reader of scans needs. A large map takes a moment. */
export function recordSetup(journal: Journal, setup: LocatorSetup): void {
  journal.writePreamble("/lidar", setup.lidar);
  journal.writePreamble(LOCATOR_ATTACHMENT, setup);
}

/** Writes a sample as the locator gets it, so that `mppi estimate` can locate the car again from the log. */
export function recordSample(journal: Journal, sample: LidarSample): void {
  const topic: string = `/sensors/${sample.kind}`;
  if (!journal.wants(topic)) return;
  const { kind: _, t, ...values } = sample;
  journal.write(topic, t, sample.kind === "scan" ? recordScan(sample) : values);
}
