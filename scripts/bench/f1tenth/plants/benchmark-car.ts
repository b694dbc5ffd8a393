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

export interface Tyres {
  /** Side force as a share of friction × load, from stiffness × slip. Its slope at 0 is 1. */
  curve(linearShare: number): number;
  /** Whether drive and brake are limited by friction, and take it from the side force. */
  readonly hasFrictionCircle: boolean;
}

const STEP_S = 0.01;
const STEPS = Math.round(PERIOD_S / STEP_S);
const STEERING_DELAY_STEPS = 2;
const SERVO_DEAD_BAND_RAD = 1e-4;
const LOCK_RAD = 0.4189;
const KINEMATIC_BELOW_MPS = 0.5;
const AT_REST = { x: 0, y: 0, yaw: 0, speed: 0, slip: 0, yawRate: 0, wheelRad: 0 };

/**
 * The public benchmark's single-track car, with a choice of tyres. Its quirks are kept: the servo chatters about
 * its command, and at a crawl the slip is frozen and the reported yaw rate is not the one that turns the car.
 */
export class BenchmarkCar implements Plant {
  grip = 1;
  lateralMps2 = 0;
  readonly #tyres: Tyres;
  #now = AT_REST;
  #delayed = delayLine(STEERING_DELAY_STEPS);

  constructor(tyres: Tyres) {
    this.#tyres = tyres;
  }

  get state(): State {
    const { x, y, yaw, speed, slip, yawRate } = this.#now;
    return { x, y, yaw, vx: speed * Math.cos(slip), vy: speed * Math.sin(slip), yawRate };
  }

  reset({ x, y, yaw }: Pose): void {
    this.#now = { ...AT_REST, x, y, yaw };
    this.#delayed = delayLine(STEERING_DELAY_STEPS);
    this.lateralMps2 = 0;
  }

  step(command: Command): void {
    this.lateralMps2 = 0;
    for (let step = 0; step < STEPS; step++) this.lateralMps2 += this.#advance(command) / STEPS;
  }

  #servoRadPerS(commandRad: number): number {
    const { wheelRad } = this.#now;
    const errorRad = this.#delayed(commandRad) - wheelRad;
    const way = Math.abs(errorRad) > SERVO_DEAD_BAND_RAD ? Math.sign(errorRad) : 0;
    return way * wheelRad >= LOCK_RAD ? 0 : way * CAR.servoRadPerS;
  }

  /** Each axle's side force, over the car's mass. */
  #sideMps2(driveMps2: number): [front: number, rear: number] {
    const { speed, slip, yawRate, wheelRad } = this.#now;
    const { curve, hasFrictionCircle } = this.#tyres;
    const whole = CAR.friction * this.grip;
    const friction = hasFrictionCircle ? Math.sqrt(whole ** 2 - (driveMps2 / GRAVITY_MPS2) ** 2) : whole;
    const frontLoad = (GRAVITY_MPS2 * CAR.rearM - driveMps2 * CAR.heightM) / WHEELBASE_M;
    const frontSlip = wheelRad - slip - (CAR.frontM * yawRate) / speed;
    const rearSlip = (CAR.rearM * yawRate) / speed - slip;
    return [
      friction * frontLoad * curve(CAR.frontStiffness * frontSlip),
      friction * (GRAVITY_MPS2 - frontLoad) * curve(CAR.rearStiffness * rearSlip),
    ];
  }

  /** Takes one Euler step, and returns its lateral acceleration. */
  #advance({ steeringRad, speedMps }: Command): number {
    const { x, y, yaw, speed, slip, yawRate, wheelRad } = this.#now;
    const servoRadPerS = this.#servoRadPerS(steeringRad);
    const tractionMps2 = this.#tyres.hasFrictionCircle
      ? MAX_DRIVE_SHARE * CAR.friction * this.grip * GRAVITY_MPS2
      : Number.POSITIVE_INFINITY;
    const driveMps2 = within(speedLoopMps2(speedMps, speed), tractionMps2);

    let [course, turnRate, slipRate, yawAcceleration] = [yaw + slip, yawRate, 0, 0];
    if (Math.abs(speed) < KINEMATIC_BELOW_MPS) {
      course = yaw;
      turnRate = (speed * Math.tan(wheelRad)) / WHEELBASE_M;
      yawAcceleration =
        (driveMps2 * Math.tan(wheelRad) + (speed * servoRadPerS) / Math.cos(wheelRad) ** 2) / WHEELBASE_M;
    } else {
      const [front, rear] = this.#sideMps2(driveMps2);
      slipRate = (front + rear) / speed - yawRate;
      yawAcceleration = (CAR.massKg / CAR.inertiaKgM2) * (CAR.frontM * front - CAR.rearM * rear);
    }
    this.#now = {
      x: x + STEP_S * speed * Math.cos(course),
      y: y + STEP_S * speed * Math.sin(course),
      yaw: yaw + STEP_S * turnRate,
      speed: speed + STEP_S * driveMps2,
      slip: slip + STEP_S * slipRate,
      yawRate: yawRate + STEP_S * yawAcceleration,
      wheelRad: wheelRad + STEP_S * servoRadPerS,
    };
    return speed * (turnRate + slipRate);
  }
}
