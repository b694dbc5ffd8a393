import { InputError } from "../../base/errors.js";
import type { LocalFrame } from "../../base/geodesy.js";
import { heedInterrupts, interruptsAreDue } from "../../base/temporary.js";
import { createEstimator } from "../estimator.js";
import type { Estimate, FixOutcome, Sample } from "../samples.js";
import type { EstimationSettings } from "../settings.js";
import type { SensorRecording } from "./recording.js";
import { FixTally } from "./tally.js";

export interface RunOptions {
  readonly settings: EstimationSettings;
  readonly frame: LocalFrame | undefined;
  /** Passes on estimates from before the heading is known too. */
  readonly withoutHeading?: boolean;
  readonly onEstimate: (estimate: Estimate) => void;
  readonly onFix?: (outcome: FixOutcome) => void;
}

export interface RunSummary {
  readonly rows: number;
  /** When the heading became known; null if it never did. */
  readonly headingKnownS: number | null;
  readonly fixes: Readonly<Record<FixOutcome["verdict"], number>>;
  readonly innovationRmsM: number;
  readonly longestOutageS: number;
  readonly restarts: number;
  readonly biases: FixOutcome["biases"];
}

/** Slower than this, the IMU's times cannot be seconds, or it is too slow for a car. */
const MAX_IMU_INTERVAL_S = 0.2;
/** If more of the fixes than this are doubted or rejected, the set-up is more likely wrong than the receiver. */
const MAX_DOUBTED_SHARE = 0.15;

/** The times that each sensor's samples cover. */
type Spans = Record<Sample["kind"], { count: number; firstS: number; lastS: number }>;

function checkSpans({ sources }: SensorRecording, spans: Spans): void {
  const kinds = (Object.keys(spans) as Sample["kind"][]).filter((kind) => sources[kind]);
  for (const kind of kinds) {
    if (spans[kind].count === 0)
      throw new InputError(`${sources[kind]} has no valid measurement. Check the sensor.`);
  }
  const [main, ...others] = kinds;
  const covered = (kind: Sample["kind"]): string =>
    `${Number(spans[kind].firstS.toFixed(3))} to ${Number(spans[kind].lastS.toFixed(3))} s`;
  const { firstS, lastS, count } = spans[main];
  const intervalS = (lastS - firstS) / (count - 1);
  if (main === "imu" && intervalS > MAX_IMU_INTERVAL_S) {
    throw new InputError(
      `${sources.imu} has a sample every ${Number(intervalS.toPrecision(3))} s, too few for an IMU. ` +
        'If its times are not seconds, convert them or put the unit in the header, as in "t (ms)".',
    );
  }
  for (const kind of others) {
    if (spans[kind].firstS <= lastS && spans[kind].lastS >= firstS) continue;
    throw new InputError(
      `The clocks do not overlap: ${sources[main]} covers ${covered(main)}, but ${sources[kind]} covers ` +
        `${covered(kind)}. Stamp both with the same clock.`,
    );
  }
}

/** Feeds a recording to the estimator, in the order in which the car would have had it. */
export async function runEstimator(recording: SensorRecording, options: RunOptions): Promise<RunSummary> {
  const { settings, frame } = options;
  const tally = new FixTally();
  const summary = { rows: 0, headingKnownS: null as number | null, longestOutageS: 0, restarts: 0 };
  const onFix = (outcome: FixOutcome): void => {
    tally.add(outcome);
    options.onFix?.(outcome);
  };
  const { stamps, sources } = recording;
  const estimator = createEstimator(sources.imu !== undefined, { settings, frame, stamps, onFix });
  const empty = { count: 0, firstS: Number.POSITIVE_INFINITY, lastS: Number.NEGATIVE_INFINITY };
  const spans: Spans = { imu: { ...empty }, gnss: { ...empty }, pose: { ...empty }, wheel: { ...empty } };
  let started = false;

  for await (const sample of recording.samples()) {
    if (interruptsAreDue()) await heedInterrupts();
    const span = spans[sample.kind];
    span.count++;
    span.firstS = Math.min(span.firstS, sample.t);
    span.lastS = Math.max(span.lastS, sample.t);
    let estimate: Estimate | undefined;
    try {
      estimate = estimator.add(sample);
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      throw new InputError(`${sources[sample.kind]}, at ${Number(sample.t.toFixed(3))} s: ${error.message}`);
    }
    if (!estimate) continue;
    started = true;
    summary.restarts = estimate.run;
    summary.longestOutageS = Math.max(summary.longestOutageS, estimate.fixAgeS);
    if (estimate.headingKnown) summary.headingKnownS ??= estimate.t;
    else if (!options.withoutHeading) continue;
    summary.rows++;
    options.onEstimate(estimate);
  }

  checkSpans(recording, spans);
  if (!started) {
    throw new InputError(
      `${sources.imu} is too short, or overlaps the fixes too briefly. Record at least a second.`,
    );
  }
  return { ...summary, ...tally.summary };
}

/** What the user should know before trusting the result. */
export function concernsOf({ fixes, restarts, headingKnownS }: RunSummary): string[] {
  const count = fixes.used + fixes.doubted + fixes.rejected;
  const concerns: string[] = [];
  if (headingKnownS === null) {
    concerns.push(
      "the heading is not known, so yaw, vx and vy mean nothing. It is found when the car drives a few " +
        "metres; or set estimation.heading.",
    );
  }
  if (count - fixes.used > MAX_DOUBTED_SHARE * count) {
    concerns.push(
      `${count - fixes.used} of ${count} fixes disagree with the motion. Check the IMU's units (rad/s, not ` +
        "degrees a second) and axes, the sensors' mounting, the fixes' sigma, and that the clocks agree.",
    );
  }
  if (restarts > 0)
    concerns.push(`the estimate was lost ${restarts} times. The run column counts the restarts.`);
  return concerns;
}
