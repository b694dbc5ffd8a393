import type { ControllerOptions } from "../../../dist/index.js";

export const JOBS = ["reference", "differential drive"] as const;
export type JobName = (typeof JOBS)[number];

export interface JobSize {
  readonly samples: readonly number[];
  readonly steps: number;
}

export interface Sizes {
  readonly jobs: Readonly<Record<JobName, JobSize>>;
  /** For each variant at each count of samples. */
  readonly timingS: number;
  /** Over the `race` preset's defaults. */
  readonly driver: ControllerOptions;
  readonly lapSpeedMps: number;
  readonly laps: number;
  /** Picks the tests to run, by their titles. */
  readonly tests: string;
  /** For the sanitizers. */
  readonly checkedSamples: readonly number[];
}

export const FULL: Sizes = {
  jobs: {
    reference: { samples: [1200, 16_384, 131_072], steps: 80 },
    "differential drive": { samples: [128, 2048, 16_384], steps: 100 },
  },
  timingS: 1,
  driver: {},
  lapSpeedMps: 11,
  laps: 10,
  tests: "cuda",
  // The second is merged in two levels by every variant, and has its inputs copied.
  checkedSamples: [203, 16_500],
};

/** What the emulator can do in a test. Its times mean nothing. */
export const SMALL: Sizes = {
  jobs: { reference: { samples: [20, 40], steps: 2 }, "differential drive": { samples: [20], steps: 2 } },
  timingS: 0.001,
  driver: { samples: 32, rateHz: 20, horizonS: 0.8, variant: "fused-32" },
  lapSpeedMps: 5,
  laps: 1,
  tests: "cuda fused-32 matches on the bicycle",
  checkedSamples: [40],
};
