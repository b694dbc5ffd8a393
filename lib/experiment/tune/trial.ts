// One candidate in one scenario, and how good the result is.
import { z } from "zod";
import { mean } from "../../base/math.js";
import { isAttempt, summariseLaps } from "../../pilot/lap-judge.js";
import { Simulation, type SimulationSetup } from "../../sim/simulation.js";

export const trialSchema = z.object({
  successRate: z.number(),
  meanLapS: z.number().nullable(),
  /** The RMS change of steering from step to step. */
  steeringChange: z.number(),
  /** The highest h of each attempt: how near it came to failing. */
  peaks: z.array(z.number()),
});

export type Trial = z.output<typeof trialSchema>;

/** The score is the log of the lap time plus these, so 0.01 is worth 1% of a lap. */
const PENALTY = { perFailedShare: 0.5, perMissingH: 0.25, perLogSteeringChange: 0.15, noLap: 20 };

export async function runTrial(setup: SimulationSetup): Promise<Trial> {
  const simulation = await Simulation.create(setup);
  try {
    const peaks: number[] = [];
    let [peak, steering, squares, steps] = [0, 0, 0, 0];
    simulation.observe({
      onStep: ({ state, sent, lap, end }) => {
        const { body } = simulation.problem.settings;
        peak = Math.max(peak, setup.track.bodyCostAt(end?.state ?? state, body) || 0);
        squares += (sent.steering - steering) ** 2;
        steering = sent.steering;
        steps++;
        if (lap && isAttempt(lap)) peaks.push(peak);
        if (lap) peak = 0;
      },
    });
    const { successRate, meanLapS } = summariseLaps(await simulation.run());
    return { successRate: successRate ?? 0, meanLapS, steeringChange: Math.sqrt(squares / steps), peaks };
  } finally {
    simulation.close();
  }
}

/** How many standard deviations above its mean a normal value stays with this probability, within 0.003. */
function normalQuantile(probability: number): number {
  // Abramowitz and Stegun, 26.2.22.
  const t = Math.sqrt(-2 * Math.log(1 - probability));
  return t - (2.30753 + 0.27061 * t) / (1 + 0.99229 * t + 0.04481 * t * t);
}

export interface Demands {
  readonly successRate: number;
  readonly maxSteeringChange?: number;
}

export function meets(trial: Trial, { successRate, maxSteeringChange = Infinity }: Demands): boolean {
  return trial.successRate >= successRate && trial.steeringChange <= maxSteeringChange;
}

/**
 * Lower is better. A few laps cannot show a rare failure, so its chance is judged from the mean and spread of
 * their peaks.
 */
export function scoreOf(trial: Trial, { successRate, maxSteeringChange = Infinity }: Demands): number {
  const usual = mean(trial.peaks);
  const spread = Math.sqrt(mean(trial.peaks.map((peak) => (peak - usual) ** 2)));
  return (
    (trial.meanLapS === null ? PENALTY.noLap : Math.log(trial.meanLapS)) +
    PENALTY.perFailedShare * Math.max(0, successRate - trial.successRate) +
    PENALTY.perMissingH * Math.max(0, usual + normalQuantile(successRate) * spread - 1) +
    PENALTY.perLogSteeringChange * Math.max(0, Math.log(trial.steeringChange / maxSteeringChange))
  );
}
