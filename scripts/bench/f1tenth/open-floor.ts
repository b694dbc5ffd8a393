// A log of a person driving about an empty floor, for `mppi fit`. It knows nothing of any track.
import { writeCsv } from "../../../dist/base/csv-writer.js";
import { wrapAngle } from "../../../dist/base/math.js";
import { Random } from "../../../dist/base/random.js";
import {
  CAR,
  type Command,
  delayLine,
  isSpinning,
  PERIOD_S,
  type Plant,
  STOP,
  type State,
  slipRad,
  WHEELBASE_M,
  within,
} from "./plants/plant.js";

export interface Style {
  readonly topSpeedMps: number;
  /** The range of the lateral acceleration that a full stick would ask of tyres that never slip. */
  readonly boldnessMps2: readonly [number, number];
  /** The share of slowings that are sudden. The others are eased, at up to `brakingMps2`. */
  readonly slamShare: number;
  readonly brakingMps2: number;
}

export const ROUGH: Style = {
  topSpeedMps: CAR.maxSpeedMps,
  boldnessMps2: [8, 30],
  slamShare: 0.15,
  brakingMps2: 5,
};
export const GENTLE: Style = { topSpeedMps: 6.5, boldnessMps2: [9, 9], slamShare: 0, brakingMps2: 3.5 };

export interface LogOptions {
  readonly style?: Style;
  readonly seed?: number;
  readonly seconds?: number;
  /** Adds the noise of a good state estimator to the logged state. */
  readonly isNoisy?: boolean;
}

const NOISE: State = { x: 0.01, y: 0.01, yaw: 0.01, vx: 0.05, vy: 0.05, yawRate: 0.05 };
const STATE_KEYS = ["x", "y", "yaw", "vx", "vy", "yawRate"] as const;
const REACTION_STEPS = 4;
const ALARMING_SLIP_RAD = 0.25;
const FORGETTING_S = 90;
/** What even a frightened driver asks of a turn. */
const SAFE_MPS2 = 4;
/** The benchmark's Euler steps diverge just above 0.5 m/s, so no speed near that is held. */
const SLOWEST_MPS = 0.8;

/** The steering stick, from −1 to 1, with how boldly it is meant: held, swept across, or weaving. */
function* steeringStick(random: Random, { boldnessMps2: [low, high] }: Style): Generator<[number, number]> {
  let stick = 0;
  for (;;) {
    const [kind, from] = [random.uniform(), stick];
    const to = Math.sign(random.uniform(-1, 1)) * Math.min(1, random.uniform(0.1, 1.3));
    const boldnessMps2 = low * (high / low) ** random.uniform();
    const [lastsS, weaveHz] = [random.uniform(0.3, 2), random.uniform(0.4, 1.8)];
    for (let t = 0; t < lastsS; t += PERIOD_S) {
      if (kind < 0.1) stick = 0;
      else if (kind < 0.55) stick = to;
      else if (kind < 0.8) stick = from + ((to - from) * t) / lastsS;
      else stick = to * Math.sin(2 * Math.PI * weaveHz * t);
      yield [stick, boldnessMps2];
    }
  }
}

/** Speeds that are held for a while, with a stop now and then. */
function* speedStick(random: Random, { topSpeedMps, slamShare, brakingMps2 }: Style): Generator<number> {
  let speedMps = 0;
  for (;;) {
    const isStop = random.uniform() < 0.08;
    const wantedMps = isStop ? 0 : Math.min(topSpeedMps, random.uniform(SLOWEST_MPS, 1.15 * topSpeedMps));
    const [suddenShare, mostMps2] = wantedMps < speedMps ? [slamShare, brakingMps2] : [0.4, 7];
    const easeMps2 =
      random.uniform() < suddenShare ? Number.POSITIVE_INFINITY : random.uniform(1.5, mostMps2);
    const lastsS = Math.abs(wantedMps - speedMps) / easeMps2 + random.uniform(0.5, 2.5);
    for (let t = 0; t < lastsS; t += PERIOD_S) {
      speedMps += within(wantedMps - speedMps, easeMps2 * PERIOD_S);
      yield speedMps;
    }
  }
}

/** Drives for ever, and gives each state with the command that follows it. */
export function* driveOpenFloor(plant: Plant, style: Style, seed: number): Generator<[State, Command]> {
  const steering = steeringStick(new Random(seed, 0), style);
  const speed = speedStick(new Random(seed, 1), style);
  const noticed = delayLine(REACTION_STEPS);
  let hasSpun = false;
  // Each spin makes the driver more careful at speed, for a while.
  let nerve = 1;
  plant.reset({ x: 0, y: 0, yaw: 0 });
  for (;;) {
    const speedMps = Math.hypot(plant.state.vx, plant.state.vy);
    // The benchmark's car would keep its slip through a stop, and set off sideways.
    if (hasSpun && speedMps < 0.01) {
      plant.reset(plant.state);
      hasSpun = false;
      nerve *= 0.7;
    }
    nerve += ((1 - nerve) * PERIOD_S) / FORGETTING_S;
    const { state } = plant;
    hasSpun ||= isSpinning(state);
    const seenSlipRad = noticed(speedMps > 1 ? slipRad(state) : 0);
    const [stick, boldnessMps2] = steering.next().value;
    const wantedMps: number = speed.next().value;
    const care = (wantedMps < speedMps - 0.2 ? 0.6 : 1) * nerve;
    const turnMps2 = SAFE_MPS2 + (boldnessMps2 - SAFE_MPS2) * care ** 2;
    const lockRad = Math.min(CAR.maxSteeringRad, (turnMps2 * WHEELBASE_M) / speedMps ** 2);
    let command: Command = { steeringRad: stick * lockRad, speedMps: wantedMps };
    if (hasSpun) command = STOP;
    else if (Math.abs(seenSlipRad) > ALARMING_SLIP_RAD) {
      // A little throttle loads the rear tyres.
      const counterRad = within(seenSlipRad / 3, CAR.maxSteeringRad);
      command = { steeringRad: counterRad, speedMps: Math.min(speedMps + 0.3, style.topSpeedMps) };
    }
    yield [state, command];
    plant.step(command);
  }
}

/** Writes a CSV file whose commands are in radians and m/s. */
export function writeOpenFloorLog(file: string, plant: Plant, options: LogOptions = {}): void {
  const { style = ROUGH, seed = 1, seconds = 300, isNoisy = false } = options;
  const random = new Random(seed, 2);
  const drive = driveOpenFloor(plant, style, seed);
  const rows = Array.from({ length: Math.round(seconds / PERIOD_S) }, (_, step) => {
    const [state, { steeringRad, speedMps }]: [State, Command] = drive.next().value;
    const seen = STATE_KEYS.map((key) => {
      const value = state[key] + (isNoisy ? NOISE[key] * random.normal() : 0);
      return key === "yaw" ? wrapAngle(value) : value;
    });
    return [step * PERIOD_S, ...seen, steeringRad, speedMps].map((value) => Number(value.toFixed(6)));
  });
  writeCsv(file, ["t", ...STATE_KEYS, "steering (rad)", "throttle (m/s)"], rows);
}
