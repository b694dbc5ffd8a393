import { mean, wrapAngle } from "../base/math.js";
import type { Body, Direction, Track } from "../track/track.js";
import { type CarState, groundSpeed, STATE_NAMES } from "../vehicle/state.js";

export const DEFAULT_STALL = { distanceM: 0.5, timeS: 5 } as const;

export const FAILURES = [
  "left the track",
  "hit an obstacle",
  "turned round",
  "stalled",
  "no finite cost",
  "stopped by the gate",
  "hit an opponent",
] as const;
export type Failure = (typeof FAILURES)[number];

/** Well past a right angle, which a slide through a hairpin can reach and recover from. */
const TURNED_ROUND_RAD = 0.75 * Math.PI;

export interface Lap {
  /** From line to line; for a failed lap, until it failed. */
  readonly timeS: number;
  readonly ok: boolean;
  readonly standingStart: boolean;
  /** The simulated time at which it began. */
  readonly startS: number;
  readonly minSpeed: number;
  readonly maxSpeed: number;
  /** Why it failed, and where. A stop by the gate has its reason. */
  readonly failure?: {
    readonly cause: Failure;
    readonly reason?: string;
    readonly x: number;
    readonly y: number;
  };
}

export interface LapSummary {
  /** 0 to 1; null with no attempts. */
  readonly successRate: number | null;
  /** Over the laps that were completed; null if none was. */
  readonly meanLapS: number | null;
}

/** A standing-start lap is never timed, so it counts only when it fails. */
export function isAttempt(lap: Lap): boolean {
  return !(lap.ok && lap.standingStart);
}

export function summariseLaps(attempts: readonly Lap[]): LapSummary {
  const times = attempts.filter(({ ok }) => ok).map(({ timeS }) => timeS);
  return {
    successRate: attempts.length > 0 ? times.length / attempts.length : null,
    meanLapS: times.length > 0 ? mean(times) : null,
  };
}

/** Why a lap failed, in words. */
export function describeFailure({ cause, reason }: NonNullable<Lap["failure"]>): string {
  return reason === undefined ? cause : `${cause} (${reason})`;
}

/** One attempt as the terminal tells it. `index` counts from 0. */
export function describeLap({ timeS, failure, standingStart }: Lap, index: number): string {
  const time = `${timeS.toFixed(2)} s`;
  if (!failure) return `lap ${index + 1}: ${time}`;
  const place = `(${failure.x.toFixed(1)}, ${failure.y.toFixed(1)})`;
  return `lap ${index + 1}: failed, ${describeFailure(failure)} at ${place} after ${time}${standingStart ? " from rest" : ""}`;
}

/** A line for each attempt, and one that sums them up. */
export function describeLaps(attempts: readonly Lap[]): string[] {
  const { meanLapS } = summariseLaps(attempts);
  const average = meanLapS === null ? "" : `; mean lap ${meanLapS.toFixed(2)} s`;
  const completed = attempts.filter(({ ok }) => ok).length;
  return [...attempts.map(describeLap), `${completed} of ${attempts.length} laps completed${average}`];
}

export interface LapRules {
  readonly direction: Direction;
  /** The track's default when unset. */
  readonly body?: Body;
  /** The car may turn round, since it can recover from that. */
  readonly recovery?: boolean;
  readonly stall?: { readonly distanceM: number; readonly timeS: number };
}

/**
 * Times laps from true states, and says when one has failed. The line is where the car was last started.
 * Laps go by progress round the whole track, so crossing the line back and forth earns nothing.
 */
export class LapJudge {
  readonly #track: Track;
  readonly #rules: Required<LapRules>;
  #last!: { readonly state: CarState; readonly timeS: number; readonly progressM: number };
  #lap!: { standingStart: boolean; startS: number; minSpeed: number; maxSpeed: number };
  #lapDistanceM = 0;
  /** Where and when the car last gained the stall distance. */
  #gain = { distanceM: 0, timeS: 0 };

