// The pilot with a car that waits for each command: a simulated one, or another program's.
import { z } from "zod";
import { merge } from "../base/merge.js";
import type { LocatorSetup, Whereabouts } from "../lidar/samples.js";
import type { ControllerChange } from "../logs/run/messages.js";
import { handlingOf } from "../recovery/handling.js";
import type { Stop } from "../safety/gate.js";
import {
  type BrakeSettings,
  brakeShape,
  type SafetySettings,
  safetySettingsSchema,
} from "../safety/settings.js";
import type { Pose, Track } from "../track/track.js";
import type { CarState, DriveCommand } from "../vehicle/state.js";
import type { Traffic } from "../vehicle/traffic/verdict.js";
import { LocalController } from "./controller-host.js";
import { Journal } from "./journal.js";
import { Locating } from "./locating.js";
import { Pilot } from "./pilot.js";
import { Planner } from "./planner.js";
import { type Job, type Prepared, prepare, setupOf } from "./prepare.js";
import type { GateSetup } from "./supervisor.js";
import { type Report, WaitingCar } from "./waiting-car.js";

/** What a `drive` section says that holds without its devices. */
export interface DriveRules {
  readonly safety: SafetySettings;
  readonly actuator?: BrakeSettings;
}

export type Change = Pick<ControllerChange, "params" | "options"> & Partial<Pick<Job, "model" | "track">>;

export class LockStep {
  readonly journal = new Journal();
  readonly planner: Planner;
  readonly pilot: Pilot;
  readonly #car: WaitingCar;
  readonly #givenBody: Job["car"]["body"];
  gate: GateSetup | undefined;
  readonly warnings: string[];
  #locating: Locating | undefined;
  #track: Track;
  #hint: Pose | undefined;

  /** Without `rules` there is no gate, and the controller is as the job has it. */
  static async create(job: Job, rules: DriveRules | undefined): Promise<LockStep> {
    // A car with no devices reports no battery.
    const ready = rules
      ? prepare(job, { ...rules.safety, minBatteryV: undefined }, rules.actuator)
      : { setup: setupOf(job) };
    const brakes = rules?.actuator ?? z.object(brakeShape).parse({ allowReverse: rules === undefined });
    return new LockStep(job, ready, brakes, await LocalController.create(ready.setup, job));
  }

  /** Without `rules` the gate has its default limits and no hand-over, and only the model's delay is planned for. */
  static withGate(job: Job, rules: DriveRules | undefined): Promise<LockStep> {
    if (rules) return LockStep.create(job, rules);
    const controller = { delayS: job.model.delayS ?? 0, ...job.controller };
    return LockStep.create({ ...job, controller }, { safety: safetySettingsSchema.parse({ handoverS: 0 }) });
  }

  private constructor(
    { track, car }: Job,
    { setup, gate, refusals = [] }: Partial<Prepared> & Pick<Prepared, "setup">,
    brakes: BrakeSettings,
    readonly host: LocalController,
  ) {
    const { journal } = this;
    this.gate = gate && { ...gate, arming: "lock-step" };
    this.warnings = [...refusals.map((why) => `drive would refuse this: ${why}`), ...host.info.warnings];
    this.#givenBody = car.body;
    this.#track = track;
    this.#car = new WaitingCar(brakes);
    this.planner = new Planner({ setup, host, journal, clock: this.#car });
    this.pilot = new Pilot({ car: this.#car, planner: this.planner, track, gate: this.gate, journal });
  }

  /** Why the gate has stopped the car, if it has. */
  get stop(): Stop | undefined {
    return this.pilot.supervisor?.gate.lastStop;
  }

  /** Whether the output is meant to drive the car backwards. Any other negative throttle is the brake. */
  get reverses(): boolean {
    const { output, speed } = this.#car.stage;
    return (
      output.phase === "driving" &&
      output.throttle < 0 &&
      (this.#car.reverses || !speed.rollsForward(this.#car.nowS()))
    );
  }

  /** What the last plan made of the other cars. */
  get traffic(): Traffic | undefined {
    return this.planner.plan?.solution.traffic;
  }

  /** What became of the last scan. */
  get whereabouts(): Whereabouts | undefined {
    return this.#locating?.locator.whereabouts;
  }

  /** The state that the last cycle had, if any. */
  get state(): CarState | undefined {
    return this.pilot.state?.value;
  }

  /** Puts the track's warnings and its own into the journal. Call it once the log listens. */
  recordWarnings(): void {
    for (const warning of [...this.#track.warnings, ...this.warnings])
      this.journal.event(0, "warning", warning);
  }

  /** From now on, a report with no state is located from its scan. */
  useLidar(setup: LocatorSetup): void {
    this.#locating = new Locating(
      setup,
      this.journal,
      this.#track,
      this.gate?.body ?? this.host.info.car.body,
    );
    if (this.#hint) this.#locating.restart(this.#hint);
  }

  /** One cycle. Gives what goes to the car. */
  step(report: Report): DriveCommand {
    if (report.state || !this.#locating) this.#car.take(report);
    else {
      const { state, doubt, seen } = this.#locating.take(report);
      this.#car.take({ ...report, state }, doubt, seen);
    }
    this.pilot.tick();
    const { steering, throttle } = this.#car.stage.output;
    return { steering, throttle };
  }

  /** If any part is refused, nothing changes. A new track restarts the pilot, and so clears a stop. So does a new model, if the car may recover. */
  change({ params = {}, options, model, track }: Change): void {
    this.pilot.checkParams(params);
    // The gate needs a centre line, and this throws if there is none.
    track?.startPose();
    this.planner.change({ params: merge(params, { model, track: track?.toData() }), options });
    this.#track = track ?? this.#track;
    const body = merge(this.#track.defaultBody, this.#givenBody ?? {});
    if (track || model) this.gate &&= { ...this.gate, body, ...(model && { handling: handlingOf(model) }) };
    if (track || (model && this.gate?.recovers)) this.pilot.restart({ track: this.#track, gate: this.gate });
  }

  /** The next report is that of a car which has been put somewhere else, and it arms the gate again. `hint` is roughly where. */
  restart(hint?: Pose): void {
    this.#hint = hint;
    this.#locating?.restart(hint);
    this.#car.reset();
    this.pilot.restart({ gate: this.gate });
  }
}
