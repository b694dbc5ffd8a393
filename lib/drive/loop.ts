import { type Feed, nowS } from "../hardware/device.js";
import type { ObstacleList } from "../hardware/feeds/obstacles.js";
import type { Hardware } from "../hardware/hardware.js";
import { type Check, Gate, type GateInputs, type Mode, type Stop } from "../safety/gate.js";
import type { SafetySettings } from "../safety/settings.js";
import type { TrackCheck } from "../safety/track-check.js";
import type { Track } from "../track/track.js";
import type { DriveCommand } from "../vehicle/state.js";
import type { Journal } from "./journal.js";
import { LapTimer } from "./lap-timer.js";
import type { Pilot, TimedPlan } from "./pilot.js";
import { Shadow } from "./shadow.js";
import type { DriveStatus } from "./status.js";
import { type StateSource, Supervisor } from "./supervisor.js";
import { Ticker } from "./ticker.js";

/** Time-outs are judged this often, whatever the controller's rate. */
const WATCHDOG_S = 0.01;
const MANUAL_PERIOD_S = 0.02;
const NO_PLANNER = "there is no model to drive with: switch the transmitter to manual";

export interface LoopParts {
  readonly hardware: Hardware;
  readonly source: StateSource | undefined;
  readonly obstacles?: Feed<ObstacleList>;
  readonly pilot: Pilot | undefined;
  readonly track: Track | undefined;
  readonly trackCheck: TrackCheck | undefined;
  readonly journal: Journal;
  readonly limits: SafetySettings & { readonly maxSpeedMps: number };
  readonly shadow: boolean;
  /** Why this run may not arm at all. */
  readonly neverArms: string | undefined;
}

function faultOf(checks: readonly Check[], wanted: string): string | undefined {
  return checks.find(({ name }) => name === wanted)?.fault;
}

/** Runs the fixed-rate cycle, and is the one place that hands the gate's decisions to the actuator. */
export class Loop {
  /** Further reasons to stop, by name. */
  readonly extraChecks = new Map<string, () => string | undefined>();
  readonly #parts: LoopParts;
  readonly #gate: Gate;
  readonly #supervisor: Supervisor;
  readonly #shadow: Shadow | undefined;
  readonly #laps = new LapTimer();
  readonly #watchdog: Ticker;
  readonly #ticker: Ticker;
  /** The mode that the actuator, the planner and the user last heard of. */
  #mode: Mode = "disarmed";
  /** The newest plan that passed every check. */
  #goodPlan: TimedPlan | undefined;
  #braking: Promise<void> | undefined;
  #cycles = 0;
  #missedCycles = 0;

  constructor(parts: LoopParts, armWhenReady: boolean) {
    const { hardware, source, pilot, trackCheck, journal, limits } = parts;
    this.#parts = parts;
    this.#gate = new Gate(limits);
    this.#supervisor = new Supervisor(hardware, source, trackCheck, limits, parts.obstacles);
    this.#shadow = parts.shadow ? new Shadow(hardware, journal.log) : undefined;
    if (armWhenReady) this.#gate.armWhenReady();
    journal.follow(hardware, source);
    // A press shorter than the watchdog's period must count too.
    const react = (): void => this.#decide(false);
    for (const runStop of hardware.runStops) runStop.on("change", react);
    hardware.rc?.on("reading", ({ liveMan, autonomous }) => {
      if (!liveMan || this.#mode === (autonomous ? "manual" : "auto")) react();
    });
    source?.on("invalid", react).on("sample", react);
    this.#watchdog = new Ticker(WATCHDOG_S, react);
    this.#ticker = new Ticker(pilot?.periodS ?? MANUAL_PERIOD_S, (dueS, skipped) =>
      this.#tick(dueS, skipped),
    );
  }

  arm(): string | undefined {
    this.#decide(false);
    const refusal = this.#gate.arm(this.#inputs());
    this.#decide(false);
    return refusal;
  }

  /** Disarms at once, and resolves when the braking has ended. */
  async stop(stop: Stop): Promise<void> {
    const cancelsArming = this.#gate.waitingToArm;
    this.#gate.stop(stop);
    this.#act(undefined, false);
    if (cancelsArming) this.#parts.journal.event("stop", `will not arm: ${stop.reason}`);
    await this.#braking;
  }

  end(): void {
    this.#watchdog.stop();
    this.#ticker.stop();
  }

  status(): DriveStatus {
    const { source, pilot, journal, limits } = this.#parts;
    const inputs = this.#inputs();
    const { mode, lastStop } = this.#gate;
    return {
      t: inputs.nowS,
      armed: mode !== "disarmed",
      mode,
      lastStop,
      refusal: mode === "disarmed" ? this.#gate.refusal(inputs) : undefined,
      health: inputs.checks.map(({ fault, ...check }) => ({ ...check, problem: fault })),
      state: this.#supervisor.fresh?.value,
      source: source?.status,
      command: this.#applied,
      solution: pilot?.plan?.solution,
      maxSpeedMps: limits.maxSpeedMps,
      batteryV: this.#supervisor.batteryV,
      lapsS: [...this.#laps.timesS],
      cycles: this.#cycles,
      missedCycles: this.#missedCycles,
      logFailure: journal.logFailure,
      shadow: this.#shadow?.report,
    };
  }

  /** A chassis with its own receiver gives the sticks to the servos in hardware, whatever the gate says. */
  get #bypassingSticks(): DriveCommand | undefined {
    const { rc } = this.#parts.hardware.actuator;
    const reading = rc?.fault() === undefined ? rc?.reading : undefined;
    return reading?.liveMan && !reading.autonomous ? reading.sticks : undefined;
  }

