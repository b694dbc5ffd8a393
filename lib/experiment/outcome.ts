import { z } from "zod";
import { FAILURES, type LapSummary, summariseLaps } from "../pilot/lap-judge.js";
import { type Interval, meanInterval, standardDeviation, successInterval } from "./statistics.js";

const numbers = z.array(z.number());

/** What is kept of one scenario. */
export const outcomeSchema = z.object({
  backend: z.string(),
  laps: z
    .array(
      z.object({
        timeS: z.number(),
        ok: z.boolean(),
        standingStart: z.boolean(),
        startS: z.number(),
        minSpeed: z.number(),
        maxSpeed: z.number(),
        failure: z.object({ cause: z.enum(FAILURES), x: z.number(), y: z.number() }).optional(),
      }),
    )
    .min(1),
  /** Where the car drove, thinned for drawing. */
  path: z.object({ x: numbers, y: numbers, speed: numbers, run: numbers }),
});
export type Outcome = z.output<typeof outcomeSchema>;

/** The figures of the paper's table. Those of lap time and speed are over completed laps, and null without. */
export interface OutcomeSummary extends LapSummary {
  readonly attempts: number;
  readonly successInterval: Interval;
  readonly meanLapIntervalS: Interval | null;
  readonly lapDeviationS: number | null;
  readonly speedRange: Interval | null;
}

export function summariseOutcome({ laps }: Pick<Outcome, "laps">): OutcomeSummary {
  const completed = laps.filter(({ ok }) => ok);
  const times = completed.map(({ timeS }) => timeS);
  const slowest = completed.reduce((speed, lap) => Math.min(speed, lap.minSpeed), Infinity);
  const fastest = completed.reduce((speed, lap) => Math.max(speed, lap.maxSpeed), 0);
  return {
    ...summariseLaps(laps),
    attempts: laps.length,
    successInterval: successInterval(completed.length, laps.length),
    meanLapIntervalS: meanInterval(times),
    lapDeviationS: standardDeviation(times),
    speedRange: completed.length > 0 ? [slowest, fastest] : null,
  };
}
