import type { Remote } from "comlink";
import { InputError } from "../base/errors.js";
import { merge } from "../base/merge.js";
import { check } from "../base/schema.js";
import { roughPoseSchema } from "../lidar/settings.js";
import { LiveMan } from "./live-man.js";
import type { LiveFrame, Moment, Pose, Rollout, Scene, Status, Tuning } from "./protocol.js";
import type { Controls, ShownRun } from "./shown-run.js";
import { retune } from "./tuning.js";

/** A request to arm or to change must come from a page that shows the car as it is, and still waits for the answer. */
const ACT_WITHIN_MS = 1000;

function isLate(stampMs: number): boolean {
  const ageMs = performance.now() - stampMs;
  return !(ageMs >= 0 && ageMs <= ACT_WITHIN_MS);
}

/** A program's request has no stamp, and is taken whenever it comes. */
function refuseIfLate(stampMs: number | undefined): void {
  if (stampMs !== undefined && isLate(stampMs))
    throw new InputError("The request was too long on its way. Try again.");
}

/** `Requests` as the server's thread holds it. Calls begin in the order in which they are made. */
export type RemoteRun = Remote<Requests>;

/** All that the server's thread may ask of the run's. */
export class Requests {
  readonly #liveMan: LiveMan | undefined;
  #stoppedAtMs = Number.NEGATIVE_INFINITY;

  constructor(
    private readonly run: ShownRun,
    heartbeatS: number | undefined,
  ) {
    if (heartbeatS === undefined) return;
    const liveMan = new LiveMan(heartbeatS, () => this.status().armed);
    run.controls?.addCheck("station", () => liveMan.fault(performance.now()));
    this.#liveMan = liveMan;
  }

  scene(): Scene {
    return this.run.scene;
  }

  status(): Status {
    return this.run.frame().status;
  }

  frame(): LiveFrame {
    return { ...this.run.frame(), stampMs: performance.now(), liveMan: this.#liveMan?.holder };
  }

  async rollouts(): Promise<readonly Rollout[] | undefined> {
    return this.run.controls?.rollouts();
  }

  momentAt(timeS: number): Moment {
    if (!this.run.momentAt) throw new InputError("Only a replay has other times than the present.");
    return this.run.momentAt(timeS);
  }

  stop(reason = "a stop came from the station"): Status {
    this.run.controls?.stop(reason);
    this.#stoppedAtMs = performance.now();
    return this.status();
  }

  /** Arms now, or gives the reason why not. */
  arm(viewer: number, stampMs: number): string | undefined {
    if (isLate(stampMs)) return "the request was too long on its way";
    if (stampMs <= this.#stoppedAtMs) return "a stop came in the meantime";
    this.#liveMan?.handTo(viewer, stampMs);
    return this.#controls.arm();
  }

  beat(viewer: number, stampMs: number): void {
    this.#liveMan?.beat(viewer, stampMs, performance.now());
  }

  async tune(change: unknown, stampMs?: number): Promise<Tuning> {
    refuseIfLate(stampMs);
    await retune(this.#controls, change, this.#tuning, this.run.scene.maxSpeedMps);
    return this.#tuning;
  }

  setPose(request: unknown, stampMs?: number): Pose {
    refuseIfLate(stampMs);
    const controls = this.#controls;
    if (!controls.setPose)
      throw new InputError("Only mppi drive takes a pose. A simulation places its own car.");
    const pose = check(roughPoseSchema, request, "The pose");
    controls.setPose(pose);
    return pose;
  }

  settings(): object {
    const { settings } = this.#controls;
    const { targetSpeed, weights, ...controller } = this.#tuning;
    return merge(settings, { targetSpeed, weights, controller });
  }

  get #controls(): Controls {
    if (this.run.controls) return this.run.controls;
    throw new InputError("This is a replay, so there is no car to command.");
  }

  get #tuning(): Tuning {
    const { tuning } = this.status();
    if (tuning) return tuning;
    throw new InputError("This run is manual only, so it has no controller. Add a model and a track.");
  }
}
