import { InputError, messageOf } from "../base/errors.js";
import { check } from "../base/schema.js";
import type { LiveOptions } from "../control/options.js";
import type { SampledRollout } from "../control/step.js";
import { type Feed, nowS } from "../hardware/device.js";
import { roughPoseSchema } from "../lidar/settings.js";
import type { ControllerChange } from "../logs/run/messages.js";
import type { RunLog } from "../logs/run/run-log.js";
import type { PlannerInfo } from "../pilot/controller-host.js";
import type { Pose, Track } from "../track/track.js";
import { plainChange } from "../vehicle/extra-costs.js";
import type { CarState } from "../vehicle/state.js";
import { LocatedState } from "./located-state.js";
import { Loop, type LoopParts } from "./loop.js";
import { guardProcess } from "./process-guard.js";
import type { DriveStatus } from "./status.js";

export interface Logging {
  log?: RunLog;
  failure?: string;
}

interface DriveParts extends LoopParts {
  readonly source: Feed<CarState> | undefined;
  readonly logging: Logging;
}

/** A running car. A signal or an uncaught error stops and closes it. */
export class Drive {
  /**
   * Settles once all is closed.
   *
   * It rejects with the uncaught error that ended the run.
   */
  readonly closed: Promise<void>;
  readonly #parts: DriveParts;
  readonly #loop: Loop;
  #beginClosing!: (reason: string) => void;
  #failure: { readonly error: unknown } | undefined;

  constructor(parts: DriveParts) {
    this.#parts = parts;
    this.#loop = new Loop(parts);
    const onError = (error: unknown): void => {
      this.#failure ??= { error };
      this.#end("error", `an uncaught error: ${messageOf(error)}`);
    };
    parts.car.onError = onError;
    const release = guardProcess({
      onSignal: (signal) => this.#end("signal", `the process got ${signal}`),
      onError,
    });
    this.closed = new Promise<string>((resolve) => {
      this.#beginClosing = resolve;
    })
      .then((reason) => this.#shutDown(reason))
      .finally(release);
  }

  /** The track in use. */
  get track(): Track | undefined {
    return this.#parts.track;
  }

  /**
   * The back end and the controller's first options.
   *
   * It is undefined in a manual-only run.
   */
  get planner(): PlannerInfo | undefined {
    return this.#parts.host?.info;
  }

  /** All changes made while running, merged. */
  get changes(): ControllerChange {
    return this.#parts.planner?.changes ?? {};
  }

  /** The run at this moment. */
  status(): DriveStatus {
    const { car, planner, gate, logging } = this.#parts;
    const { pilot, laps, cycles, missedCycles } = this.#loop;
    return {
      ...pilot.status(),
      source: car.fused?.status,
      command: car.applied,
      solution: planner?.plan?.solution,
      maxSpeedMps: gate.limits.maxSpeedMps,
      lapsS: [...laps.timesS],
      cycles,
      missedCycles,
      logFailure: logging.failure,
      shadow: car.shadow?.report,
    };
  }

  /** Arms now, or gives the reason why not. */
  arm(): string | undefined {
    return this.#loop.pilot.arm();
  }

  /** Disarms at once, and resolves when braking ends. */
  stop(reason = "a run-stop came through the API"): Promise<void> {
    return this.#stop("run-stop", reason);
  }

  /**
   * The car stops, and cannot arm, while `fault()` gives a reason.
   *
   * It must be quick.
   */
  addCheck(name: string, fault: () => string | undefined): void {
    this.#parts.car.extraChecks.set(name, fault);
  }

  /** Restarts the lidar's search from a rough pose. */
  setPose(pose: Pose): void {
    const hint = check(roughPoseSchema, pose, "setPose");
    const { source } = this.#parts;
    if (!(source instanceof LocatedState))
      throw new InputError("Only a lidar's locator takes a pose, and this run has no drive.state.lidar.");
    if (this.#loop.pilot.mode === "auto")
      throw new InputError("The pose cannot be set while the controller drives. Stop the car first.");
    source.hint(hint);
  }

  /**
   * With `setOptions` and `rollouts`, as on a `Controller`.
   *
   * A change holds from the next solve on, and a refused one changes nothing.
   */
  async setParams(params: Readonly<Record<string, unknown>>): Promise<void> {
    this.#loop.pilot.checkParams(params);
    if ("opponents" in params && this.#parts.car.sighting?.value.opponents?.length)
      throw new InputError(
        "The cars that a feed or the lidar reports would replace these opponents. Leave the key out.",
      );
    if ("obstacles" in params && this.#parts.car.sense().obstacleFeed) {
      throw new InputError(
        "The next list from drive.obstacles would replace these obstacles. Send them there.",
      );
    }
    await this.#change({ params: plainChange(params) });
  }

  async setOptions(options: LiveOptions): Promise<void> {
    await this.#change({ options });
  }

  async rollouts(count: number): Promise<readonly SampledRollout<CarState>[]> {
    const { host, planner } = this.#parts;
    if (!host || planner?.fault(nowS()) !== undefined) return [];
    return new Promise((resolve, reject) =>
      host.call("rollouts", [count], (outcome: SampledRollout<CarState>[] | Error) =>
        outcome instanceof Error ? reject(outcome) : resolve(outcome),
      ),
    );
  }

  /** Stops the car, and closes the devices and the log. */
  close(): Promise<void> {
    this.#end("run-stop", "the run was ended");
    return this.closed;
  }

  #change(change: ControllerChange): Promise<void> {
    const { planner } = this.#parts;
    if (!planner)
      throw new InputError(
        "This run is manual only, so it has no controller to change. Add a model and a track.",
      );
    // A copy, since the planner keeps it for a restart and the caller may reuse its objects.
    return new Promise((resolve, reject) =>
      planner.change(structuredClone(change), (error) => (error ? reject(error) : resolve())),
    );
  }

  async #stop(source: string, reason: string): Promise<void> {
    this.#loop.pilot.stop({ source, reason });
    await this.#parts.car.braked;
  }

  #end(source: string, reason: string): void {
    this.addCheck("run", () => "the run is ending");
    this.#beginClosing(reason);
    // If even this fails, closing the actuator still brakes.
    this.#stop(source, reason).catch(() => {});
  }

  async #shutDown(reason: string): Promise<void> {
    const { hardware, source, host, logging } = this.#parts;
    try {
      await this.stop(reason);
    } finally {
      this.#loop.end();
      host?.close();
      await hardware.close();
      await source?.close();
      await logging.log?.close();
    }
    if (this.#failure) throw this.#failure.error;
  }
}
