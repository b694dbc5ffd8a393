// What a car with a lidar, wheels and a gyro sends to `mppi serve`.
import { Random } from "../../../dist/base/random.js";
import { PERIOD_S, type Pose, type State } from "../f1tenth/plants/plant.js";
import type { Rays } from "./rays.js";

export interface ScanMessage {
  readonly t: number;
  readonly scan: {
    readonly angleMinRad: number;
    readonly angleStepRad: number;
    readonly rangesM: readonly (number | null)[];
    readonly sweepS?: number;
  };
  readonly speedMps: number;
  readonly yawRate?: number;
}

/** Each makes the car differ from that of the targets. */
export interface SensorOptions {
  readonly gyro?: boolean;
  /** Something beside the car hides a third of the beams. */
  readonly hidden?: boolean;
  readonly wheelspin?: boolean;
  /** In seconds, up to one period. */
  readonly sweep?: number;
  /** In metres; nothing further returns. */
  readonly range?: number;
  /** Rays end on the walls' faces. */
  readonly exact?: boolean;
}

export const BEAMS = 1080;
export const FIELD_RAD = 4.7;
const STEP_RAD = FIELD_RAD / (BEAMS - 1);
const NOISE_M = 0.01;
/** The public benchmark gives this for anything further, as if it were a return. */
const LONGEST_M = 30;
const WHEEL_SCALE = 1.03;
const GYRO = { noiseRadPerS: 0.02, biasRadPerS: 0.02 };
/** In turn, the wheels spin at 1.5 times the car's speed and skid at half of it. */
const SLIP = { everyS: 3, lastsS: 0.6, shares: [1.5, 0.5] };

/** Puts a flat face across a third of the beams. It stays with the car, and moves from side to side. */
function hideThird(rangesM: number[], t: number): void {
  const half = BEAMS / 6;
  const middle = Math.round(BEAMS / 2 + (BEAMS / 3) * Math.sin(t / 2));
  const beams = Array.from({ length: 2 * half }, (_, at) => middle - half + at);
  const cosOf = (beam: number): number => Math.cos((beam - middle) * STEP_RAD);
  const faceM = Math.min(1, 0.7 * Math.min(...beams.map((beam) => rangesM[beam] * cosOf(beam))));
  for (const beam of beams) rangesM[beam] = faceM / cosOf(beam);
}

/** Gives a function from the true state of each period to its message. `toOthersM` is how far a beam goes to another car. */
export function sensorsOf(
  rays: Rays,
  { gyro = true, hidden, wheelspin, sweep, range = Infinity, exact }: SensorOptions,
  seed: number,
): (t: number, state: State, toOthersM?: (ray: Pose) => number) => ScanMessage {
  const random = new Random(seed);
  let last: Pose | undefined;
  return (t, state, toOthersM) => {
    const from = last ?? state;
    last = state;
    const turnRad = Math.atan2(Math.sin(state.yaw - from.yaw), Math.cos(state.yaw - from.yaw));
    const trueM = Array.from({ length: BEAMS }, (_, beam) => {
      const periodsAgo = ((sweep ?? 0) / PERIOD_S) * (1 - beam / (BEAMS - 1));
      const ray = {
        x: state.x - periodsAgo * (state.x - from.x),
        y: state.y - periodsAgo * (state.y - from.y),
        yaw: state.yaw - periodsAgo * turnRad - FIELD_RAD / 2 + beam * STEP_RAD,
      };
      return Math.min(exact ? rays.exactM(ray) : rays.steppedM(ray), toOthersM?.(ray) ?? Infinity, LONGEST_M);
    });
    if (hidden) hideThird(trueM, t + seed);
    const rangesM = trueM.map((each) =>
      each > range ? null : Math.round(1e4 * (each + NOISE_M * random.normal())) / 1e4,
    );
    const slips = wheelspin && t % SLIP.everyS > SLIP.everyS - SLIP.lastsS;
    return {
      t,
      scan: { angleMinRad: -FIELD_RAD / 2, angleStepRad: STEP_RAD, rangesM, sweepS: sweep },
      speedMps: WHEEL_SCALE * state.vx * (slips ? SLIP.shares[Math.floor(t / SLIP.everyS) % 2] : 1),
      yawRate: gyro ? state.yawRate + GYRO.biasRadPerS + GYRO.noiseRadPerS * random.normal() : undefined,
    };
  };
}
