export const STATE_NAMES = ["x", "y", "yaw", "roll", "vx", "vy", "yawRate"] as const;
export const CONTROL_NAMES = ["steering", "throttle"] as const;

/**
 * `x`, `y`, `yaw` and `roll`, and in the car's frame `vx`, `vy` and `yawRate`. Units are SI; forward, left and
 * counter-clockwise are positive.
 */
export type CarState = Readonly<Record<(typeof STATE_NAMES)[number], number>>;

/** What the car is told to do. */
export type DriveCommand = {
  /** −1 to 1; positive turns left. */
  readonly steering: number;
  /** −1 to 1; negative brakes. */
  readonly throttle: number;
};

export const NEUTRAL: DriveCommand = { steering: 0, throttle: 0 };

/** From values in the order of STATE_NAMES. */
export function stateFrom(values: ArrayLike<number>): CarState {
  return {
    x: values[0],
    y: values[1],
    yaw: values[2],
    roll: values[3],
    vx: values[4],
    vy: values[5],
    yawRate: values[6],
  };
}

/** The velocity along the world's axes. */
export function worldVelocity({ yaw, vx, vy }: CarState): [xMps: number, yMps: number] {
  const [cos, sin] = [Math.cos(yaw), Math.sin(yaw)];
  return [vx * cos - vy * sin, vx * sin + vy * cos];
}

/** The speed over the ground, in m/s. In a slide it is more than `vx`. */
export function groundSpeed({ vx, vy }: Pick<CarState, "vx" | "vy">): number {
  return Math.hypot(vx, vy);
}

/**
 * The angle from the car's travel to its heading: positive when the nose points left of the travel, as in a
 * drift through a left turn. It is 0 below 1 m/s, where it means nothing.
 */
export function slipAngle({ vx, vy }: Pick<CarState, "vx" | "vy">): number {
  return Math.hypot(vx, vy) < 1 ? 0 : -Math.atan(vy / Math.abs(vx));
}

/** `slipAngle` as every page and message shows it. */
export function slipDegrees(state: Pick<CarState, "vx" | "vy">): number {
  return (slipAngle(state) * 180) / Math.PI;
}
