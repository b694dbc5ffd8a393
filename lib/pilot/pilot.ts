import { InputError } from "../base/errors.js";
import type { Check, Mode, Stop } from "../safety/gate.js";
import type { Track } from "../track/track.js";
import { type CarState, type DriveCommand, NEUTRAL } from "../vehicle/state.js";
import { Announcer } from "./announcer.js";
import type { Car, Sample } from "./car.js";
import { changedKeys } from "./decisions.js";
import type { Journal } from "./journal.js";
import type { Planner, TimedPlan } from "./planner.js";
import { checkTargetSpeed } from "./prepare.js";
import { type Decision, type Evidence, type GateSetup, NO_PLANNER, Supervisor } from "./supervisor.js";

export interface PilotParts {
  readonly car: Car;
  /** Absent in a manual-only run. */
  readonly planner?: Planner;
  readonly track?: Track;
  /** Without one every plan goes to the car, which only a simulation may allow. */
  readonly gate?: GateSetup;
  readonly journal: Journal;
}

export interface PilotStatus {
  /** Seconds on the log's clock. */
  readonly t: number;
  /** Whether the car may move; `mode` says who drives. */
  readonly armed: boolean;
  readonly mode: Mode;
  /** When and why it last stopped. */
  readonly lastStop?: Stop;
  /** Why it cannot drive on, and whether it is `recovering`. */
  readonly stuck?: string;
  readonly recovering?: boolean;
  /** While disarmed, why `arm` would refuse. */
  readonly refusal?: string;
  /** Each link and safety layer, with any `problem`. */
  readonly health: readonly (Omit<Check, "fault"> & { readonly problem: string | undefined })[];
  /** Absent while stale. */
  readonly state?: CarState;
  /** The battery's voltage. */
  readonly batteryV?: number;
}

/**
 * The one loop: sense, plan, pass the gate, command. It has no clock and does no I/O. Whoever runs it supplies a
 * car, calls `tick` once a period, and `watch` whenever something may have happened in between.
 */
export class Pilot {
  /** The mode that the car, the planner and the journal last heard of. */
  mode: Mode = "disarmed";
  /** The state that the last cycle had to plan from, unless it was stale. */
  state: Sample<CarState> | undefined;
  supervisor: Supervisor | undefined;
  #parts: PilotParts;
  readonly #announcer: Announcer;
  #evidence: Evidence | undefined;
  /** The newest plan that passed every check. A stop steers along it. */
  #goodPlan: TimedPlan | undefined;
  readonly #askedStops = new WeakSet<Stop>();

  constructor(parts: PilotParts) {
    const { gate, track, journal } = parts;
    this.#parts = parts;
    this.#announcer = new Announcer(journal);
    this.supervisor = gate && new Supervisor(gate, track);
    if (gate) journal.writePreamble("/gate", gate);
  }

  /** The gate's last stop, unless somebody asked for it, or let go of the live-man switch as every run ends. */
  get trippedBy(): Stop | undefined {
    const stop = this.supervisor?.gate.lastStop;
    return stop && !this.#askedStops.has(stop) && stop.source !== "live-man" ? stop : undefined;
  }

  /** One cycle. Gives whether a solve began; if so, `onPlan` runs once its command has gone out. */
  tick(onPlan?: () => void): boolean {
    const { car, planner } = this.#parts;
    const senses = car.sense();
    const state = this.supervisor ? this.supervisor.checks.fresh(senses) : senses.state;
    this.state = state;
    const solving = state !== undefined && planner?.idle === true;
    if (solving) {
      // The model knows nothing of reverse, so its errors there say nothing about the grip.
      if (this.supervisor?.isRecovering) planner.disregardMotion();
      planner.solve(senses.t, state, car, () => {
        this.#decide(this.mode !== "manual");
        onPlan?.();
      });
    }
    // A person's command waits for no solve. Without a solve, the last plan is read by time.
    if (!solving || this.mode === "manual") this.#decide(true);
    return solving;
  }

  /** Asks the gate. Only a change of mode goes out to the car. */
  watch(): void {
    this.#decide(false);
  }

  /** Arms now, or gives the reason why not. */
  arm(): string | undefined {
    this.watch();
    return this.#decide(false, true).refusal;
  }

  /** Disarms before it returns. It senses nothing, so no device or check can make it fail. */
  stop(stop: Stop): void {
    const { car, journal } = this.#parts;
    const t = car.nowS();
    const cancelsArming = this.supervisor?.gate.waitingToArm;
    this.#askedStops.add(stop);
    this.supervisor?.gate.stop(stop);
    const mode = "disarmed";
    this.#act(t, { mode }, false, () => journal.write("/decision", t, { stop, mode }));
    if (cancelsArming) journal.event(t, "stop", `will not arm: ${stop.reason}`);
  }

