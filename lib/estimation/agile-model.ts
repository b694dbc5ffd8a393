// The planar model and its sensors, for a car that is located by scan matches.
import { type PlanarObservation, type PlanarWheel, planarModel } from "./planar-model.js";
import { ACCELERATION, sidewaysSpeedOf, VX, WHEEL_SCALE, YAW, YAW_RATE } from "./planar-state.js";
import type { Model, Point } from "./smoother.js";

/**
 * Wheels teach their scale neither at a crawl, where a VESC reads badly, nor in a slide, where they turn faster than the
 * car goes forward, nor when further out than any scale is.
 */
const CRAWL_MPS = 1;
const SLIDING_RAD = 0.06;
const MOST_SCALE_ERROR = 0.2;

/** Matches are precise enough to show how sharply a 1:10 car turns in, brakes and slides. */
export const agileModel: Model<number, PlanarObservation> = {
  ...planarModel,
  predict(from, dtS, jacobian, noise) {
    const to = planarModel.predict(from, dtS, jacobian, noise);
    noise.addRandomWalk(YAW, YAW_RATE, Math.min(Math.abs(from[VX]), 2), dtS);
    noise.addRandomWalk(VX, ACCELERATION, 10, dtS);
    return to;
  },
};

/** A gyro's scale is seldom better than a few per cent. */
export function planarGyro(yawRate: number): PlanarObservation {
  return { kind: "gyro", yawRate, sigma: 0.03 + 0.03 * Math.abs(yawRate) };
}

/** For wheels whose noise is known, and whose spins are left out. Their scale is then learned in bends too. */
export function grippingWheel(speedMps: number, point: Point, noiseMps: number): PlanarWheel {
  const forwardMps = Math.abs(point[VX]);
  const sidewaysMps = Math.abs(sidewaysSpeedOf(point));
  const strainMps = 0.03 * Math.abs(point[ACCELERATION]) + 0.01 * forwardMps * Math.abs(point[YAW_RATE]);
  const slipMps = 0.04 + 0.01 * Math.abs(speedMps) + strainMps + 0.1 * sidewaysMps;
  const isOdd = Math.abs(speedMps / point[VX] - 1) > MOST_SCALE_ERROR;
  const keepsScale = forwardMps < CRAWL_MPS || sidewaysMps > SLIDING_RAD * forwardMps || isOdd;
  return { kind: "wheel", speedMps, sigma: Math.hypot(slipMps, 1.5 * noiseMps), keepsScale };
}

/** What wheels that do not slip would read. */
export function wheelReadingOf(point: Point): number {
  return point[WHEEL_SCALE] * point[VX];
}
