import { InputError } from "../../base/errors.js";
import type { Warn } from "../../logs/container.js";
import { type ColumnChoices, correctingFlag } from "../../logs/driving/columns.js";
import type { Recording } from "../../logs/driving/recording.js";
import type { ControlMeaning } from "../../vehicle/meaning.js";
import type { VehicleModel } from "../../vehicle/model.js";
import { CONTROL_NAMES } from "../../vehicle/state.js";
import type { Dataset } from "./dataset.js";
import { steeringGain } from "./steering-response.js";
import { isAboutOne, physicalKind, throttleResponse } from "./throttle-response.js";

/** Transmitters overshoot their calibrated ends a little. */
const FULL_SCALE = 1.1;
/** No wheel turns this far, so steering under a plain name that does is a share of full lock. */
const WIDEST_RAD = 0.95;
const USUAL_LOCK_RAD = 0.55;
/** Steering as a share of full lock turns the car less than this share of what as many radians would. */
const LOCK_PER_RAD = 0.65;
/** The share of a log's commands that may pass a model's full scale, which came from other logs' largest. */
const RARE = 0.05;
const PULSE = { kind: "pulse", scale: 1 } as const;
const PHYSICAL = {
  angle: { setting: "maxSteering", flag: "--max-steering", unit: "rad", most: 1.6 },
  speed: { setting: "maxSpeed", flag: "--max-speed", unit: "m/s", most: 150 },
  acceleration: { setting: "maxAcceleration", flag: "--max-acceleration", unit: "m/s²", most: 100 },
  current: { setting: "maxCurrent", flag: "--max-current", unit: "A", most: 1000 },
} as const;
const PHYSICAL_THROTTLES = ["speed", "acceleration", "current"] as const;

type PhysicalKind = keyof typeof PHYSICAL;
type ControlName = (typeof CONTROL_NAMES)[number];

/** Where one of the limits is set, the logs' command is in its unit, and that value becomes a command of 1. */
export interface ControlUnits extends Partial<Record<(typeof PHYSICAL)[PhysicalKind]["setting"], number>> {
  /** What a command of 1 means on this car, where the logs do not say. */
  readonly controls?: ControlMeaning;
  /** The model that the logs are to test. They may go beyond its full scale. */
  readonly tested?: VehicleModel;
}

/** The recordings in which a control is in physical units. */
interface InUnits {
  readonly kind: PhysicalKind;
  readonly recordings: readonly Recording[];
}

/** These recordings alone, with their commands as they were logged. */
type DataOf = (recordings: readonly Recording[]) => Dataset;

function sizesOf({ series }: Recording, name: ControlName): Float64Array {
  return series[name]?.columns[0].map((value) => Math.abs(value) || 0) ?? new Float64Array();
}

