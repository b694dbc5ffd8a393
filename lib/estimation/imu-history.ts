import { RADIANS_PER_DEGREE } from "../base/math.js";
import {
  apply,
  between,
  dot,
  fromEuler,
  type Matrix3,
  plus,
  product,
  scaled,
  toEuler,
  transposed,
  type Vector3,
  ZERO,
} from "./rotation.js";
import type { ImuSample } from "./samples.js";
import type { EstimationSettings } from "./settings.js";

/** An IMU sample in the car's axes. */
export interface Reading {
  readonly t: number;
  readonly force: Vector3;
  readonly rate: Vector3;
  /** Noise densities over the interval that ends here, in m/s²/√Hz and rad/s/√Hz. */
  readonly forceNoise: number;
  readonly rateNoise: number;
}

const NOISE_MEMORY_SAMPLES = 100;
/** How sharply a car's force (m/s⁴) and rates (rad/s³) bend, which a line between samples misses. */
const FORCE_CURVATURE = 50;
const RATE_CURVATURE = 10;
/** Past this interval the ends say nothing about the middle, so the error grows no more. */
const UNRELATED_S = 0.3;

/** The variance of a signal's white noise, from second differences, which smooth motion hardly enters. */
class NoiseMeter {
  variance = 0;
  #count = 0;

  add(first: Vector3, second: Vector3, third: Vector3): void {
    const bend = plus(plus(first, third), second, -2);
    this.#count = Math.min(this.#count + 1, NOISE_MEMORY_SAMPLES);
    // Three axes, each with 1 + 4 + 1 times a sample's variance.
    this.variance += (dot(bend, bend) / 18 - this.variance) / this.#count;
  }

  density(dtS: number, curvature: number, floor: number): number {
    const missed = curvature * Math.min(dtS, UNRELATED_S) ** 2;
    return Math.max(Math.sqrt((this.variance + missed ** 2) * dtS), floor);
  }
}

/** The recent IMU samples, kept so that a late fix can be placed among them. */
export class ImuHistory {
  readonly #settings: EstimationSettings["imu"];
  readonly #mounting: Matrix3;
  readonly #forceMeter = new NoiseMeter();
  readonly #rateMeter = new NoiseMeter();
  readonly #readings: Reading[] = [];

  constructor(settings: EstimationSettings["imu"]) {
    this.#settings = settings;
    this.#mounting = fromEuler(scaled(settings.rotationDeg, RADIANS_PER_DEGREE));
  }

  get startS(): number {
    return this.#readings[0]?.t ?? Number.POSITIVE_INFINITY;
  }

  get endS(): number {
    return this.#readings.at(-1)?.t ?? Number.NEGATIVE_INFINITY;
  }

  /** The noise of one gyro sample, in rad/s. */
  get rateSigma(): number {
    return Math.sqrt(this.#rateMeter.variance);
  }

  /** The car's yaw when the sensor has this attitude. */
  carYaw(attitude: Vector3): number {
    return toEuler(product(fromEuler(attitude), transposed(this.#mounting)))[2];
  }

  /** `sample` must be later than `endS`. */
  add(sample: ImuSample): Reading {
    const force = apply(this.#mounting, [sample.ax, sample.ay, sample.az]);
    const rate = apply(this.#mounting, [sample.gx, sample.gy, sample.gz]);
    const [older, last] = [this.#readings.at(-2), this.#readings.at(-1)];
    if (older && last) {
      this.#forceMeter.add(older.force, last.force, force);
      this.#rateMeter.add(older.rate, last.rate, rate);
    }
    const dtS = last ? sample.t - last.t : 0;
    const reading = {
      t: sample.t,
      force,
      rate,
      forceNoise: this.#forceMeter.density(dtS, FORCE_CURVATURE, this.#settings.accelNoise),
      rateNoise: this.#rateMeter.density(dtS, RATE_CURVATURE, this.#settings.gyroNoise),
    };
    this.#readings.push(reading);
    return reading;
  }

  /** Interpolated, for a time from `startS` to `endS`. */
  at(t: number): Reading {
    const index = this.#firstFrom(t);
    const after = this.#readings[index];
    if (index === 0 || after.t === t) return after;
    const before = this.#readings[index - 1];
    const share = (t - before.t) / (after.t - before.t);
    return {
      t,
      force: between(before.force, after.force, share),
      rate: between(before.rate, after.rate, share),
      forceNoise: after.forceNoise,
      rateNoise: after.rateNoise,
    };
  }

  /** The readings after `fromS`, ending with one at exactly `toS`. */
  span(fromS: number, toS: number): Reading[] {
    const inside = this.#readings.slice(this.#firstFrom(fromS), this.#firstFrom(toS));
    return [...inside.filter(({ t }) => t > fromS), this.at(toS)];
  }

  clear(): void {
    this.#readings.length = 0;
  }

  forgetBefore(t: number): void {
    if (this.#readings[1]?.t < t) this.#readings.splice(0, this.#firstFrom(t) - 1);
  }

  #firstFrom(t: number): number {
    return Math.min(this.#readings.findLastIndex((reading) => reading.t < t) + 1, this.#readings.length - 1);
  }
}

export function meanOf(readings: readonly Reading[], key: "force" | "rate"): Vector3 {
  return readings.reduce((total, reading) => plus(total, reading[key], 1 / readings.length), ZERO);
}
