import { InputError } from "../../base/errors.js";
import { median, wrapAngle } from "../../base/math.js";
import { type ColumnChoices, correctingFlag } from "../../logs/driving/columns.js";
import type { Series } from "../../logs/driving/series.js";

const CHORD_M = 0.3;
const CHORD_LIMIT_S = 2;
const MIN_CHORDS = 10;
const MAX_SPEED_MPS = 120;
const MAX_YAW_OFFSET_RAD = 0.6;

/** A short piece of the path, which shows where the car really went. */
export interface Chord {
  readonly timeS: number;
  readonly courseRad: number;
  readonly speedMps: number;
  /** As the log has it, halfway along. */
  readonly yaw: number;
}

export function chordsOf({ t, columns: [x, y, yaw] }: Series): Chord[] {
  const chords: Chord[] = [];
  for (let from = 0, to = 2; to < t.length; to++) {
    const [dx, dy, dtS] = [x[to] - x[from], y[to] - y[from], t[to] - t[from]];
    const long = Math.hypot(dx, dy) >= CHORD_M;
    if (long && dtS <= CHORD_LIMIT_S) {
      const middle = (from + to) >> 1;
      chords.push({
        timeS: t[middle],
        courseRad: Math.atan2(dy, dx),
        speedMps: Math.hypot(dx, dy) / dtS,
        yaw: yaw[middle],
      });
    }
    if (long || dtS > CHORD_LIMIT_S) from = to++;
  }
  return chords;
}

/** How steadily `scale × yaw` follows the course (0 to 1), and by what angle it trails it. */
function agreement(chords: readonly Chord[], scale: number): { strength: number; offsetRad: number } {
  const sum = (wave: (angle: number) => number): number =>
    chords.reduce((total, { courseRad, yaw }) => total + wave(courseRad - scale * yaw), 0);
  // Doubled angles, so that reversing agrees with driving forwards.
  const [cos, sin] = [sum((angle) => Math.cos(2 * angle)), sum((angle) => Math.sin(2 * angle))];
  const axisRad = Math.atan2(sin, cos) / 2;
  const forwards = sum((angle) => Math.cos(angle - axisRad)) > -0.5 * chords.length;
  return {
    strength: Math.hypot(cos, sin) / chords.length,
    offsetRad: wrapAngle(axisRad + (forwards ? 0 : Math.PI)),
  };
}

/** Refuses positions and headings whose units or signs disagree with the motion, and says how to correct them. */
export function checkTravel(file: string, chords: readonly Chord[], choices: ColumnChoices): void {
  if (chords.length < MIN_CHORDS) return;
  const speedMps = median(chords.map((chord) => chord.speedMps));
  if (speedMps > MAX_SPEED_MPS) {
    const flags = `${correctingFlag(choices, "x", 1e-3)} ${correctingFlag(choices, "y", 1e-3)}`;
    throw new InputError(
      `${file}: the car moves at ${Math.round(speedMps)} m/s. If x and y are millimetres, add ${flags}.`,
    );
  }
  const reading = (scale: number) => ({ scale, ...agreement(chords, scale) });
  const asGiven = reading(1);
  // Scaled as degrees, any yaw is nearly constant and so fits a straight path. That is tried only if radians fit badly.
  const scales = asGiven.strength < 0.5 ? [-1, Math.PI / 180, -Math.PI / 180] : [-1];
  const best = scales
    .map(reading)
    .reduce((a, b) => (b.strength > Math.max(0.6, a.strength + 0.1) ? b : a), asGiven);
  if (best.strength < 0.2) {
    throw new InputError(
      `${file}: yaw has nothing to do with the direction of travel. Name the car's heading with --column yaw=HEADER.`,
    );
  }
  const turned = Math.abs(best.offsetRad) > MAX_YAW_OFFSET_RAD;
  const faults = [
    best.scale < 0 && "has the wrong sign (it must grow in a left turn)",
    Math.abs(best.scale) !== 1 && "is in degrees",
    turned && `points ${Math.round((Math.abs(best.offsetRad) * 180) / Math.PI)}° away from the car's nose`,
  ].filter(Boolean);
  if (faults.length === 0) return;
  const quarterTurns = Math.round(best.offsetRad / (Math.PI / 2)) * (Math.PI / 2);
  const offsetRad = Math.abs(best.offsetRad - quarterTurns) < 0.2 ? quarterTurns : best.offsetRad;
  throw new InputError(
    `${file}: yaw disagrees with the motion: it ${faults.join(" and ")}. ` +
      `Correct it with ${correctingFlag(choices, "yaw", best.scale, turned ? offsetRad : 0)}.`,
  );
}