function largest(recordings: readonly Recording[], name: ControlName): number {
  return recordings.reduce((most, each) => sizesOf(each, name).reduce((a, b) => Math.max(a, b), most), 0);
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

function statedThrottle(units: ControlUnits): PhysicalKind | undefined {
  const stated = PHYSICAL_THROTTLES.filter((kind) => units[PHYSICAL[kind].setting] !== undefined);
  if (stated.length < 2) return stated[0];
  const flags = stated.map((kind) => PHYSICAL[kind].flag).join(" and ");
  throw new InputError(`${flags} are given, but a throttle is of one kind. Keep the one in the logs' unit.`);
}

/** One kind for all the logs: by a flag, a header, the model, or else the motion of those that pass ±1. */
function findUnits(
  recordings: readonly Recording[],
  units: ControlUnits,
  known: ControlMeaning | undefined,
  dataOf: DataOf,
): Record<ControlName, InUnits> {
  const open = recordings.filter(({ controls }) => !controls);
  const names = [...new Set(open.map(({ file }) => file))];
  const files = names.map((name) => open.filter(({ file }) => file === name));
  const passesOne = (file: readonly Recording[]): boolean => largest(file, "throttle") > FULL_SCALE;
  const isNamed = (file: readonly Recording[]): boolean =>
    file[0].throttleKind === "speed" || (file[0].throttleKind !== undefined && passesOne(file));
  const beyond = files.filter(passesOne).flat();
  const shown =
    beyond.length > 0
      ? physicalKind(throttleResponse(dataOf(beyond)), largest(beyond, "throttle"))
      : undefined;
  const stated = statedThrottle(units);
  const expected = PHYSICAL_THROTTLES.find((kind) => kind === known?.throttle.kind && !known.estimated);
  // A speed is unmistakable, but one log may not show whether a force is asked for in m/s² or in amperes.
  const likely = shown && [shown, expected].includes("speed") ? shown : (expected ?? shown);
  const kind = stated ?? files.find(isNamed)?.[0].throttleKind ?? likely;

  // A gentle log stays within ±1 in any unit, so its motion must tell it from one that is already scaled.
  const followsUnit = (file: readonly Recording[]): boolean => {
    if (passesOne(file)) return kind !== undefined && (shown !== undefined || kind !== "speed");
    if (kind !== "speed" && kind !== "acceleration") return false;
    const { usualMps, gainMps2 } = throttleResponse(dataOf(file));
    const factor = kind === "speed" ? usualMps : gainMps2;
    // Scaling makes a command seem stronger. One that seems weaker is a crawl, held back by friction.
    return isAboutOne(factor) || (beyond.length > 0 && !(factor > 1));
  };
  const unnamed = files.filter((file) => !isNamed(file) && followsUnit(file)).flat();
  const named = files.filter(isNamed).flat();
  // A current often goes with a servo's pulse, which a driver may never take to its end.
  const widestRad = kind === "current" ? USUAL_LOCK_RAD : WIDEST_RAD;
  const isAngle = (each: Recording): boolean =>
    units.maxSteering !== undefined ||
    Boolean(each.steeringIsAngle) ||
    (unnamed.includes(each) && largest(unnamed, "steering") < widestRad);
  const angles = open.filter(isAngle);
  const turnsAlike = (file: readonly Recording[]): boolean =>
    largest(file, "steering") < widestRad &&
    steeringGain(dataOf(file)) > LOCK_PER_RAD * steeringGain(dataOf(angles));
  const alike = angles.length > 0 ? files.filter((file) => !file.some(isAngle) && turnsAlike(file)) : [];
  return {
    steering: { kind: "angle", recordings: [...angles, ...alike.flat()] },
    throttle: { kind: kind ?? "speed", recordings: stated ? open : [...named, ...unnamed] },
  };
}

function outOfRange(
  recording: Recording,
  name: ControlName,
  kind: PhysicalKind,
  choices: ColumnChoices,
): InputError {
  const { flag, unit } = PHYSICAL[kind];
  const most = largest([recording], name);
  const advice =
    most > 900 && most < 2500
      ? `For pulses of 1000 to 2000 µs, add ${correctingFlag(choices, name, 0.002, -3)}`
      : `Scale it, as with ${correctingFlag(choices, name, 1 / Math.ceil(most))}, or for ${unit} raise or add ${flag}`;
  return new InputError(
    `${recording.file}: ${name} reaches ${Number(most.toPrecision(4))}, beyond its full scale. ${advice}.`,
  );
}

function guessedScaleWarning(name: ControlName, kind: PhysicalKind, scale: number): string {
  const { flag, unit } = PHYSICAL[kind];
  const cap = kind === "speed" ? `, which caps the car at ${scale} m/s` : "";
  return `${name} is read as ${unit}, and its largest, ${scale}, becomes 1${cap}. If your car's limit differs, give it with ${flag}.`;
}

function mixedUnitsWarning(
  scaled: Recording,
  physical: Recording,
  name: ControlName,
  kind: PhysicalKind,
  scale: number,
): string {
  const { flag, unit } = PHYSICAL[kind];
  return (
    `${name} is read as ${unit} in ${physical.file}, but in ${scaled.file} as a share of ${scale} ${unit}. ` +
    `If both are in ${unit}, add ${flag}.`
  );
}

/** Whether a model's logs were in m/s, but so slow that they stayed within ±1 and were taken as they were. */
function tookSpeedsAsLogged({ controls, dataRange }: VehicleModel): boolean {
  if (!dataRange || (controls && !controls.estimated)) return false;
  return isAboutOne(dataRange.vx[1] / dataRange.throttle[1]);
}

/** What the commands mean, and for each recording what to divide them by for the range −1 to 1. */
export function settleControls(
  recordings: readonly Recording[],
  units: ControlUnits & { readonly columns: ColumnChoices },
  dataOf: DataOf,
  warn: Warn,
): { controls?: ControlMeaning; divisors: Record<ControlName, number>[] } {
  const known = recordedMeaning(recordings, units.controls);
  const inUnits = findUnits(recordings, units, known, dataOf);
  const { tested } = units;
  const hasSpeeds = inUnits.throttle.kind === "speed" && inUnits.throttle.recordings.length > 0;
  const isAsLogged = hasSpeeds && statedThrottle(units) === undefined && tested && tookSpeedsAsLogged(tested);
  const divisors = recordings.map(() => ({ steering: 1, throttle: 1 }));
  const found: Partial<Record<ControlName, { kind: string; scale: number }>> = {};
  for (const name of CONTROL_NAMES) {
    const { kind, recordings: physical } = inUnits[name];
    const given = units[PHYSICAL[kind].setting];
    const recorded = known?.[name].kind === kind ? known[name].scale : undefined;
    const stated = given ?? (isAsLogged ? 1 : recorded);
    const most = Math.min(largest(physical, name), PHYSICAL[kind].most);
    const scale = stated ?? (Math.ceil(most * 100 - 1e-3) / 100 || 1);
    if (physical.length > 0) found[name] = { kind, scale };
    if (physical.length > 0 && stated === undefined) warn(guessedScaleWarning(name, kind, scale));
    for (const [index, recording] of recordings.entries()) {
      const isPhysical = physical.includes(recording);
      if (isPhysical) divisors[index][name] = scale;
      const sizes = sizesOf(recording, name);
      const share = sizes.filter((size) => size > FULL_SCALE * divisors[index][name]).length / sizes.length;
      if (!isPhysical && !recording.controls && physical.length > 0 && !(share > 0))
        warn(mixedUnitsWarning(recording, physical[0], name, kind, scale));
      if (!(share > 0)) continue;
      if (!isPhysical || given !== undefined || stated === undefined || (share > RARE && !tested))
        throw outOfRange(recording, name, kind, units.columns);
      warn(
        `${recording.file}: ${name} passes its full scale of ${scale} ${PHYSICAL[kind].unit} for ${Math.ceil(100 * share)}% of the time, and is clamped there.`,
      );
    }
  }
  if (isAsLogged || (!found.steering && !found.throttle)) return { controls: known, divisors };
  const controls = { steering: PULSE, throttle: PULSE, ...known, ...found } as ControlMeaning;
  return { controls: recordedMeaning([{ ...recordings[0], controls }], known), divisors };
}
