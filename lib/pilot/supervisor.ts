// The checks and the gate as one function of plain data, so that a replay can make every decision again.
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

export interface Decision {
  readonly mode: Mode;
  /** Absent when the car must stop. */
  readonly command?: DriveCommand;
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
  readonly #track: TrackCheck | undefined;
  readonly #lockStep: boolean;
  #direction: Direction | undefined;

  constructor({ limits, body, direction, arming }: GateSetup, track: Track | undefined) {
    this.#track = track && body && new TrackCheck(track, body, limits.maxTrackCost, direction);
    this.#lockStep = arming === "lock-step";
    this.checks = new Checks(limits, this.#track, this.#lockStep);
    this.gate = new Gate(limits);
    if (arming !== "on request") this.gate.armWhenReady();
  }

  /** Known once the controller has driven. */
  get direction(): Direction | undefined {
    return this.#direction;
  }

  decide(evidence: Evidence, planned: DriveCommand | undefined, arm = false): Decision {
    const { gate } = this;
    const forwardMps = this.checks.observe(evidence, gate.mode === "auto");
    const inputs = this.inputs(evidence, planned);
    const refusal = arm ? gate.arm(inputs) : undefined;
    const command = gate.update(inputs);
    if (this.#lockStep && gate.waitingToArm && evidence.state) {
      const { name = "planner", fault } = inputs.checks.find((check) => check.fault !== undefined) ?? {};
      gate.stop({ source: name, reason: fault ?? "there is no usable plan" });
    }
    if (gate.mode === "auto") this.#direction ??= this.#track?.adoptDirection();
    return { mode: gate.mode, command, refusal, forwardMps };
  }

  /** What the gate would go by. It changes nothing. */
  inputs(evidence: Evidence, planned: DriveCommand | undefined): GateInputs {
    const { t, rc, plannerFault } = evidence;
    const checks = this.checks.list(evidence);
    checks.push({ name: "planner", forbids: "auto", fault: plannerFault });
    return {
      nowS: t,
      checks,
      wanted: rc?.autonomous === false ? "manual" : "auto",
      settled: this.awaited(evidence, checks) === undefined,
      sticks: rc?.sticks,
      planned,
      ...this.checks.speeds(evidence),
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
}
