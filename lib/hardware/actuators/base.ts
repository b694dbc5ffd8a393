import { EventEmitter } from "node:events";
import { clamp } from "../../base/math.js";
import type { ControlMeaning } from "../../vehicle/meaning.js";
import type { DriveCommand } from "../../vehicle/state.js";
import { type Actuator, type ActuatorEvents, type Device, nowS, type Phase } from "../device.js";
import { Heartbeat } from "../links/timing.js";
import type { ActuatorSettings } from "../settings.js";
import { SpeedWatch } from "./speed-watch.js";

export interface ActuatorOptions {
  /** Reads the device, and never sends it a command. */
  readonly listenOnly?: boolean;
}

export interface ActuatorLink extends Device {
  on(event: "reopened", listener: () => void): unknown;
}

export interface Traits {
  readonly name: string;
  readonly meaning: ControlMeaning;
  readonly repeatMs: number;
  /** A negative throttle brakes a moving car, but reverses one at rest. */
  readonly brakeReverses: boolean;
  readonly warnings?: readonly string[];
}

export interface Output extends DriveCommand {
  /** While `stopping`, a negative throttle means the brake even where reverse is allowed. */
  readonly phase: Phase;
}

export const PULSE_MEANING: ControlMeaning = {
  steering: { kind: "pulse", scale: 1 },
  throttle: { kind: "pulse", scale: 1 },
};

const COMMAND_TIMEOUT_S = 0.25;
/** A stop goes on for this long after the car rests, in case the wheels had only locked. */
const SETTLE_S = 0.3;
/** How long a passing fault shows as a fault, so that the gate cannot miss it. */
const FAULT_SHOWN_S = 0.5;

interface Stop {
  readonly ended: Promise<void>;
  readonly end: () => void;
  startedS: number;
  movedS: number;
}

/** Limits, stops and repetition, which are the same for every device. A subclass adds the wire format. */
export abstract class BaseActuator<Settings extends ActuatorSettings>
  extends EventEmitter<ActuatorEvents>
  implements Actuator
{
  readonly name: string;
  readonly meaning: ControlMeaning;
  readonly warnings: readonly string[];
  protected readonly settings: Settings;
  readonly #link: ActuatorLink;
  readonly #brakeReverses: boolean;
  protected readonly listenOnly: boolean;
  readonly #speed: SpeedWatch;
  readonly #timer: NodeJS.Timeout;
  readonly #recentFault = new Heartbeat(FAULT_SHOWN_S);
  #fault = "";
  #output: Output = { steering: 0, throttle: 0, phase: "idle" };
  #commandedS: number | undefined;
  #stop: Stop | undefined;
  #closed = false;

  /** It does not own the link, which may carry other devices too. */
  constructor(link: ActuatorLink, settings: Settings, options: ActuatorOptions, traits: Traits) {
    super();
    this.name = traits.name;
    this.meaning = traits.meaning;
    this.warnings = traits.warnings ?? [];
    this.settings = settings;
    this.#link = link;
    this.#brakeReverses = traits.brakeReverses;
    this.listenOnly = options.listenOnly ?? false;
    this.#speed = new SpeedWatch(settings.stop.decelerationMps2);
    this.#timer = setInterval(() => this.#repeat(), traits.repeatMs);
    // The device may have kept the last throttle while it was out of reach.
    link.on("reopened", () => {
      if (this.#commandedS !== undefined && !this.#closed) this.#beginStop();
    });
  }

  protected abstract write(output: Output): void;

  /** What is wrong with the device while its link is up. */
  protected abstract deviceFault(): string | undefined;

  /** Asks for reports, each time the output is repeated. */
  protected poll(): void {}

  get output(): DriveCommand {
    return { steering: this.#output.steering, throttle: this.#output.throttle };
  }

  fault(): string | undefined {
    return this.#link.fault() ?? this.deviceFault() ?? (this.#recentFault.alive ? this.#fault : undefined);
  }

  send({ steering, throttle }: DriveCommand): DriveCommand {
    if (this.#closed) return this.output;
    if (!Number.isFinite(steering) || !Number.isFinite(throttle)) {
      this.reportFault("was given a command that is not finite");
      void this.stop();
      return this.output;
    }
    this.#endStop();
    this.#commandedS = nowS();
    const mayReverse = this.#brakeReverses && !this.#speed.rollsForward(this.#commandedS);
    const lowest = mayReverse && !this.settings.allowReverse ? 0 : -1;
    this.#put({ steering: clamp(steering, -1, 1), throttle: clamp(throttle, lowest, 1), phase: "driving" });
    return this.output;
  }

  stop(steering?: number): Promise<void> {
    if (steering !== undefined && Number.isFinite(steering)) {
      this.#output = { ...this.#output, steering: clamp(steering, -1, 1) };
    }
    if (this.#output.phase === "driving") this.#beginStop();
    return this.#stop?.ended ?? Promise.resolve();
  }

  observeSpeed(forwardMps: number): void {
    if (Number.isFinite(forwardMps)) this.#speed.observeState(forwardMps, nowS());
  }

  async close(): Promise<void> {
    this.#closed = true;
    await this.stop();
    clearInterval(this.#timer);
    // Some devices hold their last command for ever.
    this.#put(this.#output);
  }

  protected get rollsForward(): boolean {
    return this.#speed.rollsForward(nowS());
  }

  protected observeWheels(speedsMps: readonly number[]): void {
    this.#speed.observeWheels(Math.max(...speedsMps.map(Math.abs)), nowS());
  }

  /** For a fault that is over at once. The clause follows the device's name. */
  protected reportFault(clause: string): void {
    this.#fault = `${this.name} ${clause}`;
    this.#recentFault.beat();
  }

  /** From 0 to 1, for a brake that only holds the wheels. */
  protected frontBrake({ phase }: Output): number {
    return phase === "stopping" ? this.settings.stop.brake : 0;
  }

  #put(output: Output): void {
    this.#output = output;
    // While the link is down the device brakes no more than it did, whatever is asked of it.
    this.#speed.observeThrottle(this.#link.fault() ? 0 : output.throttle, nowS());
    if (!this.listenOnly) this.write(output);
  }

  #repeat(): void {
    if (this.#stop) this.#continueStop(this.#stop);
    else if (this.#output.phase === "driving" && nowS() - (this.#commandedS ?? 0) > COMMAND_TIMEOUT_S) {
      this.reportFault(`had no command for ${COMMAND_TIMEOUT_S} s`);
      this.#beginStop();
    } else this.#put(this.#output);
    this.poll();
  }

  #beginStop(): void {
    if (!this.#stop) {
      let end = (): void => {};
      const ended = new Promise<void>((resolve) => {
        end = resolve;
      });
      this.#stop = { ended, end, startedS: 0, movedS: 0 };
    }
    this.#stop.startedS = nowS();
    this.#stop.movedS = this.#stop.startedS;
    this.#continueStop(this.#stop);
  }

  #continueStop(stop: Stop): void {
    const atS = nowS();
    const { steering } = this.#output;
    const { brake, maxS } = this.settings.stop;
    if (!this.#speed.rests(atS)) stop.movedS = atS;
    if (atS - stop.startedS > maxS || atS - stop.movedS > SETTLE_S || this.listenOnly) {
      this.#put({ steering, throttle: 0, phase: "idle" });
      this.#endStop();
    } else {
      const share = this.#brakeReverses ? this.#speed.brakeShare(atS) : 1;
      this.#put({ steering, throttle: 0 - brake * share, phase: "stopping" });
    }
  }

  #endStop(): void {
    this.#stop?.end();
    this.#stop = undefined;
  }
}
