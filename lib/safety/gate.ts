import { clamp } from "../base/math.js";
import { type DriveCommand, NEUTRAL } from "../vehicle/state.js";

export type Mode = "disarmed" | "manual" | "auto";

/** One thing that the gate watches. */
export interface Check {
  readonly name: string;
  /**
   * What its fault rules out: `driving` of any kind, `auto` driving only, or only the `handover` that
   * starts it. A person may drive back a car that the controller may not.
   */
  readonly forbids: "driving" | "auto" | "handover";
  /** What is wrong, as a clause; undefined while all is well. */
  readonly fault: string | undefined;
}

/** Forward speeds, negative in reverse. */
export interface Speeds {
  /** The highest that any source gives; undefined when nothing measures it. */
  readonly speedMps: number | undefined;
  /** The lowest, where there are several. */
  readonly slowestMps?: number;
}

export interface GateInputs extends Speeds {
  readonly nowS: number;
  readonly checks: readonly Check[];
  /** Where the RC mode switch stands. */
  readonly wanted: "manual" | "auto";
  /** Every input has come up, also those that manual driving can do without. */
  readonly settled: boolean;
  readonly sticks: DriveCommand | undefined;
  readonly planned: DriveCommand | undefined;
  /** A lower speed cap, for as long as it is given. */
  readonly capMps?: number;
}

export interface GateLimits {
  readonly maxSpeedMps: number;
  readonly maxThrottle: number;
  readonly blindThrottle: number;
  readonly handoverS: number;
}

export interface Stop {
  /** The name of the check, or of whoever asked. */
  readonly source: string;
  readonly reason: string;
}

const STICK_DEADBAND = 0.1;
/** Past any trim. A trigger that is read as the steering stick rests at full lock. */
const OFF_CENTRE = 0.6;
/** The throttle fades out over this share of the speed cap, and the brake fades in as far above it. */
const CAP_BAND = 0.1;
const ROLLING_MPS = 0.1;

function usable(command: DriveCommand | undefined): command is DriveCommand {
  return command !== undefined && Number.isFinite(command.steering) && Number.isFinite(command.throttle);
}

/**
 * Decides whether a command may go out. It starts disarmed, any fault disarms it, and only `arm` or one
 * `armWhenReady` arms it. It has no clock and no devices.
 */
export class Gate {
  readonly #limits: GateLimits;
  #mode: Mode = "disarmed";
  #lastStop: Stop | undefined;
  #waitingToArm = false;
  #output = NEUTRAL;
  #handover = { from: NEUTRAL, atS: 0 };

  constructor(limits: GateLimits) {
    this.#limits = limits;
  }

  get mode(): Mode {
    return this.#mode;
  }

  /** Why the gate last disarmed. Later faults do not replace it. */
  get lastStop(): Stop | undefined {
    return this.#lastStop;
  }

  get waitingToArm(): boolean {
    return this.#waitingToArm;
  }

  /** Why `arm` would refuse. */
  refusal(inputs: GateInputs): string | undefined {
    const fault = this.#reasonToStop(inputs, true);
    if (fault) return fault.reason;
    const { steering, throttle } = inputs.sticks ?? NEUTRAL;
    if (inputs.wanted === "manual" && Math.abs(throttle) > STICK_DEADBAND)
      return "the throttle stick is not at neutral";
    // In auto too, where a person may have to take over at any moment.
    return Math.abs(steering) > OFF_CENTRE
      ? "the steering stick is far off centre: let it go, or check which axis or channel drive.rc steers by"
      : undefined;
  }

  /** Arms now, or gives the reason not to. A refusal is not remembered. */
  arm(inputs: GateInputs): string | undefined {
    if (this.#mode !== "disarmed") return undefined;
    const refusal = this.refusal(inputs);
    if (refusal === undefined) {
      this.#waitingToArm = false;
      this.#enter(inputs);
    }
    return refusal;
  }

  /** Arms once, at the first update that allows it, unless a `stop` comes first. */
  armWhenReady(): void {
    this.#waitingToArm = this.#mode === "disarmed";
  }

  stop(stop: Stop): void {
    if (this.#mode !== "disarmed" || this.#waitingToArm) this.#lastStop = stop;
    this.#mode = "disarmed";
    this.#waitingToArm = false;
    this.#output = NEUTRAL;
  }

  /** The command that may go out, or undefined when the car must stop. */
  update(inputs: GateInputs): DriveCommand | undefined {
    if (this.#waitingToArm && inputs.settled) this.arm(inputs);
    if (this.#mode === "disarmed") return undefined;
    const switched = inputs.wanted !== this.#mode;
    const fault = this.#reasonToStop(inputs, switched);
    if (fault) {
      this.stop(fault);
      return undefined;
    }
    if (switched) this.#enter(inputs);
    const { sticks = NEUTRAL } = inputs;
    this.#output = this.#cap(this.#mode === "manual" ? sticks : this.#blend(inputs), inputs);
    return this.#output;
  }

  #enter({ wanted, nowS }: GateInputs): void {
    this.#mode = wanted;
    this.#handover = { from: this.#output, atS: nowS };
  }

  #reasonToStop({ checks, wanted, sticks, planned }: GateInputs, entering: boolean): Stop | undefined {
    const auto = wanted === "auto";
    for (const { name, forbids, fault } of checks) {
      const applies = forbids === "driving" || (auto && (forbids === "auto" || entering));
      if (applies && fault !== undefined) return { source: name, reason: fault };
    }
    if (usable(auto ? planned : sticks)) return undefined;
    return auto
      ? { source: "planner", reason: "there is no usable plan" }
      : { source: "rc", reason: "there is no usable stick position" };
  }

  /** The controller takes over gradually. A person takes over at once. */
  #blend({ planned = NEUTRAL, nowS }: GateInputs): DriveCommand {
    const { from, atS } = this.#handover;
    if (nowS - atS >= this.#limits.handoverS) return planned;
    const share = (nowS - atS) / this.#limits.handoverS;
    return {
      steering: from.steering + share * (planned.steering - from.steering),
      throttle: from.throttle + share * (planned.throttle - from.throttle),
    };
  }

  #cap(
    { steering, throttle }: DriveCommand,
    { speedMps = Number.NaN, slowestMps = speedMps, capMps = Infinity }: GateInputs,
  ): DriveCommand {
    const { blindThrottle } = this.#limits;
    const maxSpeedMps = Math.min(this.#limits.maxSpeedMps, capMps);
    const blind = !Number.isFinite(speedMps + slowestMps);
    const [fastest, slowest] = blind ? [0, 0] : [speedMps, slowestMps];
    const maxThrottle = Math.min(this.#limits.maxThrottle, blind ? blindThrottle : 1);
    const room = (speed: number): number => (maxSpeedMps - speed) / (CAP_BAND * maxSpeedMps);
    // The cap brakes only a car that every source sees rolling forward: one at rest might be reversed.
    const highest = clamp(room(fastest), slowest > ROLLING_MPS ? -1 : 0, maxThrottle);
    // Going backwards, negative throttle drives; otherwise it is the brake, which no cap may weaken.
    const lowest = slowest < 0 ? -clamp(room(-slowest), 0, maxThrottle) : -1;
    return { steering: clamp(steering, -1, 1), throttle: clamp(throttle, lowest, highest) };
  }
}
