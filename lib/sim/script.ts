import { InputError } from "../base/errors.js";
import { type Course, carriedAlong } from "./places.js";
import type { Plant } from "./plant.js";
import type { ScriptedEvent } from "./settings.js";

/** Events in the order of their time or place, handed out as each falls due. */
class Queue {
  readonly #events: { readonly at: number; readonly event: ScriptedEvent }[];
  #next = 0;

  constructor(events: readonly ScriptedEvent[], key: "atS" | "atM") {
    this.#events = events
      .flatMap((event) => (event[key] === undefined ? [] : [{ at: event[key], event }]))
      .sort((a, b) => a.at - b.at);
  }

  takeUpTo(now: number): ScriptedEvent[] {
    const first = this.#next;
    while (this.#next < this.#events.length && this.#events[this.#next].at <= now) this.#next++;
    return this.#events.slice(first, this.#next).map(({ event }) => event);
  }

  rewind(): void {
    this.#next = 0;
  }
}

/** Applies scripted pushes, carries and grip changes to the plant. */
export class Script {
  readonly #plant: Plant;
  readonly #course: Course;
  readonly #byTime: Queue;
  readonly #byPlace: Queue;
  /** The grip to restart with: a slippery patch stays where it is. */
  #lastingGrip: number;

  constructor(events: readonly ScriptedEvent[], plant: Plant, course: Course) {
    const lapM = course.track.lengthM;
    for (const [index, { atM = 0, carryM = 0 }] of events.entries()) {
      if (Math.abs(carryM) >= lapM / 2) {
        throw new InputError(
          `simulation.events.${index}.carryM is ${carryM}, but a lap is ${lapM.toFixed(1)} m long, so the laps ` +
            "could not be counted. Keep it under half of that.",
        );
      }
      if (atM < lapM) continue;
      throw new InputError(
        `simulation.events.${index}.atM is ${atM}, but a lap is ${lapM.toFixed(1)} m long, so the car ` +
          "would never get there. Lower it, or use atS.",
      );
    }
    this.#plant = plant;
    this.#course = course;
    this.#byTime = new Queue(events, "atS");
    this.#byPlace = new Queue(events, "atM");
    this.#lastingGrip = plant.grip;
  }

  /** Applies what is due, and gives it. `newLap` says that the line was crossed since the last call. */
  play(timeS: number, lapDistanceM: number, newLap: boolean): ScriptedEvent[] {
    const due = this.#byTime.takeUpTo(timeS);
    for (const { grip } of due) this.#lastingGrip = grip ?? this.#lastingGrip;
    if (newLap) {
      // One step can pass both an event just before the line and the line.
      due.push(...this.#byPlace.takeUpTo(Infinity));
      this.#byPlace.rewind();
    }
    due.push(...this.#byPlace.takeUpTo(lapDistanceM));
    for (const { push, grip, carryM } of due) {
      if (carryM) this.#plant.carry(carriedAlong(this.#course, this.#plant.state, carryM));
      if (push) this.#plant.push(push);
      this.#plant.grip = grip ?? this.#plant.grip;
    }
    return due;
  }

  restart(): void {
    this.#byPlace.rewind();
    this.#plant.grip = this.#lastingGrip;
  }
}
