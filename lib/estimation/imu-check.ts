import { InputError } from "../base/errors.js";
import { meanOf, type Reading } from "./imu-history.js";
import { GRAVITY_MPS2 } from "./inertial-state.js";
import { norm, plus, type Vector3 } from "./rotation.js";

const BLOCK_S = 0.25;
/** No car spins this fast for this long, but a gentle turn in degrees a second reads so. */
const SPIN_RAD_PER_S = 10;
const SPIN_BLOCKS = 6;
/** A car that tilted this fast for this long would have turned over. */
const TILT_RAD_PER_S = 0.3;
const TILT_BLOCKS = 12;
const MOUNTING = "estimation.imu.rotationDeg";

function gravityFault(force: Vector3): string | undefined {
  const size = norm(force);
  const reads = `The IMU's acceleration starts at (${force.map((part) => part.toFixed(2)).join(", ")})`;
  const expected = `${reads}, and gravity alone would give (0, 0, +9.81) m/s²`;
  if (size < 0.6)
    return `${expected}. Gravity seems to have been removed: give the raw accelerometer readings.`;
  if (size < 2.5) return `${expected}. Its unit seems to be g: multiply it by 9.81.`;
  if (size > 3 * GRAVITY_MPS2)
    return `${expected}. Its unit is wrong, perhaps mg or counts: convert it to m/s².`;
  if (force[2] < -size / 2) {
    return (
      `${expected}. Gravity is upside down: if the sensor's z axis points down, set ${MOUNTING} to ` +
      "[180, 0, 0]; if the readings have the opposite sign, negate them."
    );
  }
  if (force[2] >= size / 2) return undefined;
  const tilt =
    Math.abs(force[1]) > Math.abs(force[0]) ? [90 * Math.sign(force[1]), 0] : [0, -90 * Math.sign(force[0])];
  return `${expected}. The sensor seems to lie on its side: set ${MOUNTING} to [${tilt.join(", ")}, YAW], with the yaw that turns it to face forwards.`;
}

/** Refuses an IMU whose units or axes cannot be right. */
export class ImuCheck {
  /** The mean readings of the last block. Unset until the first has passed. */
  mean: { readonly force: Vector3; readonly rate: Vector3 } | undefined;
  #block: Reading[] = [];
  #spinning = 0;
  #tilting = 0;

  add(reading: Reading): void {
    this.#block.push(reading);
    if (reading.t - this.#block[0].t < BLOCK_S) return;
    const force = meanOf(this.#block, "force");
    const rate = meanOf(this.#block, "rate");
    this.#block = [];
    // Later on the car may really lie on its roof, and that is for the safety gate to see.
    const fault = this.mean ? undefined : gravityFault(force);
    if (fault) throw new InputError(fault);

    const steady = this.mean !== undefined && norm(plus(force, this.mean.force, -1)) < 0.3;
    this.mean = { force, rate };
    this.#spinning = norm(rate) > SPIN_RAD_PER_S ? this.#spinning + 1 : 0;
    this.#tilting = steady && Math.hypot(rate[0], rate[1]) > TILT_RAD_PER_S ? this.#tilting + 1 : 0;
    if (this.#spinning >= SPIN_BLOCKS || this.#tilting >= TILT_BLOCKS) {
      throw new InputError(
        `The IMU's gyro keeps reading about (${rate.map((part) => part.toFixed(2)).join(", ")}), ` +
          "which as rad/s does not fit a car. Its unit seems to be degrees a second: multiply it by π/180.",
      );
    }
  }
}
