import {
  CAR,
  type Command,
  delayLine,
  GRAVITY_MPS2,
  MAX_DRIVE_SHARE,
  PERIOD_S,
  type Plant,
  type Pose,
  type State,
  speedLoopMps2,
  WHEELBASE_M,
  within,
} from "./plant.js";

const STEP_S = 0.002;
const STEPS = Math.round(PERIOD_S / STEP_S);
const STEERING_DELAY_STEPS = 0.02 / STEP_S;
const THROTTLE_DELAY_STEPS = 0.03 / STEP_S;
const SERVO_LAG_S = 0.04;
/** How long the springs take to move the load. */
const SUSPENSION_LAG_S = 0.05;
const TRACK_M = 0.25;
const FRONT_ROLL_SHARE = 0.55;
/** How far a tyre rolls while its side force builds. */
const RELAXATION_M = 0.05;
/** A tyre relaxes at least as fast as at this speed, or a car at rest would rock on its tyres for ever. */
const RELAXATION_FLOOR_MPS = 0.7;
const MAX_SLIP_TANGENT = 1.5;
const ROLLING_DRAG_MPS2 = 0.15;

interface Wheel {
  readonly aheadM: number;
  readonly leftM: number;
  /** Loads and forces are over the car's mass. */
  readonly restLoad: number;
  readonly restStiffness: number;
  readonly rollShare: number;
  slipTangent: number;
}

function wheelsAtRest(): Wheel[] {
  return [true, false].flatMap((isFront) =>
    [1, -1].map((side) => {
      const restLoad = (GRAVITY_MPS2 * (isFront ? CAR.rearM : CAR.frontM)) / WHEELBASE_M / 2;
      return {
        aheadM: isFront ? CAR.frontM : -CAR.rearM,
        leftM: (side * TRACK_M) / 2,
        restLoad,
        restStiffness: CAR.friction * restLoad * (isFront ? CAR.frontStiffness : CAR.rearStiffness),
        rollShare: isFront ? FRONT_ROLL_SHARE : 1 - FRONT_ROLL_SHARE,
        slipTangent: 0,
      };
    }),
  );
}

/** A brush tyre's side force: `linear` at first, and all of `peak` once that is three times as much. */
function brush(linear: number, peak: number): number {
  const sliding = Math.min(1, Math.abs(linear) / (3 * peak));
  return Math.sign(linear) * peak * (1 - (1 - sliding) ** 3);
}

/**
 * A car of the benchmark's size and friction, but of another structure: a rigid body on four brush tyres, with
 * Ackermann steering, load moved both ways through springs, and late actuators. Grip changes only the tyres' peak.
 */
export class FourWheelCar implements Plant {
  grip = 1;
  lateralMps2 = 0;
  state: State = { x: 0, y: 0, yaw: 0, vx: 0, vy: 0, yawRate: 0 };
  #wheels = wheelsAtRest();
  #servoRad = 0;
  /** The accelerations that the springs have answered so far. */
  #sprung = { forward: 0, left: 0 };
  #delayedSteering = delayLine(STEERING_DELAY_STEPS);
  #delayedSpeed = delayLine(THROTTLE_DELAY_STEPS);

  reset({ x, y, yaw }: Pose): void {
    this.state = { x, y, yaw, vx: 0, vy: 0, yawRate: 0 };
    this.lateralMps2 = 0;
    this.#wheels = wheelsAtRest();
    this.#servoRad = 0;
    this.#sprung = { forward: 0, left: 0 };
    this.#delayedSteering = delayLine(STEERING_DELAY_STEPS);
    this.#delayedSpeed = delayLine(THROTTLE_DELAY_STEPS);
  }

  step(command: Command): void {
    this.lateralMps2 = 0;
    for (let step = 0; step < STEPS; step++) this.lateralMps2 += this.#advance(command) / STEPS;
  }