  /** What really drives the car. */
  get #applied(): DriveCommand {
    return this.#shadow?.used ?? this.#bypassingSticks ?? this.#parts.hardware.actuator.output;
  }

  #inputs(): GateInputs {
    const { hardware, pilot, neverArms } = this.#parts;
    const reading = hardware.rc?.reading;
    const checks: Check[] = [
      { name: "settings", forbids: "driving", fault: neverArms },
      ...this.#supervisor.checks(),
      { name: "planner", forbids: "auto", fault: pilot ? pilot.fault : NO_PLANNER },
    ];
    for (const [name, fault] of this.extraChecks) checks.push({ name, forbids: "driving", fault: fault() });
    const timeS = nowS();
    return {
      nowS: timeS,
      checks,
      wanted: reading?.autonomous === false ? "manual" : "auto",
      settled: this.#awaited(checks) === undefined,
      sticks: reading?.sticks,
      planned: pilot?.plan?.at(timeS),
      ...this.#supervisor.speeds,
    };
  }

  /** What `--arm` still waits for. An estimator may need some manual driving to settle, so its doubt is not. */
  #awaited(checks: readonly Check[]): string | undefined {
    const { source, pilot } = this.#parts;
    if (source?.doubt !== undefined) return undefined;
    return faultOf(checks, "state") ?? faultOf(checks, "obstacles") ?? pilot?.fault;
  }

  #tick(dueS: number, skipped: number): void {
    const { pilot, journal } = this.#parts;
    this.#supervisor.takeState();
    const sample = this.#supervisor.fresh;
    const solving = pilot?.idle === true && sample !== undefined;
    if (pilot && sample) {
      this.#cycles += skipped + 1;
      this.#missedCycles += skipped + (solving ? 0 : 1);
    }
    if (solving) {
      void pilot.solve(sample, this.#applied, () => this.#onPlan(dueS));
    }
    // With a solve on its way the command waits for it. Otherwise the last plan is read by time.
    this.#decide(!solving || this.#mode !== "auto");
    if (!sample) return;
    journal.log?.view(dueS, sample.value, pilot?.plan?.solution.path);
    const lapS = this.#mode === "auto" ? this.#laps.update(sample.value, sample.arrivedS) : undefined;
    if (lapS !== undefined) journal.event("lap", `lap ${this.#laps.timesS.length}: ${lapS.toFixed(2)} s`);
  }

  #onPlan(dueS: number): void {
    const { hardware, pilot, journal } = this.#parts;
    this.#decide(this.#mode === "auto");
    journal.log?.write("/timing", dueS, {
      latencyMs: (nowS() - dueS) * 1000,
      missedCycles: this.#missedCycles,
    });
    if (!pilot?.plan || pilot.fault !== undefined) return;
    this.#shadow?.compare(pilot.plan.solution.control);
    hardware.publishPath(pilot.plan.solution.path);
  }

  /** Asks the gate. A change of mode goes out at once; anything else only when a command is `due`. */
  #decide(due: boolean): void {
    const { pilot } = this.#parts;
    this.#supervisor.watch(this.#watchdog.polledS, this.#mode === "auto");
    const inputs = this.#inputs();
    this.#act(this.#gate.update(inputs), due);
    if (!due || this.#braking) return;
    if (this.#mode === "disarmed") pilot?.revive();
    this.#tellStanding(inputs);
  }

  #tellStanding(inputs: GateInputs): void {
    const { journal } = this.#parts;
    const { checks } = inputs;
    if (this.#mode !== "disarmed" || this.#shadow) {
      // These stop only the controller, but they spoil the log of a manual or shadow run.
      const faults = ["state", "motion", "traction", "obstacles"].map((name) => faultOf(checks, name));
      journal.standing("warning", faults.find(Boolean) ?? this.#supervisor.warning);
      return;
    }
    const refusal =
      this.#gate.refusal(inputs) ?? (this.#gate.waitingToArm ? this.#awaited(checks) : undefined);
    if (refusal === undefined) journal.standing("ready", "ready to arm");
    else journal.standing("waiting", `cannot arm: ${refusal}`);
  }

  #act(command: DriveCommand | undefined, due: boolean): void {
    if (this.#shadow) return;
    const { hardware, pilot, journal } = this.#parts;
    const [before, mode] = [this.#mode, this.#gate.mode];
    this.#mode = mode;
    if (command) this.#goodPlan = mode === "auto" ? pilot?.plan : undefined;
    if (!due && mode === before) return;
    if (command) hardware.actuator.send(command);
    else this.#brake(before !== mode);
    const driver = this.#bypassingSticks ? "manual" : mode;
    journal.log?.command(nowS(), this.#applied, driver === "disarmed" ? "stop" : driver);
    if (mode !== before) this.#announce(before, mode);
  }

  #brake(begins: boolean): void {
    const steering = begins || this.#braking ? this.#goodPlan?.at(nowS()).steering : 0;
    const braking = this.#parts.hardware.actuator.stop(steering);
    if (!begins) return;
    this.#braking = braking;
    void braking.then(() => {
      if (this.#braking === braking) this.#braking = undefined;
    });
  }

  #announce(before: Mode, mode: Mode): void {
    const { pilot, track, trackCheck, journal } = this.#parts;
    const sample = this.#supervisor.fresh;
    if (mode === "auto" && track && trackCheck && sample) {
      pilot?.reset();
      this.#laps.start(track, trackCheck.adoptDirection(), sample.value, sample.arrivedS);
    }
    const driver = mode === "auto" ? "the controller drives" : "manual driving";
    if (mode === "disarmed") journal.event("stop", `stopped: ${this.#gate.lastStop?.reason}`);
    else if (before === "disarmed") journal.event("armed", `armed: ${driver}`);
    else journal.event("mode", driver);
  }
}
