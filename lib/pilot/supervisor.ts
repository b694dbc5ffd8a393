// The checks and the gate as one function of plain data, so that a replay can make every decision again.
import type { Neighbour } from "../recovery/ground.js";
import { type Handling, RECOVERY_CAP_MPS } from "../recovery/handling.js";
import { Recovery } from "../recovery/recovery.js";
import { type Check, Gate, type GateInputs, type Mode, type Stop } from "../safety/gate.js";
import type { SafetySettings } from "../safety/settings.js";
import { TrackCheck } from "../safety/track-check.js";
import type { Body, Direction, Track } from "../track/track.js";
import type { DriveCommand } from "../vehicle/state.js";
import type { Senses } from "./car.js";
import { Checks } from "./checks.js";

export const NO_PLANNER = "there is no model to drive with: switch the transmitter to manual";

export interface GateSetup {
  readonly limits: SafetySettings & { readonly maxSpeedMps: number };
  /** Absent in a manual-only run. */
  readonly body?: Body;
  /** Unset, it is the one that the car faces when the controller first takes over. */
  readonly direction?: Direction;
  /** With this, a car that is stuck is told of; and with `recovers` too, it frees itself. */
  readonly handling?: Handling;
  readonly recovers?: boolean;
  /**
   * `when ready` arms once, as soon as nothing forbids it. `lock-step` is for a car that waits for each command:
   * nothing is ever late, it arms with its first state, and whatever forbids that is a stop.
   */
  readonly arming: "on request" | "when ready" | "lock-step";
}

/** What one decision is made from, besides the plan. */
export interface Evidence extends Senses {
  readonly plannerFault?: string;
}

/** What a recovery needs to know of the controller. */
export interface Intent {
  readonly targetSpeed: number;
  readonly neighbours: readonly Neighbour[];
}

export interface Decision {
  readonly mode: Mode;
  /** Absent when the car must stop. */
  readonly command?: DriveCommand;
  /** The command is a recovery's, and a negative throttle is meant to drive backwards. */
  readonly reverses?: boolean;
  /** Why it did not arm, if it was asked to. */
  readonly refusal?: string;
  /** From a new state, if a brake may go by it. */
  readonly forwardMps?: number;
}

/** A decision as logged, or else a stop that was asked for. */
export interface DecisionRecord extends Pick<Decision, "mode" | "command"> {
  /** The keys of the evidence that differ from the last decision's, with null for one that has gone. */
  readonly changed?: object;
  readonly arm?: boolean;
  readonly stop?: Stop;
}

export function faultOf(checks: readonly Check[], wanted: string): string | undefined {
  return checks.find(({ name }) => name === wanted)?.fault;
}

export class Supervisor {
  readonly gate: Gate;
  readonly checks: Checks;
  /** Whether a car that is stuck frees itself. */
  readonly recovers: boolean;
  readonly #track: TrackCheck | undefined;
  readonly #lockStep: boolean;
  readonly #recovery: Recovery | undefined;
  #direction: Direction | undefined;
  #followed: Senses["state"];

  constructor(
    { limits, body, direction, arming, handling, recovers = false }: GateSetup,
    track: Track | undefined,
  ) {
    this.#track = track && body && new TrackCheck(track, body, limits.maxTrackCost, direction);
    this.#recovery = track && body && handling && new Recovery(track, body, handling, recovers);
    this.recovers = recovers;
    this.#lockStep = arming === "lock-step";
    this.checks = new Checks(limits, this.#track, this.#lockStep);
    this.gate = new Gate(limits);
    if (arming !== "on request") this.gate.armWhenReady();
  }

  /** Known once the controller has driven. */
  get direction(): Direction | undefined {
    return this.#direction;
  }

  /** Why the controller cannot drive on from where the car stands. */
  get stuck(): string | undefined {
    return this.#recovery?.stuck;
  }

  get isRecovering(): boolean {
    return this.#recovery?.command !== undefined;
  }

  decide(evidence: Evidence, planned: DriveCommand | undefined, arm = false, intent?: Intent): Decision {
    const { gate } = this;
    const forwardMps = this.checks.observe(evidence, gate.mode === "auto");
    const wasAuto = gate.mode === "auto";
    if (wasAuto) this.#followStandstill(evidence, intent);
    const inputs = this.inputs(evidence, planned);
    const refusal = arm ? gate.arm(inputs) : undefined;
    let command = gate.update(inputs);
    if (this.#lockStep && gate.waitingToArm && evidence.state) {
      const { name = "planner", fault } = inputs.checks.find((check) => check.fault !== undefined) ?? {};
      gate.stop({ source: name, reason: fault ?? "there is no usable plan" });
    }
    if (gate.mode !== "auto") this.#recovery?.standDown();
    else if (!wasAuto) {
      this.#direction ??= this.#track?.adoptDirection();
      // Not even one command of the plan may go to a car that needs a recovery.
      this.#followed = undefined;
      this.#followStandstill(evidence, intent);
      if (this.isRecovering) command = gate.update(this.inputs(evidence, planned));
    }
    return { mode: gate.mode, command, reverses: this.#recovery?.reverses, refusal, forwardMps };
  }

  /** What the gate would go by. It changes nothing. */
  inputs(evidence: Evidence, planned: DriveCommand | undefined): GateInputs {
    const { t, rc, plannerFault } = evidence;
    const speeds = this.checks.speeds(evidence);
    const listed = this.checks.list(evidence);
    const checks = this.#recovery?.isOn ? this.#excused(listed, speeds.speedMps) : listed;
    const wanted = rc?.autonomous === false ? "manual" : "auto";
    const manoeuvre = wanted === "auto" ? this.#recovery?.command : undefined;
    checks.push({ name: "planner", forbids: "auto", fault: plannerFault });
    return {
      nowS: t,
      checks,
      wanted,
      settled: this.awaited(evidence, checks) === undefined,
      sticks: rc?.sticks,
      planned: manoeuvre ?? planned,
      capMps: manoeuvre && RECOVERY_CAP_MPS,
      ...speeds,
    };
  }

  /** What arming `when ready` still waits for. An estimator may need manual driving to settle, so its doubt is not. */
  awaited({ source, plannerFault }: Evidence, checks: readonly Check[]): string | undefined {
    if (source?.doubt !== undefined) return undefined;
    return (
      faultOf(checks, "state") ??
      faultOf(checks, "obstacles") ??
      (plannerFault === NO_PLANNER ? undefined : plannerFault)
    );
  }

  #followStandstill(evidence: Evidence, intent: Intent | undefined): void {
    const [recovery, direction, state] = [this.#recovery, this.#direction, this.checks.fresh(evidence)];
    if (!recovery || !intent || !direction || !state || state === this.#followed) return;
    this.#followed = state;
    if (intent.targetSpeed === 0) recovery.standDown();
    else {
      const { t, throttle } = evidence;
      const isHeld = this.checks.tractionFault !== undefined;
      recovery.observe({
        t,
        state: state.value,
        direction,
        throttle,
        isHeld,
        neighbours: () => intent.neighbours,
      });
    }
  }

  /** Facing the wrong way and being stuck start a recovery, so only its giving up is a fault. */
  #excused(checks: readonly Check[], speedMps = Infinity): Check[] {
    const faults = new Map([["track", this.#track?.offTrack(Math.abs(speedMps) < RECOVERY_CAP_MPS)]]);
    if (this.gate.mode === "auto") faults.set("traction", this.#recovery?.failure);
    return checks.map((check) =>
      faults.has(check.name) ? { ...check, fault: faults.get(check.name) } : check,
    );
  }
}