  /** Forgets the plan, any stop and all that was sensed, for a car that has been put somewhere else. */
  restart(place?: Pick<PilotParts, "track" | "gate">): void {
    this.#parts = { ...this.#parts, ...place };
    const { car, planner, gate, track, journal } = this.#parts;
    planner?.reset();
    this.supervisor = gate && new Supervisor(gate, track);
    if (gate) journal.write("/gate", car.nowS(), gate);
    [this.mode, this.#evidence, this.#goodPlan] = ["disarmed", undefined, undefined];
  }

  /** Throws if the parameters cannot change so while this gate guards the car. */
  checkParams(params: Readonly<Record<string, unknown>>): void {
    if ("model" in params || "track" in params)
      throw new InputError("The model and the track cannot change during a run. Start a new one.");
    const { gate } = this.#parts;
    if (gate && typeof params.targetSpeed === "number")
      checkTargetSpeed(params.targetSpeed, gate.limits.maxSpeedMps);
  }

  status(): PilotStatus {
    const [evidence, planned] = this.#sense();
    const { gate, checks } = this.supervisor ?? {};
    const inputs = this.supervisor?.inputs(evidence, planned);
    const armed = this.mode !== "disarmed";
    return {
      t: evidence.t,
      armed,
      mode: this.mode,
      lastStop: gate?.lastStop,
      stuck: this.supervisor?.stuck,
      recovering: this.supervisor?.isRecovering,
      refusal: inputs && !armed ? gate?.refusal(inputs) : undefined,
      health: (inputs?.checks ?? []).map(({ fault, ...check }) => ({ ...check, problem: fault })),
      state: checks?.fresh(evidence)?.value,
      batteryV: checks?.batteryV,
    };
  }

  /** What the gate goes by: the evidence, and the plan's command for this moment. */
  #sense(): [Evidence, DriveCommand | undefined] {
    const { car, planner } = this.#parts;
    const senses = car.sense();
    const plannerFault = planner ? planner.fault(senses.t) : NO_PLANNER;
    // Not a spread, which takes Node 20 several times as long.
    return [Object.assign({ plannerFault }, senses), planner?.plan?.at(senses.t)];
  }

  #decide(due: boolean, arm?: true): Decision {
    const { car, planner, journal } = this.#parts;
    const [evidence, planned] = this.#sense();
    const [supervisor, before] = [this.supervisor, this.#evidence];
    this.#evidence = evidence;
    const decision: Decision = supervisor?.decide(evidence, planned, arm, planner) ?? {
      mode: "auto",
      command: evidence.plannerFault === undefined ? planned : NEUTRAL,
    };
    const { mode, command, forwardMps } = decision;
    if (forwardMps !== undefined) car.observeSpeed(forwardMps);
    this.#act(evidence.t, decision, due, () => {
      if (!supervisor || !journal.wants("/decision")) return;
      journal.write("/decision", evidence.t, { changed: changedKeys(before, evidence), arm, mode, command });
    });
    if (supervisor) this.#announcer.tellStuck(evidence.t, supervisor);
    if (supervisor && due && !car.braking) this.#announcer.tellStanding(supervisor, evidence, planned, car);
    return decision;
  }

  /** The one place that commands the car. It goes first, and the records after it. */
  #act(t: number, { mode, command, reverses }: Decision, due: boolean, record: () => void): void {
    const { car, planner, journal } = this.#parts;
    const before = this.mode;
    this.mode = mode;
    if (command)
      this.#goodPlan = mode === "auto" && !this.supervisor?.isRecovering ? planner?.plan : undefined;
    else if (mode === before && !car.braking) this.#goodPlan = undefined;
    const acts = (due || mode !== before) && car.otherDriver !== "shadow";
    if (acts && command) car.send(command, reverses);
    else if (acts)
      car.stop(this.#goodPlan?.at(t).steering ?? (mode !== before || car.braking ? undefined : 0));
    record();
    if (!acts) return;
    const driver = car.otherDriver ?? (mode === "disarmed" ? "stop" : mode);
    const { steering, throttle } = car.applied ?? NEUTRAL;
    journal.write("/command", t, { steering, throttle, mode: driver });
    if (mode === before || !this.supervisor) return;
    if (mode === "auto") planner?.takeOver();
    this.#announcer.tellMode(t, before, this.supervisor.gate);
  }
}
