// Watches for a car that is stuck, and if it may, gets it going again. It has no clock and no I/O.
import type { Body, Direction, Pose, Track } from "../track/track.js";
import { type CarState, type DriveCommand, NEUTRAL } from "../vehicle/state.js";
import { Ground, type Neighbour } from "./ground.js";
import { type Handling, RECOVERY_CAP_MPS } from "./handling.js";
import { Manoeuvre } from "./manoeuvre.js";
import { CAUSES, type Cause, Standstill } from "./standstill.js";

const TRIES = 3;
/** The tries start afresh once the controller has driven so many turning radii from where the last one ended. */
const FREE = 4;
/** What lies further off than so many turning radii, and a second of its own travel, is of no concern. */
const NEAR = 5;
/** Below this speed the output stage takes a negative throttle for reverse, and no longer for the brake. */
const ROLLING_MPS = 0.35;
/** With no recovery to come, a car is called stuck only after this long, since the controller may yet get it away. */
const SURE_S = 1;
/** The gate's own checks deal with a longer gap between two states. */
const LONGEST_STEP_S = 0.25;

export interface Circumstances {
  readonly t: number;
  readonly state: CarState;
  readonly direction: Direction;
  /** The throttle that is going out. */
  readonly throttle: number;
  /** Called only while the car is slow. */
  neighbours(): readonly Neighbour[];
  /** The gate's own checks have found that it does not move under throttle. */
  readonly isHeld: boolean;
}

export class Recovery {
  /** Why the car cannot drive on, as a sentence. */
  stuck: string | undefined;
  /** While it recovers, what it wants sent in place of the plan. */
  command: DriveCommand | undefined;
  /** Why it has given up. */
  failure: string | undefined;
  readonly #ground: Ground;
  readonly #standstill: Standstill;
  #manoeuvre: Manoeuvre | undefined;
  #tries = 0;
  #last: { readonly t: number; readonly state: CarState; readonly progressM: number } | undefined;
  #endedAt: Pose | undefined;

  constructor(
    track: Track,
    body: Body,
    handling: Handling,
    readonly isOn: boolean,
  ) {
    this.#ground = new Ground(track, body, handling);
    this.#standstill = new Standstill(this.#ground);
  }

  /** Whether the command drives backwards. Faster forwards than a crawl, a negative throttle is the brake. */
  get reverses(): boolean {
    return (this.command?.throttle ?? 0) < 0 && (this.#last?.state.vx ?? 0) < ROLLING_MPS;
  }

  /** For when the controller does not drive, or is not meant to move. */
  standDown(): void {
    this.stuck = this.command = this.failure = this.#manoeuvre = this.#last = undefined;
    this.#tries = 0;
    this.#standstill.reset();
  }

  /** Call it with each new state. */
  observe({ t, state, direction, throttle, neighbours, isHeld }: Circumstances): void {
    const [ground, last] = [this.#ground, this.#last];
    const distanceTo = ({ x, y }: Pose): number => Math.hypot(state.x - x, state.y - y);
    const bearing = ground.bearing(
      state,
      direction,
      last && distanceTo(last.state) < 1 ? last.progressM : undefined,
    );
    const dtS = Math.min(t - (last?.t ?? t), LONGEST_STEP_S);
    this.#last = { t, state, progressM: bearing.progressM };
    const isNear = (each: Neighbour): boolean =>
      distanceTo(each) < NEAR * ground.handling.turnRadiusM + each.lengthM + Math.abs(each.speedMps ?? 0);
    ground.neighbours = Math.abs(state.vx) < RECOVERY_CAP_MPS ? neighbours().filter(isNear) : [];

    if (!this.#manoeuvre) {
      if (this.#endedAt && distanceTo(this.#endedAt) > FREE * ground.handling.turnRadiusM) this.#tries = 0;
      const cause: Cause | undefined =
        this.#standstill.observe(state, bearing.astrayRad, throttle, dtS) ?? (isHeld ? "held" : undefined);
      const isSure = this.isOn || this.#standstill.standingS >= SURE_S;
      this.stuck = cause && isSure ? `the car is stuck: ${CAUSES[cause]}` : undefined;
      if (!this.isOn || !cause) return;
      this.#try(
        direction,
        cause === "held" || cause === "idle" ? -1 : undefined,
        `it is stuck again, as ${CAUSES[cause]}`,
      );
    }
    const outcome = this.#manoeuvre?.step({ state, dtS, ...bearing });
    if (outcome === "recovered") {
      this.stuck = this.command = this.#manoeuvre = undefined;
      this.#endedAt = state;
      this.#standstill.reset();
    } else if (outcome && "failure" in outcome) {
      this.#try(direction, outcome.heldWay && -outcome.heldWay, outcome.failure);
    } else this.command = outcome ?? NEUTRAL;
  }

  /** `why` is what went wrong with the last try, if there was one. */
  #try(direction: Direction, firstWay: number | undefined, why: string): void {
    const reversedM = this.#manoeuvre?.reversedM ?? 0;
    this.command = NEUTRAL;
    if (this.#tries === TRIES) {
      this.failure = `${this.stuck}, and the recovery gave up after ${TRIES} tries: ${why}`;
      this.#manoeuvre = undefined;
    } else
      this.#manoeuvre = new Manoeuvre(this.#ground, {
        direction,
        daring: this.#tries++,
        reversedM,
        firstWay,
      });
  }
}
