import { EventEmitter } from "node:events";
import type { DriveCommand } from "../../vehicle/state.js";
import type { Device } from "../device.js";
import { Heartbeat } from "../links/timing.js";

interface RcReading {
  readonly sticks: DriveCommand;
  /** The mode switch: false while a person drives. */
  readonly autonomous: boolean;
  /** The live-man input is held. Always true where there is none. */
  readonly liveMan: boolean;
}

/** Sticks seldom return to exactly their centre, and a car must not creep on that. */
const DEAD_BAND = 0.03;

export function withDeadBand(value: number): number {
  return Math.abs(value) < DEAD_BAND ? 0 : value;
}

/** A hand-held transmitter or gamepad. Its driver calls `report` for each fresh frame. */
export class Rc extends EventEmitter<{ reading: [RcReading] }> {
  readonly name: string;
  readonly hasLiveMan: boolean;
  /** The newest reading. Trust it only while there is no `fault()`. */
  reading: RcReading | undefined;
  readonly #hint: string;
  readonly #heartbeat: Heartbeat;
  #fault: string | undefined;

  /** It does not own the link, which may carry other devices too. `hint` is for when nothing has ever come. */
  constructor(
    private readonly link: Device,
    { name = link.name, hasLiveMan = true, hint = "switch the transmitter on", timeoutS = 0.25 },
  ) {
    super();
    this.name = name;
    this.hasLiveMan = hasLiveMan;
    this.#hint = hint;
    this.#heartbeat = new Heartbeat(timeoutS);
  }

  report(reading: RcReading): void {
    this.reading = reading;
    this.#fault = undefined;
    this.#heartbeat.beat();
    this.emit("reading", reading);
  }

  /** A fault until the next `report`. The clause follows the device's name. */
  reportFault(clause: string): void {
    this.#fault = `${this.name} ${clause}`;
  }

  fault(): string | undefined {
    return this.link.fault() ?? this.#fault ?? this.#heartbeat.fault(this.name, this.#hint);
  }
}
