import { InputError, messageOf } from "../base/errors.js";
import type { LiveOptions } from "../control/options.js";
import type { SampledRollout } from "../control/step.js";
import type { ControllerChange } from "../logs/run/messages.js";
import type { Track } from "../track/track.js";
import { plainChange } from "../vehicle/extra-costs.js";
import type { CarState } from "../vehicle/state.js";
import { Loop, type LoopParts } from "./loop.js";
import type { Pilot } from "./pilot.js";
import type { PlannerInfo } from "./planner-protocol.js";
import { checkTargetSpeed } from "./prepare.js";
import { guardProcess } from "./process-guard.js";
import type { DriveStatus } from "./status.js";

/** A running car. Until it is closed, a signal or an uncaught error in this process stops and closes it. */
export class Drive {
  /** Settles when the car has stopped and all is closed. It rejects with the uncaught error that ended the run. */
  readonly closed: Promise<void>;
  readonly #parts: LoopParts;
  readonly #loop: Loop;
  #beginClosing!: (reason: string) => void;
  #failure: { readonly error: unknown } | undefined;

  constructor(parts: LoopParts, armWhenReady: boolean) {
    this.#parts = parts;
    this.#loop = new Loop(parts, armWhenReady);
    const release = guardProcess({
      onSignal: (signal) => this.#end("signal", `the process got ${signal}`),
      onError: (error) => {
        this.#failure ??= { error };
        this.#end("error", `an uncaught error: ${messageOf(error)}`);
      },
    });
    this.closed = new Promise<string>((resolve) => {
      this.#beginClosing = resolve;
    })
      .then((reason) => this.#shutDown(reason))
      .finally(release);
  }

  get track(): Track | undefined {
    return this.#parts.track;
  }

  /** The back end and the controller's options at the start; undefined in a manual-only run. */
  get planner(): PlannerInfo | undefined {
    return this.#parts.pilot?.info;
  }

  /** All that `setParams` and `setOptions` have changed, merged. */
  get changes(): ControllerChange {
    return this.#parts.pilot?.changes ?? {};
  }

  status(): DriveStatus {
    return this.#loop.status();
  }

  /** Arms now, or gives the reason why not. */
  arm(): string | undefined {
    return this.#loop.arm();
  }

  /** The run-stop: disarms before it returns, and resolves when the braking has ended. */
  stop(reason = "a run-stop came through the API"): Promise<void> {
    return this.#loop.stop({ source: "run-stop", reason });
  }

  /** Adds a live-man input: the car stops, and cannot arm, while `fault` gives a reason. It must be quick. */
  addCheck(name: string, fault: () => string | undefined): void {
    this.#loop.extraChecks.set(name, fault);
  }

  /** As on a `Controller`, from the next solve on. A refused change changes nothing. */
  async setParams(params: Readonly<Record<string, unknown>>): Promise<void> {
    if ("model" in params || "track" in params) {
      throw new InputError("The model and the track cannot change during a run. Start a new one.");
    }
    if ("obstacles" in params && this.#parts.obstacles) {
      throw new InputError(
        "The next list from drive.obstacles would replace these obstacles. Send them there.",
      );
    }
    if (typeof params.targetSpeed === "number")
      checkTargetSpeed(params.targetSpeed, this.#parts.limits.maxSpeedMps);
    await this.#pilot.change({ params: plainChange(params) });
  }

  async setOptions(options: LiveOptions): Promise<void> {
    await this.#pilot.change({ options });
  }

  /** Some of the last solve's samples. None is gathered unless this is called. */
  async rollouts(count: number): Promise<readonly SampledRollout<CarState>[]> {
    return (await this.#parts.pilot?.rollouts(count)) ?? [];
  }

  /** Stops the car, waits for it, and closes the devices and the log. */
  close(): Promise<void> {
    this.#end("run-stop", "the run was ended");
    return this.closed;
  }

  get #pilot(): Pilot {
    if (this.#parts.pilot) return this.#parts.pilot;
    throw new InputError(
      "This run is manual only, so it has no controller to change. Add a model and a track.",
    );
  }

  #end(source: string, reason: string): void {
    this.addCheck("run", () => "the run is ending");
    this.#beginClosing(reason);
    // If even this fails, closing the actuator still brakes.
    this.#loop.stop({ source, reason }).catch(() => {});
  }

  async #shutDown(reason: string): Promise<void> {
    const { hardware, source, pilot, journal } = this.#parts;
    try {
      await this.stop(reason);
    } finally {
      this.#loop.end();
      pilot?.close();
      await hardware.close();
      await source?.close();
      await journal.log?.close();
    }
    if (this.#failure) throw this.#failure.error;
  }
}
