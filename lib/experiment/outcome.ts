import { z } from "zod";
import { FAILURES, summariseLaps } from "../pilot/lap-judge.js";
import { meanInterval, standardDeviation, successInterval } from "./statistics.js";

const numbers = z.array(z.number());
const circles = z.array(z.object({ x: z.number(), y: z.number(), radiusM: z.number() })).readonly();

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
  /** What else there is to draw. The first releases did not keep it. */
  scenery: z
    .object({
      raceLine: z.object({ x: numbers, y: numbers }).optional(),
      obstacles: circles.optional(),
      met: circles.optional(),
    })
    .optional(),
});
export type Outcome = z.output<typeof outcomeSchema>;

export type OutcomeSummary = ReturnType<typeof summariseOutcome>;

/** The figures of the paper's table. Those of lap time and speed are over completed laps, and null without. */
export function summariseOutcome({ laps }: Pick<Outcome, "laps">) {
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
    speedRange: completed.length > 0 ? ([slowest, fastest] as const) : null,
  };
}
