// The protocol of `mppi serve`: one message in, one answer out.
import { InputError, messageOf, show } from "../base/errors.js";
import { check, section } from "../base/schema.js";
import { rateSchema as rate, resetSchema, scanMessageSchema, timeSchema } from "../lidar/messages.js";
import type { LocatorSetup, Whereabouts } from "../lidar/samples.js";
import { roughPoseSchema } from "../lidar/settings.js";
import { LapTimer } from "../pilot/lap-timer.js";
import type { LockStep } from "../pilot/lock-step.js";
import type { Report } from "../pilot/waiting-car.js";
import { wrongWayWarnings } from "../track/race-line.js";
import type { TrackOptions } from "../track/settings.js";
import type { Track } from "../track/track.js";
import type { ControlMeaning } from "../vehicle/meaning.js";
import { type KnownOpponent, opponentsSchema } from "../vehicle/opponents.js";
import type { CarSettings } from "../vehicle/settings.js";
import type { CarState } from "../vehicle/state.js";
import type { Traffic } from "../vehicle/traffic/verdict.js";
import { readChange } from "./changes.js";

export const PROTOCOL = 1;

const stepSchema = section({
  t: timeSchema,
  state: section({ ...roughPoseSchema.shape, roll: rate.default(0), vx: rate, vy: rate, yawRate: rate }),
  opponents: opponentsSchema.optional(),
});

export interface Command {
  readonly steering: number;
  readonly throttle: number;
  readonly steeringRad?: number;
  readonly speedMps?: number;
  readonly mode: "locating" | Traffic["mode"] | "stuck" | "recovering" | "stopped";
  readonly side?: Traffic["side"];
  /** Why the controller cannot drive on from where the car stands. */
  readonly stuck?: string;
  /** Absent while the car is not located. */
  readonly state?: CarState;
  /** In the answer to a scan. */
  readonly lidar?: Partial<Pick<Whereabouts, "phase" | "doubt" | "fit">>;
  readonly opponents: readonly KnownOpponent[];
  readonly stop?: string;
}

export type Answer = Command | { readonly error?: string };

interface Context {
  readonly controls: ControlMeaning | undefined;
  readonly trackOptions: TrackOptions | undefined;
  readonly track: Track;
  locatorSetup(track: Track): Promise<LocatorSetup>;
  warn(warning: string): void;
}

export class Session {
  readonly #lockStep: LockStep;
  readonly #context: Context;
  readonly #laps: LapTimer;
  #controls: ControlMeaning | undefined;
  /** The last message's `t`, unless a reset followed it. */
  #lastS: number | undefined;
  /** The pilot's time runs on through a reset, so that its log is in order. It was `pilotS` when `t` was `atS`. */
  #epoch = { atS: 0, pilotS: 0 };
  #nextStartS = 0;
  /** A car that waits for a pose looks like one that hangs, so it is told once on standard error too. */
  #toldAmbiguous = false;
  /** A race line whose direction has yet to be compared with the car's, which is known only once it starts. */
  #newLine: CarSettings["raceLine"];
  #track: Track;
  /** The track that the locator was made for. Most runs have no scans, so that waits for the first. */
  #locatedOn: Track | undefined;

  constructor(lockStep: LockStep, context: Context) {
    this.#lockStep = lockStep;
    this.#context = context;
    this.#laps = new LapTimer(lockStep.journal);
    this.#controls = context.controls;
    this.#track = context.track;
    this.#newLine = lockStep.host.info.car.raceLine;
  }

  /** A message that gets an error has changed nothing. */
  async answer(line: string): Promise<Answer> {
    try {
      const message = parse(line);
      if ("reset" in message) this.#reset(message);
      else if ("set" in message) await this.#set(message);
      else return await this.#step(message);
      return {};
    } catch (error) {
      if (error instanceof InputError) return { error: error.message };
      throw error;
    }
  }

