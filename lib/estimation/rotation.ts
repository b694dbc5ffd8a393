export type Vector3 = readonly [number, number, number];
/** Nine numbers, row by row. */
export type Matrix3 = readonly number[];

export const ZERO: Vector3 = [0, 0, 0];
export const IDENTITY: Matrix3 = [1, 0, 0, 0, 1, 0, 0, 0, 1];

/** To be overwritten. The fraction makes V8 store doubles from the start, and not convert the array later. */
function blank(): number[] {
  return [0.5, 0, 0, 0, 0, 0, 0, 0, 0];
}

export function vectorAt(values: ArrayLike<number>, start: number): Vector3 {
  return [values[start], values[start + 1], values[start + 2]];
}

/** a + factor × b */
export function plus(a: Vector3, b: Vector3, factor = 1): Vector3 {
  return [a[0] + factor * b[0], a[1] + factor * b[1], a[2] + factor * b[2]];
}

export function scaled(a: Vector3, factor: number): Vector3 {
  return [factor * a[0], factor * a[1], factor * a[2]];
}

export function between(a: Vector3, b: Vector3, share: number): Vector3 {
  return plus(a, plus(b, a, -1), share);
}

export function dot(a: Vector3, b: Vector3): number {
  return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

export function norm(a: Vector3): number {
  return Math.sqrt(dot(a, a));
}

export function cross(a: Vector3, b: Vector3): Vector3 {
  return [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]];
}

/** The matrix that takes b to a × b. */
export function skew(a: Vector3): Matrix3 {
  return [0, -a[2], a[1], a[2], 0, -a[0], -a[1], a[0], 0];
}

export function apply(m: Matrix3, v: Vector3): Vector3 {
  return [
    m[0] * v[0] + m[1] * v[1] + m[2] * v[2],
    m[3] * v[0] + m[4] * v[1] + m[5] * v[2],
    m[6] * v[0] + m[7] * v[1] + m[8] * v[2],
  ];
}

export function product(a: Matrix3, b: Matrix3): Matrix3 {
  const result = blank();
  for (let row = 0; row < 9; row += 3) {
    for (let column = 0; column < 3; column++) {
      result[row + column] = a[row] * b[column] + a[row + 1] * b[3 + column] + a[row + 2] * b[6 + column];
    }
  }
  return result;
}

/** a + factor × b */
export function sum(a: Matrix3, b: Matrix3, factor = 1): Matrix3 {
  const result = blank();
  for (let index = 0; index < 9; index++) result[index] = a[index] + factor * b[index];
  return result;
}

export function transposed(m: Matrix3): Matrix3 {
  return [m[0], m[3], m[6], m[1], m[4], m[7], m[2], m[5], m[8]];
}

/** The rotation about `turn`, by its length in radians. */
export function exp(turn: Vector3): Matrix3 {
  const angle = norm(turn);
  if (angle === 0) return IDENTITY;
  const axis = skew(scaled(turn, 1 / angle));
  return sum(sum(IDENTITY, axis, Math.sin(angle)), product(axis, axis), 2 * Math.sin(angle / 2) ** 2);
}

/** The inverse of `exp`, for rotations short of half a turn. */
export function log(m: Matrix3): Vector3 {
  const sine: Vector3 = [(m[7] - m[5]) / 2, (m[2] - m[6]) / 2, (m[3] - m[1]) / 2];
  const length = norm(sine);
  return length === 0 ? ZERO : scaled(sine, Math.atan2(length, (m[0] + m[4] + m[8] - 1) / 2) / length);
}

/** From a quaternion of any length. */
export function fromQuaternion(real: number, imaginary: Vector3): Matrix3 {
  const sine = norm(imaginary);
  return sine === 0 ? IDENTITY : exp(scaled(imaginary, (2 * Math.atan2(sine, real)) / sine));
}

/** Z-Y-X Euler angles, as ROS has them. */
export function fromEuler([roll, pitch, yaw]: Vector3): Matrix3 {
  return product(exp([0, 0, yaw]), product(exp([0, pitch, 0]), exp([roll, 0, 0])));
}

export function toEuler(m: Matrix3): Vector3 {
  return [Math.atan2(m[7], m[8]), Math.atan2(-m[6], Math.hypot(m[7], m[8])), Math.atan2(m[3], m[0])];
}

/** How roll and yaw change with a small turn about the world's axes. */
export function eulerGradients(m: Matrix3): { roll: Vector3; yaw: Vector3 } {
  const level = Math.max(m[0] ** 2 + m[3] ** 2, 1e-6);
  return {
    roll: [m[0] / level, m[3] / level, 0],
    yaw: [(-m[6] * m[0]) / level, (-m[6] * m[3]) / level, 1],
  };
}
