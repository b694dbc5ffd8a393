import { InputError } from "../../base/errors.js";
import { indexAt, median } from "../../base/math.js";
import type { Warn } from "../../logs/container.js";
import { type ColumnChoices, correctingFlag } from "../../logs/driving/columns.js";
import type { Recording } from "../../logs/driving/recording.js";
import type { Series } from "../../logs/driving/series.js";
import type { ControlMeaning } from "../../vehicle/meaning.js";
import { CONTROL_NAMES } from "../../vehicle/state.js";
import type { Chord } from "./travel.js";

/** Transmitters overshoot their calibrated ends a little. */
const FULL_SCALE = 1.1;
const PULSE = { kind: "pulse", scale: 1 } as const;
const PHYSICAL = {
  steering: { kind: "angle", flag: "--max-steering", unit: "rad", most: 1.6 },
  throttle: { kind: "speed", flag: "--max-speed", unit: "m/s", most: 150 },
} as const;

export interface ControlUnits {
  /** What a command of 1 means on this car, where the logs do not say. */
  readonly controls?: ControlMeaning;
  /** When set, the logs' command is in radians or m/s, and this value becomes a command of 1. */
  readonly maxSteering?: number;
  readonly maxSpeed?: number;
}

type ControlName = (typeof CONTROL_NAMES)[number];

function largest(series: Series | undefined): number {
  return series?.columns[0].reduce((most, value) => Math.max(most, Math.abs(value) || 0), 0) ?? 0;
}

/** Whether a throttle beyond ±1 is really the speed that the car was asked for. */
export function followsSpeed(throttle: Series | undefined, chords: readonly Chord[]): boolean {
  if (!throttle || largest(throttle) <= FULL_SCALE) return false;
  const ratios = chords.map(
    ({ timeS, speedMps }) => Math.abs(throttle.columns[0][indexAt(throttle.t, timeS)]) / speedMps,
  );
  const ratio = median(ratios.filter(Number.isFinite));
  return ratio > 0.6 && ratio < 1.7;
}

export function describeControls({ steering, throttle }: ControlMeaning): string {
  return `steering as ${steering.kind} × ${steering.scale} and throttle as ${throttle.kind} × ${throttle.scale}`;
}

/** The one meaning that the logs record or the user states. */
function recordedMeaning(
  recordings: readonly Recording[],
  stated?: ControlMeaning,
): ControlMeaning | undefined {
  let known = stated && { controls: stated, by: "the model or settings have" };
  for (const { file, controls } of recordings) {
    if (!controls) continue;
    known ??= { controls, by: `${file} has` };
    if (describeControls(controls) === describeControls(known.controls)) continue;
    throw new InputError(
      `${file} has ${describeControls(controls)}, but ${known.by} ${describeControls(known.controls)}. ` +
        "A model holds for one mapping only: use logs that were driven with the same one.",
    );
  }
  return known?.controls;
}

function outOfRange(file: string, name: ControlName, most: number, choices: ColumnChoices): InputError {
  const { flag, unit } = PHYSICAL[name];
  const advice =
    most > 900 && most < 2500
      ? `For pulses of 1000 to 2000 µs, add ${correctingFlag(choices, name, 0.002, -3)}`
      : `Scale it, as with ${correctingFlag(choices, name, 1 / Math.ceil(most))}, or for ${unit} raise or add ${flag}`;
  return new InputError(
    `${file}: ${name} reaches ${Number(most.toPrecision(4))}, beyond its full scale. ${advice}.`,
  );
}

/** What the commands mean, and for each recording what to divide them by for the range −1 to 1. */
export function settleControls(
  recordings: readonly Recording[],
  units: ControlUnits,
  choices: ColumnChoices,
  warn: Warn,
): { controls?: ControlMeaning; divisors: Record<ControlName, number>[] } {
  const known = recordedMeaning(recordings, units.controls);
  const divisors = recordings.map(() => ({ steering: 1, throttle: 1 }));
  const found: Partial<Record<ControlName, { kind: string; scale: number }>> = {};
  for (const name of CONTROL_NAMES) {
    const { kind, flag, unit, most: plausible } = PHYSICAL[name];
    const given = name === "steering" ? units.maxSteering : units.maxSpeed;
    const isPhysical = (each: Recording): boolean =>
      !each.controls &&
      (given !== undefined || Boolean(name === "steering" ? each.steeringIsAngle : each.throttleIsSpeed));
    const physical = recordings.filter(isPhysical);
    const most = physical.reduce((high, { series }) => Math.max(high, largest(series[name])), 0);
    const stated = given ?? (known?.[name].kind === kind ? known[name].scale : undefined);
    const scale = stated ?? (Math.ceil(Math.min(most, plausible) * 100 - 1e-3) / 100 || 1);
    if (physical.length > 0) found[name] = { kind, scale };
    if (physical.length > 0 && stated === undefined) {
      warn(
        `${name} is read as ${unit}, and its largest, ${scale}, becomes 1. If your car's limit differs, give it with ${flag}.`,
      );
    }
    for (const [index, recording] of recordings.entries()) {
      if (isPhysical(recording)) divisors[index][name] = scale;
      const reached = largest(recording.series[name]);
      if (reached > FULL_SCALE * divisors[index][name])
        throw outOfRange(recording.file, name, reached, choices);
    }
  }
  if (!found.steering && !found.throttle) return { controls: known, divisors };
  const controls = { steering: PULSE, throttle: PULSE, ...known, ...found } as ControlMeaning;
  return { controls: recordedMeaning([{ ...recordings[0], controls }], known), divisors };
}