  #reset(message: object): void {
    this.#lockStep.restart(check(resetSchema, message, "reset").reset.pose);
    this.#laps.end(this.#nextStartS);
    this.#lastS = undefined;
  }

  async #set(message: object): Promise<void> {
    const change = await readChange(message, this.#context.trackOptions);
    if (change.track && this.#lastS !== undefined)
      throw new InputError("set: the track cannot change under a car that is driving. Send a reset first.");
    if (change.model && this.#lockStep.gate?.recovers && this.#lastS !== undefined)
      throw new InputError(
        "set: with recovery on, the model cannot change under a car that is driving. Send a reset first.",
      );
    this.#lockStep.change(change);
    this.#track = change.track ?? this.#track;
    if (change.model) this.#controls = change.model.controls;
    for (const warning of change.track?.warnings ?? []) this.#context.warn(warning);
    if (change.params?.raceLine === undefined) return;
    this.#newLine = change.params.raceLine as CarSettings["raceLine"];
    for (const warning of this.#newLine?.warnings ?? []) this.#context.warn(warning);
  }

  #compareRaceLine(): void {
    const direction = this.#lockStep.pilot.supervisor?.direction;
    if (!direction) return;
    for (const warning of wrongWayWarnings(this.#newLine, this.#track, direction))
      this.#context.warn(warning);
    this.#newLine = undefined;
  }

  async #report(message: object): Promise<Report> {
    if (!("scan" in message)) return check(stepSchema, message, "step");
    if ("state" in message) throw new InputError("step: it has both a state and a scan. Send one of them.");
    const { speedMps, ...report } = check(scanMessageSchema, message, "step");
    if (this.#locatedOn !== this.#track)
      this.#lockStep.useLidar(await this.#context.locatorSetup(this.#track));
    this.#locatedOn = this.#track;
    return { ...report, wheelsMps: speedMps };
  }

  async #step(message: object): Promise<Command> {
    const report = await this.#report(message);
    const { t } = report;
    if (this.#lastS === undefined) this.#epoch = { atS: t, pilotS: this.#nextStartS };
    else if (t <= this.#lastS)
      throw new InputError(
        `step: t is ${t}, but the last one was ${this.#lastS}. Send a later t, or a reset first.`,
      );
    this.#lastS = t;
    const lockStep = this.#lockStep;
    const pilotS = this.#epoch.pilotS + (t - this.#epoch.atS);
    this.#nextStartS = Math.ceil(pilotS + 1);
    if (report.state) lockStep.journal.write("/state", pilotS, report.state);
    const { steering, throttle } = lockStep.step({ ...report, t: pilotS });
    const { state, whereabouts } = lockStep;
    if (report.scan && state) lockStep.journal.write("/state", pilotS, state);
    if (lockStep.journal.wants("/lap")) this.#laps.follow(this.#track, lockStep.pilot, pilotS);
    this.#compareRaceLine();
    const { phase, doubt, fit } = whereabouts ?? {};
    if (phase === "ambiguous" && doubt && !this.#toldAmbiguous) this.#context.warn(`${doubt}.`);
    this.#toldAmbiguous ||= phase === "ambiguous";
    const { stuck, isRecovering } = lockStep.pilot.supervisor ?? {};
    const { mode: tactic = "racing", side, opponents = [] } = (state && lockStep.traffic) || {};
    const standing = isRecovering ? "recovering" : stuck && "stuck";
    const running = state ? standing || tactic : "locating";
    const stop = lockStep.stop?.reason;
    const { steering: angle, throttle: speed } = this.#controls ?? {};
    const forward = lockStep.reverses ? throttle : Math.max(0, throttle);
    return {
      steering,
      throttle,
      steeringRad: angle?.kind === "angle" ? steering * angle.scale : undefined,
      speedMps: speed?.kind === "speed" ? forward * speed.scale : undefined,
      mode: stop === undefined ? running : "stopped",
      side: stop === undefined && running === "passing" ? side : undefined,
      stuck,
      state,
      lidar: report.scan && { phase, doubt, fit },
      opponents: opponents.map(({ path: _, ...opponent }) => opponent),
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
  throw new InputError(
    `The line holds ${show(message)}. Send an object with t and a state or scan, or reset, or set.`,
  );
}
