// The cars of this folder share no code with the product, so that they can judge its models.

export interface Pose {
  readonly x: number;
  readonly y: number;
  readonly yaw: number;
}

/** Velocities are in the car's frame. Left and counter-clockwise are positive. */
export interface State extends Pose {
  readonly vx: number;
  readonly vy: number;
  readonly yawRate: number;
}

export interface Command {
  readonly steeringRad: number;
  readonly speedMps: number;
}

export interface Plant {
  /** Multiplies the friction coefficient. It starts at 1, and a reset leaves it alone. */
  grip: number;
  readonly state: State;
  /** Across the path, as a mean over the last step. */
  readonly lateralMps2: number;
  /** Puts the car at rest, with straight wheels and no command under way. */
  reset(pose: Pose): void;
  /** Holds the command for `PERIOD_S`. */
  step(command: Command): void;
}

export const PERIOD_S = 0.04;
export const GRAVITY_MPS2 = 9.81;
export const STOP: Command = { steeringRad: 0, speedMps: 0 };

/** The car of f1tenth_gym and of the public benchmark. */
export const CAR = {
  lengthM: 0.58,
  widthM: 0.31,
  massKg: 3.74,
  inertiaKgM2: 0.04712,
  frontM: 0.15875,
  rearM: 0.17145,
  heightM: 0.074,
  friction: 1.0489,
  /** Side force per radian of slip, as a share of friction × load. */
  frontStiffness: 4.718,
  rearStiffness: 5.4562,
  servoRadPerS: 3.2,
  /** The limits of a command. */
  maxSteeringRad: 0.4,
  maxSpeedMps: 8,
} as const;

export const WHEELBASE_M = CAR.frontM + CAR.rearM;

/** Drive and brake never take the whole friction circle, as a sliding wheel still has some side force. */
export const MAX_DRIVE_SHARE = 0.95;

export function within(value: number, limit: number): number {
  return Math.max(-limit, Math.min(limit, value));
}

/** The acceleration that the motor's own speed loop asks for. */
export function speedLoopMps2(commandMps: number, speedMps: number): number {
  const [maxMps2, fullPowerMps] = [9.51, 7.319];
  const gainPerS = (commandMps > speedMps ? 4.755 : 19.02) / (speedMps > 0 ? 1 : 5);
  const powerLimitMps2 = (maxMps2 * fullPowerMps) / Math.max(speedMps, fullPowerMps);
  return Math.min(within(gainPerS * (commandMps - speedMps), maxMps2), powerLimitMps2);
}

/** Gives each value back `steps` calls later, and zeros until then. */
export function delayLine(steps: number): (value: number) => number {
  const waiting = new Array<number>(steps).fill(0);
  return (value) => {
    waiting.push(value);
    return waiting.shift() as number;
  };
}

export function slipRad({ vx, vy }: State): number {
  return Math.atan2(vy, vx);
}

export function isSpinning(state: State): boolean {
  return Math.hypot(state.vx, state.vy) > 1 && Math.abs(slipRad(state)) > 0.75;
}
