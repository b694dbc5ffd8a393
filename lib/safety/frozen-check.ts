import { clamp } from "../base/math.js";
import type { Progress } from "./trail.js";

/** A claimed speed under this is taken for noise at rest. */
const MOVING_MPS = 0.15;
/** Longer than a slow localiser holds its pose, and than AutoRally's wheels hold their last speed. */
const MOVING_S = 0.5;
/** A motor may take this much longer to get the car going. */
const LAUNCH_S = 0.2;
/** The most that an unseen car gains: tyres allow no more, and a light throttle may already ask for it. */
const GRIP_MPS2 = 12;
const GRIP_THROTTLE = 0.5;
/** The least that it loses. */
const FRICTION_MPS2 = 0.5;
const DRAG_PER_S = 0.5;
/** A car that could be this fast should be seen to move. */
const VISIBLE_MPS = 0.3;
/** Noise does not move a position this far. */
const NOISE_M = 0.3;
const CARRIED_M = 1;
/** The pose stands still when it covers less than this share of the stated way, beyond doubt. */
const STANDING_SHARE = 1 / 3;
const STANDARD_ERRORS = 4;

export interface Position {
  readonly x: number;
  readonly y: number;
}

export interface Evidence {
  readonly throttle: number;
  readonly statedMps: number;
  /** With no sign; undefined unless the wheels are known to report motion. */
  readonly wheelsMps: number | undefined;
}

/** A time in which the position does not change. */
class Halt {
  /** For how long something has claimed motion, and for how long the car may have moved unseen. */
  movingS = 0;
  unseenS = 0;
  /** Once that has gone on too long: how fast the car may still be coasting. */
  coastingMps = 0;
  fault: string | undefined;

  constructor(
    readonly at: Position,
    /** How far the position may wander; 0 for one that repeats exactly. */
    readonly radiusM: number,
    /** The most that the speed can be, if no wheels report it. */
    public unseenMps: number,
  ) {}
}

/** Finds a localiser that has hung but goes on sending. */
export class FrozenCheck {
  #position: Position = { x: Number.NaN, y: Number.NaN };
  #repeats = false;
  #halt: Halt | undefined;
  /** The speed just before, since a hung localiser may report zero from its first sample. */
  #recentMps = 0;
  #standing: string | undefined;

  /** The state is wrong. A position that repeats stays so until it changes. */
  get fault(): string | undefined {
    return this.#halt?.fault ?? this.#standing;
  }

  /** Nothing tells a hung localiser from a car held fast. It lapses once the car would have coasted to rest. */
  get stuckOrFrozen(): string | undefined {
    return this.#halt && this.#halt.coastingMps > 0
      ? "the car is stuck, or its state is frozen: its position does not change although it should be moving; " +
          "push it by hand to tell which"
      : undefined;
  }

  get repeats(): boolean {
    return this.#repeats;
  }

  /** The position has halted, and nothing suggests that the car moves. */
  get rests(): boolean {
    return this.#halt?.movingS === 0 && this.#halt.unseenS === 0;
  }

  /** While the position has halted and no wheels report, the most that the speed can be. */
  get unseenMps(): number | undefined {
    return this.#halt?.unseenMps || undefined;
  }

  observePosition(position: Position): void {
    const apartM = ({ x, y }: Position): number => Math.hypot(position.x - x, position.y - y);
    const stepM = apartM(this.#position);
    this.#repeats = stepM === 0;
    // A localiser that comes back, or a car that was carried, starts afresh.
    if (stepM > CARRIED_M || (!this.#repeats && this.#halt?.fault)) this.#recentMps = 0;
    this.#position = position;
    if (this.#halt && apartM(this.#halt.at) > this.#halt.radiusM) this.#halt = undefined;
    if (this.#repeats) this.#halt ??= new Halt(position, 0, this.#recentMps);
  }

  /** The speed fell to rest in an instant, and no wheels can tell a crash from a hang that keeps its noise. */
  observeDeadStop(): void {
    this.#halt ??= new Halt(this.#position, NOISE_M, this.#recentMps);
  }

  /** Finds a pose that stands still, noise apart, under velocities too small for the motion check. */
  observeProgress({ statedMps, movedMps, errorMps }: Progress): void {
    if (statedMps < MOVING_MPS || movedMps > STANDING_SHARE * statedMps + errorMps)
      this.#standing = undefined;
    else if (movedMps < MOVING_MPS && statedMps - movedMps > STANDARD_ERRORS * errorMps) {
      this.#standing =
        `the state claims ${statedMps.toFixed(1)} m/s, but its position does not move: ` +
        "the localiser is frozen, or the car is stuck with its wheels spinning";
    }
  }

  advance({ throttle, statedMps, wheelsMps }: Evidence, dtS: number): void {
    this.#recentMps = Math.max(statedMps, this.#recentMps - GRIP_MPS2 * dtS);
    const halt = this.#halt;
    if (!halt) return;
    const gainMps2 =
      GRIP_MPS2 * clamp(throttle / GRIP_THROTTLE, 0, 1) - FRICTION_MPS2 - DRAG_PER_S * halt.unseenMps;
    // Wheels that first turn during the halt confirm what was feared until then.
    if (wheelsMps !== undefined) halt.movingS = Math.max(halt.movingS, halt.unseenS - LAUNCH_S);
    halt.unseenMps = wheelsMps === undefined ? Math.max(0, halt.unseenMps + dtS * gainMps2) : 0;
    halt.unseenS = halt.unseenMps > VISIBLE_MPS ? halt.unseenS + dtS : 0;
    halt.coastingMps -= FRICTION_MPS2 * dtS;
    if (halt.unseenS >= MOVING_S + LAUNCH_S) halt.coastingMps = Math.max(halt.coastingMps, halt.unseenMps);

    const claimedMps = Math.max(statedMps, wheelsMps ?? 0);
    if (claimedMps < MOVING_MPS || !this.#repeats) return;
    halt.movingS += dtS;
    if (halt.movingS < MOVING_S) return;
    const claim = `${claimedMps > statedMps ? "the wheels give" : "it claims"} ${claimedMps.toFixed(1)} m/s`;
    halt.fault ??=
      `the state is frozen: its position repeats exactly while ${claim}; restart the localiser, unless the ` +
      "car is stuck with its wheels spinning";
  }
}
