import type { Warn } from "../../logs/container.js";
import type { Recording } from "../../logs/driving/recording.js";
import type { Series } from "../../logs/driving/series.js";
import { gated, heldMean } from "./commands.js";
import { FIELD, HISTORY_S, ROW_LENGTH, stepsIn } from "./dataset.js";
import { interpolate, noiseOf, rateAt, smoothingS, splitPoses } from "./poses.js";
import { adoptMeasured, type Piece } from "./velocities.js";

/** The noise that is left on velocities worked out from poses, in m/s and rad/s. */
const RATE_NOISE = 0.03;
const MIN_STRETCH_S = 0.25;

/** Rows of state on an even grid that starts at the run's first pose. */
function sampleStates(run: Series, roll: Series | undefined, spansS: readonly number[], dtS: number): Piece {
  const { t, columns } = run;
  const count = Math.floor((t[t.length - 1] - t[0]) / dtS + 1e-3) + 1;
  const rows = new Float64Array(count * ROW_LENGTH);
  for (let row = 0; row < count; row++) {
    const time = t[0] + row * dtS;
    const [east, north, yawRate] = columns.map((values, index) => rateAt(t, values, time, spansS[index]));
    const [x, y, yaw] = columns.map((values) => interpolate(t, values, time));
    const [cos, sin] = [Math.cos(yaw), Math.sin(yaw)];
    const rolled = roll ? interpolate(roll.t, roll.columns[0], time) : 0;
    rows.set(
      [x, y, yaw, rolled, east * cos + north * sin, north * cos - east * sin, yawRate],
      row * ROW_LENGTH,
    );
  }
  return { startS: t[0], rows };
}

/** Adds the commands, cuts where they are unknown, and puts each part's history before it. */
function* withCommands(piece: Piece, commandAt: (time: number) => number[], dtS: number): Generator<Piece> {
  const history = stepsIn(HISTORY_S, dtS);
  const count = piece.rows.length / ROW_LENGTH;
  let first = 0;
  for (let row = 0; row <= count; row++) {
    const command = row < count ? commandAt(piece.startS + row * dtS) : [Number.NaN];
    if (command.every(Number.isFinite)) {
      piece.rows.set(command, row * ROW_LENGTH + FIELD.steering);
      continue;
    }
    if ((row - first) * dtS >= MIN_STRETCH_S) {
      const startS = piece.startS + first * dtS;
      const rows = new Float64Array((history + row - first) * ROW_LENGTH);
      rows.set(piece.rows.subarray(first * ROW_LENGTH, row * ROW_LENGTH), history * ROW_LENGTH);
      let known = commandAt(startS);
      for (let back = 1; back <= history; back++) {
        const earlier = commandAt(startS - back * dtS);
        if (earlier.every(Number.isFinite)) known = earlier;
        // A model that remembers its velocities must not seem to have leapt from rest.
        rows.copyWithin((history - back) * ROW_LENGTH, history * ROW_LENGTH, (history + 1) * ROW_LENGTH);
        rows.set(known, (history - back) * ROW_LENGTH + FIELD.steering);
      }
      yield { startS, rows };
    }
    first = row + 1;
  }
}

/** A recording as unbroken pieces on an even grid. Each piece's rows begin with `HISTORY_S` of commands, in the log's units. */
export function resample(recording: Recording, dtS: number, warn: Warn): Piece[] {
  const { file, series } = recording;
  if (!series.pose || !series.steering || !series.throttle) return [];
  const { runs, intervalS, gaps, jumps } = splitPoses(series.pose);
  if (gaps + jumps > 0)
    warn(`${file}: the poses have ${gaps} gaps and ${jumps} jumps. No prediction spans one.`);
  const long = runs.filter(({ t }) => t.length > 3 && t[t.length - 1] - t[0] >= MIN_STRETCH_S);
  const [xNoise, yNoise, yawNoise] = series.pose.columns.map(noiseOf);
  const positionNoise = Math.max(xNoise, yNoise);
  const spansS = [positionNoise, positionNoise, yawNoise].map((noise) =>
    smoothingS(noise, RATE_NOISE, intervalS),
  );
  const pieces = long.map((run) => sampleStates(run, series.roll, spansS, dtS));
  const sharp = adoptMeasured(recording, pieces, dtS, warn);

  const steering = heldMean(series.steering);
  const throttle = heldMean(series.gate ? gated(series.throttle, series.gate) : series.throttle);
  const commandAt = (time: number): number[] => [steering(time, time + dtS), throttle(time, time + dtS)];
  return pieces
    .flatMap((piece) => [...withCommands(piece, commandAt, dtS)])
    .map((piece) => ({ ...piece, sharp }));
}
