// The protocol of `mppi serve`: one message in, one answer out.
import { z } from "zod";
import { InputError, messageOf, show } from "../base/errors.js";
import { check, section } from "../base/schema.js";
import type { LockStep } from "../pilot/lock-step.js";
import type { TrackOptions } from "../track/settings.js";
import type { ControlMeaning } from "../vehicle/meaning.js";
import type { CarState } from "../vehicle/state.js";
import { readChange } from "./changes.js";

export const PROTOCOL = 1;

/** Seconds since 1970 fit, and milliseconds do not. */
const MAX_TIME_S = 1e11;

// Far past any car, and still finite when squared in float32.
const position = z.number().min(-1e8).max(1e8);
const rate = z.number().min(-1e3).max(1e3);
const pose = { x: position, y: position, yaw: position };

const stepSchema = section({
  t: z.number().min(-MAX_TIME_S).max(MAX_TIME_S),
  state: section({ ...pose, roll: rate.default(0), vx: rate, vy: rate, yawRate: rate }),
});
const resetSchema = section({ reset: section({ pose: section(pose).optional() }) });

export interface Command {
  readonly steering: number;
  readonly throttle: number;
  readonly steeringRad?: number;
  readonly speedMps?: number;
  readonly mode: "racing" | "stopped";
  readonly state: CarState;
  readonly opponents: readonly never[];
  readonly stop?: string;
}

export type Answer = Command | { readonly error?: string };

interface Context {
  readonly controls: ControlMeaning | undefined;
  readonly trackOptions: TrackOptions | undefined;
  warn(warning: string): void;
}

export class Session {
  readonly #lockStep: LockStep;
  readonly #context: Context;
  #controls: ControlMeaning | undefined;
  /** The last message's `t`, unless a reset followed it. */
  #lastS: number | undefined;
  /** The pilot's time runs on through a reset, so that its log is in order. It was `pilotS` when `t` was `atS`. */
  #epoch = { atS: 0, pilotS: 0 };
  #nextStartS = 0;

  constructor(lockStep: LockStep, context: Context) {
    this.#lockStep = lockStep;
    this.#context = context;
    this.#controls = context.controls;
  }

  /** A message that gets an error has changed nothing. */
  async answer(line: string): Promise<Answer> {
    try {
      const message = parse(line);
      if ("reset" in message) this.#reset(message);
      else if ("set" in message) await this.#set(message);
      else return this.#step(message);
      return {};
    } catch (error) {
      if (error instanceof InputError) return { error: error.message };
      throw error;
    }
  }

  #reset(message: object): void {
    check(resetSchema, message, "reset");
    this.#lockStep.restart();
    this.#lastS = undefined;
  }

  async #set(message: object): Promise<void> {
    const change = await readChange(message, this.#context.trackOptions);
    if (change.track && this.#lastS !== undefined)
      throw new InputError("set: the track cannot change under a car that is driving. Send a reset first.");
    this.#lockStep.change(change);
    if (change.model) this.#controls = change.model.controls;
    for (const warning of change.track?.warnings ?? []) this.#context.warn(warning);
  }

  #step(message: object): Command {
    const unsupported = ["scan", "opponents"].find((key) => key in message);
    if (unsupported !== undefined)
      throw new InputError(`This mppi cannot use "${unsupported}" yet. Send t and state alone.`);
    const { t, state } = check(stepSchema, message, "step");
    if (this.#lastS === undefined) this.#epoch = { atS: t, pilotS: this.#nextStartS };
    else if (t <= this.#lastS)
      throw new InputError(
        `step: t is ${t}, but the last one was ${this.#lastS}. Send a later t, or a reset first.`,
      );
    this.#lastS = t;
    const lockStep = this.#lockStep;
    const pilotS = this.#epoch.pilotS + (t - this.#epoch.atS);
    this.#nextStartS = Math.ceil(pilotS + 1);
    lockStep.journal.write("/state", pilotS, state);
    const { steering, throttle } = lockStep.step({ t: pilotS, state });
    const stop = lockStep.stop?.reason;
    const { steering: angle, throttle: speed } = this.#controls ?? {};
    const forward = lockStep.reverses ? throttle : Math.max(0, throttle);
    return {
      steering,
      throttle,
      steeringRad: angle?.kind === "angle" ? steering * angle.scale : undefined,
      speedMps: speed?.kind === "speed" ? forward * speed.scale : undefined,
      mode: stop === undefined ? "racing" : "stopped",
      state,
      opponents: [],
      stop,
    };
  }
}

function parse(line: string): object {
  let message: unknown;
  try {
    message = JSON.parse(line);
  } catch (error) {
    throw new InputError(`The line is not JSON: ${messageOf(error)}. Send one JSON object a line.`);
  }
  if (typeof message === "object" && message !== null && !Array.isArray(message)) return message;
  throw new InputError(`The line holds ${show(message)}. Send an object with t and state, or reset, or set.`);
}
