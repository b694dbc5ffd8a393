import type { ControlMeaning } from "../../vehicle/meaning.js";
import { COMMAND_SIGNALS, type ColumnChoices, OPTIONAL_STATES, type Signal } from "./columns.js";
import { type Series, SeriesBuilder } from "./series.js";

const SINGLES = [...OPTIONAL_STATES, ...COMMAND_SIGNALS] as const;

/** `pose` has x, y and yaw; the others have one column. A command of NaN means that it is not known. */
export type SeriesName = "pose" | (typeof SINGLES)[number];
export type SeriesSet = Readonly<Partial<Record<SeriesName, Series>>>;

/** What a log says of one drive, on one clock. Each signal keeps its own rate. */
export interface Recording {
  readonly file: string;
  readonly series: SeriesSet;
  /** Set where a command's name or unit says that it is physical, as Ackermann's are, and not −1 to 1. */
  readonly steeringIsAngle?: boolean;
  readonly throttleKind?: "speed" | "acceleration" | "current";
  /** As the log itself records it. */
  readonly controls?: ControlMeaning;
}

/** The kind of throttle that the name of a column or field suggests. */
export function throttleKindIn(name: string): Recording["throttleKind"] {
  if (/speed|vel/i.test(name)) return "speed";
  if (/accel(?!erator)/i.test(name)) return "acceleration";
  return /current|amps/i.test(name) ? "current" : undefined;
}

/** The signals of one row or message. Those it lacks are left out. */
export type Reading = Partial<Record<Signal, number>>;

/** Z-Y-X Euler angles of a quaternion of any length; none for the zeros that a lost tracker sends. */
function anglesOf({ qx = 0, qy = 0, qz, qw }: Reading): Reading {
  if (qz === undefined || qw === undefined || Math.hypot(qx, qy, qz, qw) < 1e-6) return {};
  return {
    yaw: Math.atan2(2 * (qw * qz + qx * qy), qw * qw + qx * qx - qy * qy - qz * qz),
    roll: Math.atan2(2 * (qw * qx + qy * qz), qw * qw - qx * qx - qy * qy + qz * qz),
  };
}

export class SeriesSetBuilder {
  readonly #choices: ColumnChoices;
  readonly #builders = new Map<SeriesName, SeriesBuilder>();

  constructor(choices: ColumnChoices) {
    this.#choices = choices;
  }

  add(t: number, given: Reading): void {
    const reading = given.qw === undefined ? given : { ...anglesOf(given), ...given };
    const { x, y, yaw } = reading;
    if (x !== undefined && y !== undefined && yaw !== undefined) {
      this.#builder("pose").push(t, this.#scaled("x", x), this.#scaled("y", y), this.#scaled("yaw", yaw));
    }
    for (const name of SINGLES) {
      const value = reading[name];
      if (value !== undefined) this.#builder(name).push(t, this.#scaled(name, value));
    }
  }

  finish(): SeriesSet {
    return Object.fromEntries(Array.from(this.#builders, ([name, builder]) => [name, builder.finish()]));
  }

  #scaled(name: Signal, value: number): number {
    const choice = this.#choices[name];
    return choice ? value * choice.scale + choice.offset : value;
  }

  #builder(name: SeriesName): SeriesBuilder {
    const builder = this.#builders.get(name) ?? new SeriesBuilder(name === "pose" ? 3 : 1);
    this.#builders.set(name, builder);
    return builder;
  }
}
