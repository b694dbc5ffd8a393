import type { CarState } from "../vehicle/state.js";
import { BrakeSpeed } from "./brake-speed.js";
import { FrozenCheck, type Position } from "./frozen-check.js";
import type { Speeds } from "./gate.js";
import { MotionCheck } from "./motion-check.js";
import type { SafetySettings } from "./settings.js";
import { Trail } from "./trail.js";
import { WheelCheck } from "./wheel-check.js";

const REVERSING_MPS = -0.3;
/** This much forward throttle takes a car that really reverses well under the cap. */
const AGAINST_S = 0.1;
/** The pose shows a surplus of speed late and in part, so the cap counts it this many times. */
const SURPLUS_WEIGHT = 2;

/** What is known at one moment. A reading that is stale, or that its source doubts, is undefined. */
export interface Readings {
  readonly state: CarState | undefined;
  /** AutoRally's has no sign. */
  readonly wheelsMps: number | undefined;
}

function signedSpeed({ vx, vy }: CarState): number {
  return (vx < 0 ? -1 : 1) * Math.hypot(vx, vy);
}

/**
 * Weighs the three sources of speed against one another: the state's velocities, the motion of its pose, and
 * the wheels. Any one of them may be wrong. It has no clock.
 */
export class Speedometer {
  readonly #motion: MotionCheck;
  readonly #frozen = new FrozenCheck();
  readonly #wheels: WheelCheck;
  readonly #brakeSpeed: BrakeSpeed;
  readonly #trail = new Trail();
  #accelerationMps2 = 0;
  #unstatedMps = 0;
  /** While the state says that the car reverses: the time at forward throttle, less some of that at reverse. */
  #againstS = 0;

  constructor(limits: SafetySettings) {
    this.#motion = new MotionCheck(limits);
    this.#wheels = new WheelCheck(limits.maxWheelErrorMps);
    this.#brakeSpeed = new BrakeSpeed(this.#frozen, this.#wheels);
  }

  /** The state contradicts itself, or is frozen. */
  get stateFault(): string | undefined {
    return this.#motion.fault ?? this.#frozen.fault;
  }

  get stuckOrFrozen(): string | undefined {
    return this.#frozen.stuckOrFrozen;
  }

  /** Where the pose doubts the velocities too, they are the cause, although the wheels were quicker to tell. */
  get wheelFault(): string | undefined {
    return this.#wheels.fault && (this.#motion.velocityDoubt ?? this.#wheels.fault);
  }

  get warning(): string | undefined {
    return this.#wheels.dead
      ? "the wheels read zero although the car moves, so nothing checks the state's speed: check their sensors"
      : undefined;
  }

  /** Each position as the localiser sent it, before any filter. */
  observePosition(position: Position): void {
    this.#frozen.observePosition(position);
  }

  /** Gives the forward speed for a brake to go by, unless the state is in doubt. */
  observeState(state: CarState, stampS: number, wheelsMps: number | undefined): number | undefined {
    this.#motion.observe(state, stampS);
    this.#trail.add(state, stampS);
    const { progress, accelerationMps2, unstatedMps } = this.#trail;
    if (progress) this.#frozen.observeProgress(progress);
    this.#accelerationMps2 = accelerationMps2;
    this.#unstatedMps = this.#frozen.repeats ? 0 : unstatedMps;
    const witnesses = {
      holds: this.#stateHolds,
      unstatedMps: this.#unstatedMps,
      wheelsMps: this.#turning(wheelsMps),
    };
    const forwardMps = this.#brakeSpeed.pick(state, stampS, witnesses);
    return this.#frozen.fault === undefined ? forwardMps : undefined;
  }

  observeWheels(speedMps: number): void {
    this.#wheels.observeWheels(speedMps);
  }

  /** Lets time pass, under the throttle that is going out. */
  advance({ state, wheelsMps }: Readings, throttle: number, dtS: number): void {
    const statedMps = state ? Math.hypot(state.vx, state.vy) : 0;
    this.#frozen.advance({ throttle, statedMps, wheelsMps: this.#turning(wheelsMps) }, dtS);
    const reverses = state !== undefined && state.vx < REVERSING_MPS;
    this.#againstS = reverses ? Math.max(-AGAINST_S, this.#againstS + Math.sign(throttle) * dtS) : 0;
    if (state && this.#stateHolds && wheelsMps !== undefined && !this.#wheels.dead)
      this.#wheels.compare(state, this.#accelerationMps2, wheelsMps, throttle, dtS);
    else this.#wheels.relax(dtS);
  }

  /** The one best figure: the state's, or else the wheels'. */
  speedMps({ state, wheelsMps }: Readings): number | undefined {
    if (state && this.#stateHolds) return signedSpeed(state);
    return this.#wheels.dead ? undefined : wheelsMps;
  }

  /** The highest and the lowest speed that any source allows. */
  range(readings: Readings): Speeds {
    const { state } = readings;
    if (!state || !this.#stateHolds) return { speedMps: this.speedMps(readings) };
    const wheelsMps = this.#wheels.dead ? undefined : readings.wheelsMps;
    const statedMps = signedSpeed(state);
    const posedMps = statedMps + SURPLUS_WEIGHT * this.#unstatedMps;
    const speeds = [statedMps, this.#frozen.unseenMps ?? statedMps];
    if (wheelsMps === undefined) speeds.push(posedMps);
    else {
      // Wheels may have no sign or the wrong one, so they take the state's, and in a dispute count forward too.
      const turningMps = Math.abs(wheelsMps);
      if (this.#wheels.agree(state, wheelsMps)) speeds.push(state.vx < 0 ? -turningMps : turningMps);
      else speeds.push(posedMps, turningMps, posedMps < REVERSING_MPS ? -turningMps : wheelsMps);
    }
    // Either the state's sign is wrong, or the motor's.
    if (this.#againstS > 0) speeds.push(-Math.min(...speeds));
    return { speedMps: Math.max(...speeds), slowestMps: Math.min(...speeds) };
  }

  /** The wheels' speed with no sign, once they are known to report motion. */
  #turning(wheelsMps: number | undefined): number | undefined {
    return this.#wheels.haveTurned && wheelsMps !== undefined ? Math.abs(wheelsMps) : undefined;
  }

  get #stateHolds(): boolean {
    return (this.stateFault ?? this.stuckOrFrozen) === undefined;
  }
}
