import { EventEmitter } from "node:events";
import { type Output, OutputStage } from "../../pilot/output.js";
import type { ControlMeaning } from "../../vehicle/meaning.js";
import type { DriveCommand } from "../../vehicle/state.js";
import { type Device, type ImuReading, nowS } from "../device.js";
import type { Rc } from "../inputs/rc.js";
import { Heartbeat } from "../links/timing.js";
import type { ActuatorSettings } from "../settings.js";

/** One report from an actuator. It holds only what that report measured. */
export interface Telemetry {
  readonly atS: number;
  /** Forward speed from the wheels or the motor. AutoRally's is the front wheels' mean, and has no sign. */
  readonly wheelSpeedMps?: number;
  /** Left front, right front, left rear, right rear. */
  readonly wheelSpeedsMps?: readonly number[];
  readonly batteryV?: number;
  readonly currentA?: number;
  readonly temperatureC?: number;
  /** Whatever else the motor controller reports, with units in the names. */
  readonly esc?: Readonly<Record<string, number>>;
}

interface ActuatorEvents {
  telemetry: [Telemetry];
  /** A VESC is asked for these only while something listens. */
  imu: [ImuReading];
  /** What the car was really told, by whoever drives it. Only AutoRally's chassis and ROS report this. */
  used: [DriveCommand];
  /** Something to show and log that is no reason to stop. */
  notice: [string];
}

export interface ActuatorOptions {
  /** Reads the device, and never sends it a command. */
  readonly listenOnly?: boolean;
}

interface ActuatorLink extends Device {
  on(event: "reopened", listener: () => void): unknown;
}

interface Traits {
  /** By default the link's. */
  readonly name?: string;
  readonly meaning: ControlMeaning;
  /** How often the output is written again, as most devices time out. */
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

/**
 * Steering and throttle. It starts at neutral, repeats its output, and stops the car when commands cease.
 * A subclass adds the wire format. No method throws.
 */
export abstract class Actuator<
  Settings extends ActuatorSettings = ActuatorSettings,
  Link extends ActuatorLink = ActuatorLink,
> extends EventEmitter<ActuatorEvents> {
  readonly name: string;
  readonly meaning: ControlMeaning;
  /** What is doubtful in its settings, to show before the car is armed. */
  readonly warnings: readonly string[];
  /** The receiver built into the device, if it has one. */
  readonly rc?: Rc;
  protected readonly listenOnly: boolean;
  readonly #stage: OutputStage;
  readonly #timer: NodeJS.Timeout;
  readonly #recentFault = new Heartbeat(FAULT_SHOWN_S);
  #fault = "";
  #commandedS: number | undefined;
  #stopEnded: Promise<void> | undefined;
  #endStop: (() => void) | undefined;
  #closed = false;

  /** It does not own the link, which may carry other devices too. */
  constructor(
    protected readonly link: Link,
    protected readonly settings: Settings,
    options: ActuatorOptions,
    traits: Traits,
  ) {
    super();
    this.name = traits.name ?? link.name;
    this.meaning = traits.meaning;
    this.warnings = traits.warnings ?? [];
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

  /** What is going out now, during a stop too. */
  get output(): DriveCommand {
    const { steering, throttle } = this.#stage.output;
    return { steering, throttle };
  }

  get braking(): boolean {
    return this.#stage.output.phase === "stopping";
  }

  fault(): string | undefined {
    return this.link.fault() ?? this.deviceFault() ?? (this.#recentFault.alive ? this.#fault : undefined);
  }

  /**
   * Writes at once, ending any stop, and returns what went out: clamped, and with no braking at rest unless
   * reverse is allowed. A non-finite command, or none for 0.25 s, starts a stop.
   */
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

  /**
   * Brakes at once, until the car rests or `stop.maxS` has passed, then stays at neutral and resolves.
   * Safe to repeat on every tick, which is how to steer during a stop; the steering otherwise holds.
   */
  stop(steering?: number): Promise<void> {
    this.#stage.stop(nowS(), steering);
    if (!this.braking || this.listenOnly) return Promise.resolve();
    this.#stopEnded ??= new Promise((resolve) => (this.#endStop = resolve));
    return this.#stopEnded;
  }

  /** Pass each trusted state's `vx`: it tells a brake that could reverse the car when to let go. */
  observeSpeed(forwardMps: number): void {
    if (Number.isFinite(forwardMps)) this.#stage.speed.observeState(forwardMps, nowS());
  }

  /** Finishes a stop first. */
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

  /** For a momentary fault. `clause` follows the device's name, as in "has its kill switch on". */
  protected reportFault(clause: string): void {
    this.#fault = `${this.name} ${clause}`;
    this.#recentFault.beat();
  }

  /** From 0 to 1. The front brake is used only in a stop. */
  protected frontBrake({ phase }: Output): number {
    return phase === "stopping" ? this.settings.stop.brake : 0;
  }

  #put(output: Output): boolean {
    if (!this.listenOnly) this.write(output);
    if (this.#stopEnded && output.phase !== "stopping") {
      this.#stopEnded = undefined;
      this.#endStop?.();
    }
    return this.link.fault() === undefined;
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