  #loadOn({ aheadM, leftM, restLoad, rollShare }: Wheel): number {
    const pitch = (Math.sign(aheadM) * this.#sprung.forward * CAR.heightM) / WHEELBASE_M / 2;
    const roll = (Math.sign(leftM) * rollShare * this.#sprung.left * CAR.heightM) / TRACK_M;
    // A lifted wheel's load stays on its axle.
    return restLoad - pitch - within(roll, 0.99 * (restLoad - pitch));
  }

  /** Relaxes one tyre by a step, and returns its force in the car's frame. */
  #roll(wheel: Wheel, driveMps2: number): [forward: number, left: number] {
    const { vx, vy, yawRate } = this.state;
    const curvature = wheel.aheadM > 0 ? Math.tan(this.#servoRad) / WHEELBASE_M : 0;
    const angle = Math.atan2(WHEELBASE_M * curvature, 1 - wheel.leftM * curvature);
    const [cos, sin] = [Math.cos(angle), Math.sin(angle)];
    const [hubX, hubY] = [vx - yawRate * wheel.leftM, vy + yawRate * wheel.aheadM];
    const [rollingMps, slidingMps] = [hubX * cos + hubY * sin, hubY * cos - hubX * sin];
    const relaxingMps = Math.max(Math.abs(rollingMps), RELAXATION_FLOOR_MPS);
    const change = (-slidingMps - relaxingMps * wheel.slipTangent) / RELAXATION_M;
    wheel.slipTangent = within(wheel.slipTangent + STEP_S * change, MAX_SLIP_TANGENT);

    const load = this.#loadOn(wheel);
    const limit = CAR.friction * this.grip * load;
    // One shaft turns all four wheels, so each pulls in proportion to its load.
    const drive = within((driveMps2 * load) / GRAVITY_MPS2, MAX_DRIVE_SHARE * limit);
    const stiffness = wheel.restStiffness * (load / wheel.restLoad) ** 0.8;
    const side = brush(stiffness * wheel.slipTangent, Math.sqrt(limit ** 2 - drive ** 2));
    const along = drive - (ROLLING_DRAG_MPS2 * Math.tanh(10 * rollingMps) * load) / GRAVITY_MPS2;
    return [along * cos - side * sin, along * sin + side * cos];
  }

  /** Takes one step, and returns its lateral acceleration. */
  #advance({ steeringRad, speedMps }: Command): number {
    const { x, y, yaw, vx, vy, yawRate } = this.state;
    const servoErrorRad = this.#delayedSteering(steeringRad) - this.#servoRad;
    this.#servoRad += STEP_S * within(servoErrorRad / SERVO_LAG_S, CAR.servoRadPerS);
    // Unlike the benchmark's, this car brakes as well backward as forward.
    const way = vx < 0 ? -1 : 1;
    const driveMps2 = way * speedLoopMps2(way * this.#delayedSpeed(speedMps), way * vx);

    let [forward, left, moment] = [0, 0, 0];
    for (const wheel of this.#wheels) {
      const [wheelForward, wheelLeft] = this.#roll(wheel, driveMps2);
      forward += wheelForward;
      left += wheelLeft;
      moment += wheel.aheadM * wheelLeft - wheel.leftM * wheelForward;
    }
    this.#sprung.forward += (STEP_S * (forward - this.#sprung.forward)) / SUSPENSION_LAG_S;
    this.#sprung.left += (STEP_S * (left - this.#sprung.left)) / SUSPENSION_LAG_S;
    this.state = {
      x: x + STEP_S * (vx * Math.cos(yaw) - vy * Math.sin(yaw)),
      y: y + STEP_S * (vx * Math.sin(yaw) + vy * Math.cos(yaw)),
      yaw: yaw + STEP_S * yawRate,
      vx: vx + STEP_S * (forward + yawRate * vy),
      vy: vy + STEP_S * (left - yawRate * vx),
      yawRate: yawRate + (STEP_S * moment * CAR.massKg) / CAR.inertiaKgM2,
    };
    const slip = Math.atan2(vy, vx);
    return left * Math.cos(slip) - forward * Math.sin(slip);
  }
}
