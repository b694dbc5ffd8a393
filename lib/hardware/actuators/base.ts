import { EventEmitter, once } from "node:events";
import { type Output, OutputStage } from "../../pilot/output.js";
import type { ControlMeaning } from "../../vehicle/meaning.js";
import type { DriveCommand } from "../../vehicle/state.js";
import { type Actuator, type ActuatorEvents, type Device, nowS } from "../device.js";
import { Heartbeat } from "../links/timing.js";
import type { ActuatorSettings } from "../settings.js";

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

export const PULSE_MEANING: ControlMeaning = {
  steering: { kind: "pulse", scale: 1 },
  throttle: { kind: "pulse", scale: 1 },
};

const COMMAND_TIMEOUT_S = 0.25;
/** How long a passing fault shows, so that the gate cannot miss it. */
const FAULT_SHOWN_S = 0.5;

/** The repetition and the time-out that every device needs, round the output stage. A subclass adds the wire format. */
export abstract class BaseActuator<Settings extends ActuatorSettings>
  extends EventEmitter<ActuatorEvents>
  implements Actuator
{
  readonly name: string;
  readonly meaning: ControlMeaning;
  readonly warnings: readonly string[];
  protected readonly settings: Settings;
  readonly #link: ActuatorLink;
  protected readonly listenOnly: boolean;
  readonly #stage: OutputStage;
  readonly #timer: NodeJS.Timeout;
  readonly #recentFault = new Heartbeat(FAULT_SHOWN_S);
  #fault = "";
  #commandedS: number | undefined;
  readonly #stops = new EventEmitter<{ end: [] }>();
  #stopEnded: Promise<void> | undefined;
  #closed = false;

  /** It does not own the link, which may carry other devices too. */
  constructor(link: ActuatorLink, settings: Settings, options: ActuatorOptions, traits: Traits) {
    super();
    this.name = traits.name;
    this.meaning = traits.meaning;
    this.warnings = traits.warnings ?? [];
    this.settings = settings;
    this.#link = link;
    this.listenOnly = options.listenOnly ?? false;
    this.#stage = new OutputStage(settings, {
      brakeReverses: traits.brakeReverses,
      put: (output) => this.#put(output),
    });
    this.#timer = setInterval(() => this.#repeat(), traits.repeatMs);
    // The device may have kept the last throttle while it was out of reach.
    link.on("reopened", () => {
      if (this.#commandedS !== undefined && !this.#closed) this.#stage.beginStop(nowS());
    });
  }

  protected abstract write(output: Output): void;

  /** What is wrong with the device while its link is up. */
  protected abstract deviceFault(): string | undefined;

  /** Asks for reports, each time the output is repeated. */
  protected poll(): void {}

  get output(): DriveCommand {
    const { steering, throttle } = this.#stage.output;
    return { steering, throttle };
  }

  get braking(): boolean {
    return this.#stage.output.phase === "stopping";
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
    this.#commandedS = nowS();
    this.#stage.send(this.#commandedS, { steering, throttle });
    return this.output;
  }

  stop(steering?: number): Promise<void> {
    this.#stage.stop(nowS(), steering);
    if (!this.braking || this.listenOnly) return Promise.resolve();
    this.#stopEnded ??= once(this.#stops, "end").then(() => undefined);
    return this.#stopEnded;
  }

  observeSpeed(forwardMps: number): void {
    if (Number.isFinite(forwardMps)) this.#stage.speed.observeState(forwardMps, nowS());
  }

  async close(): Promise<void> {
    this.#closed = true;
    await this.stop();
    clearInterval(this.#timer);
    // Some devices hold their last command for ever.
    this.#stage.repeat(nowS());
  }

  protected get rollsForward(): boolean {
    return this.#stage.speed.rollsForward(nowS());
  }

  protected observeWheels(speedsMps: readonly number[]): void {
    this.#stage.speed.observeWheels(Math.max(...speedsMps.map(Math.abs)), nowS());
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

  #put(output: Output): boolean {
    if (!this.listenOnly) this.write(output);
    if (this.#stopEnded && output.phase !== "stopping") {
      this.#stopEnded = undefined;
      this.#stops.emit("end");
    }
    return this.#link.fault() === undefined;
  }

  #repeat(): void {
    const t = nowS();
    if (this.#stage.output.phase === "driving" && t - (this.#commandedS ?? 0) > COMMAND_TIMEOUT_S) {
      this.reportFault(`had no command for ${COMMAND_TIMEOUT_S} s`);
      this.#stage.beginStop(t);
    } else this.#stage.repeat(t);
    this.poll();
  }
}
