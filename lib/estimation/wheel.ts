import { InputError } from "../base/errors.js";
import { mean, median, wrapAngle } from "../base/math.js";
import type { PoseSample, Sample } from "./samples.js";

/** How far the configured wheel size and gearing may be out, as a share. */
export const WHEEL_SCALE_SIGMA = 0.1;

const CHORD_S = 0.5;
const MIN_CHORD_MPS = 0.5;
const CHORDS = 8;
const PLAUSIBLE_SCALES = [0.65, 1.5];

/** How well a wheel's speed gives the car's. Tyres slip more the harder they drive, brake or corner. */
export function wheelSigmaMps(speedMps: number, levelForceMps2: number): number {
  return 0.05 + 0.02 * Math.abs(speedMps) + 0.01 * levelForceMps2 * (1 + levelForceMps2);
}

/** Compares wheel speed with the raw poses over the first metres driven, and refuses a wrong sign or scale. */
export function wheelScaleCheck(mountingYaw: number): (sample: Sample) => void {
  const scales: number[] = [];
  let last: PoseSample | undefined;
  let speedsMps: number[] = [];
  return (sample) => {
    const from = last;
    if (scales.length >= CHORDS) return;
    if (sample.kind === "wheel" && from) speedsMps.push(sample.speedMps);
    if (sample.kind !== "pose" || (from && sample.t - from.t < CHORD_S)) return;
    const wheelMps = mean(speedsMps);
    last = { ...sample, yaw: sample.yaw - mountingYaw };
    speedsMps = [];
    if (!from) return;
    const { t, x, y, yaw } = last;
    const heading = from.yaw + wrapAngle(yaw - from.yaw) / 2;
    const forwardMps = ((x - from.x) * Math.cos(heading) + (y - from.y) * Math.sin(heading)) / (t - from.t);
    // Only forwards, since some wheel sensors have no sign; and not while the car is being carried.
    if (!(forwardMps > MIN_CHORD_MPS && Math.abs(wheelMps) > 0.05)) return;
    if (scales.push(wheelMps / forwardMps) < CHORDS) return;
    const scale = median(scales);
    if (scale >= PLAUSIBLE_SCALES[0] && scale <= PLAUSIBLE_SCALES[1]) return;
    throw new InputError(
      `The wheels read ${scale.toFixed(1)} times the speed that the poses show. Correct the actuator's ` +
        `${scale < 0 ? "invertOdometry" : "erpmPerMps or wheelDiameterM"}, or leave wheel speed out.`,
    );
  };
}