  /** The car begins at the track's start pose at time 0, unless `restart` says otherwise. */
  constructor(
    track: Track,
    { direction, body = track.defaultBody, stall = DEFAULT_STALL, recovery = false }: LapRules,
  ) {
    this.#track = track;
    this.#rules = { direction, body, stall, recovery };
    this.restart({ roll: 0, vx: 0, vy: 0, yawRate: 0, ...track.startPose(direction) }, 0);
  }

  /** How far the car is past the line, along the centre line. */
  get lapDistanceM(): number {
    return this.#lapDistanceM;
  }

  /** Begins a standing-start lap. Call it after each failure. */
  restart(state: CarState, timeS: number): void {
    this.#last = { state, timeS, progressM: this.#track.project(state.x, state.y).progressM };
    this.#lapDistanceM = 0;
    this.#gain = { distanceM: 0, timeS };
    this.#beginLap(timeS, true);
  }

  /** The wait for a stall begins again from here. */
  excuseStall(): void {
    this.#gain = { distanceM: this.#lapDistanceM, timeS: this.#last.timeS };
  }

  /** Takes the next state. Gives the lap that it ends, if it ends one. */
  update(state: CarState, timeS: number, hitObstacle = false, wasCarried = false): Lap | undefined {
    if (!STATE_NAMES.every((name) => Number.isFinite(state[name]))) return this.fail("left the track", timeS);
    const { direction, body, stall, recovery } = this.#rules;
    const { lengthM } = this.#track;
    const before = this.#last;
    const { progressM, headingRad } = this.#track.project(
      state.x,
      state.y,
      wasCarried ? undefined : before.progressM,
    );
    this.#last = { state, timeS, progressM };
    const speed = groundSpeed(state);
    this.#lap.minSpeed = Math.min(this.#lap.minSpeed, speed);
    this.#lap.maxSpeed = Math.max(this.#lap.maxSpeed, speed);

    if (hitObstacle) return this.fail("hit an obstacle", timeS);
    if (this.#track.bodyCostAt(state, body) > 1) return this.fail("left the track", timeS);
    const forwardRad = direction === "ccw" ? headingRad : headingRad + Math.PI;
    if (!recovery && Math.abs(wrapAngle(state.yaw - forwardRad)) > TURNED_ROUND_RAD)
      return this.fail("turned round", timeS);

    const changeM = progressM - before.progressM;
    const gainedM = (direction === "ccw" ? 1 : -1) * (changeM - lengthM * Math.round(changeM / lengthM));
    this.#lapDistanceM += gainedM;
    if (this.#lapDistanceM >= this.#gain.distanceM + stall.distanceM) {
      this.#gain = { distanceM: this.#lapDistanceM, timeS };
    } else if (timeS - this.#gain.timeS >= stall.timeS) {
      return this.fail("stalled", timeS);
    }
    if (this.#lapDistanceM < lengthM) return undefined;

    this.#lapDistanceM -= lengthM;
    this.#gain.distanceM -= lengthM;
    const crossedS = timeS - (this.#lapDistanceM / gainedM) * (timeS - before.timeS);
    const lap = { timeS: crossedS - this.#lap.startS, ok: true, ...this.#lap };
    this.#beginLap(crossedS, false);
    return lap;
  }

  /** Ends the lap as failed, at the last place seen. */
  fail(cause: Failure, timeS: number, reason?: string): Lap {
    const { x, y } = this.#last.state;
    return {
      timeS: timeS - this.#lap.startS,
      ok: false,
      ...this.#lap,
      failure: { cause, ...(reason !== undefined && { reason }), x, y },
    };
  }

  #beginLap(startS: number, standingStart: boolean): void {
    const speed = groundSpeed(this.#last.state);
    this.#lap = { standingStart, startS, minSpeed: speed, maxSpeed: speed };
  }
}
