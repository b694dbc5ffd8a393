// The paper's five manoeuvres, driven by a script as a person would drive them: roughly.
import { clamp, wrapAngle } from "../../dist/base/math.js";
import { Random } from "../../dist/base/random.js";
import { Plant } from "../../dist/sim/plant.js";
import type { Track } from "../../dist/track/track.js";
import type { VehicleModel } from "../../dist/vehicle/model.js";
import { type CarState, type DriveCommand, STATE_NAMES, slipAngle } from "../../dist/vehicle/state.js";

const DT_S = 0.025;
/** The car is put back on the line this often, so that the logs hold many starts from rest. */
const RUN_S = 30;
/** A run also ends in a spin, which no controller would plan. */
const SPUN_RAD = 1;

export const LOG_COLUMNS = ["t", ...STATE_NAMES, "steering", "throttle", "run"];

interface Moment {
  readonly state: CarState;
  readonly timeS: number;
  /** 1 for counter-clockwise, −1 for clockwise. */
  readonly side: number;
  /** From 0 to 1, and drawn again every few seconds. */
  readonly whim: number;
  /** The steering that keeps to the track. */
  readonly follow: number;
}

function holding(speedMps: number, { vx }: CarState): number {
  return 0.04 * speedMps + 0.25 * (speedMps - vx);
}

const MANOEUVRES: Readonly<Record<string, (moment: Moment) => DriveCommand>> = {
  slowLaps: ({ state, whim, follow }) => ({ steering: follow, throttle: holding(3 + 3 * whim, state) }),
  zigZags: ({ state, timeS, whim }) => ({
    steering: clamp(3 * Math.sin(3.5 * timeS), -1, 1) * (0.3 + 0.7 * whim),
    throttle: holding(4.5 + 4 * Math.sin(0.4 * timeS), state),
  }),
  throttleAndBrake: ({ timeS, whim, side }) => ({
    steering: 0.3 * side * whim ** 3,
    throttle: timeS % 7.5 < 4 ? 1 : -1,
  }),
  slides: ({ state, timeS, whim, side }) =>
    timeS % 3 < 2
      ? { steering: -0.3 * state.yawRate + 0.2 * state.vy, throttle: holding(4 + 7 * whim, state) }
      : { steering: side * (0.4 + 0.6 * whim), throttle: Math.sin(40 * whim) },
  fastLaps: ({ state, whim, follow }) => ({
    steering: follow,
    throttle: clamp(holding(11 - (3 + 2 * whim) * Math.min(1, 3 * Math.abs(follow)), state), -0.6, 0.75),
  }),
};

/** Aims at the centre line, further ahead at speed. */
function followTrack(track: Track, state: CarState, side: number): number {
  const { x, y } = track.centreLine;
  const aheadM = track.project(state.x, state.y).progressM + side * (1.5 + 0.45 * Math.abs(state.vx));
  const index = (Math.round((aheadM / track.lengthM) * x.length) + x.length) % x.length;
  return 1.2 * wrapAngle(Math.atan2(y[index] - state.y, x[index] - state.x) - state.yaw);
}

/** Rows of `LOG_COLUMNS`: each manoeuvre for `secondsEach` in each direction. */
export function* driveManoeuvres(
  model: VehicleModel,
  track: Track,
  secondsEach: number,
): Generator<number[]> {
  const random = new Random(1);
  const plant = new Plant(model);
  let [step, run] = [0, 0];
  for (const manoeuvre of Object.values(MANOEUVRES)) {
    for (const side of [1, -1]) {
      for (const endStep = step + secondsEach / DT_S; step < endStep; run++) {
        plant.reset(track.startPose(side > 0 ? "ccw" : "cw"));
        let whim = random.uniform();
        let tremor = [0, 0];
        for (let timeS = 0; timeS < RUN_S && Math.abs(slipAngle(plant.state)) < SPUN_RAD; timeS += DT_S) {
          const { state } = plant;
          if (random.uniform() < DT_S / 3) whim = random.uniform();
          // An unsteady hand shows the model what small changes of each control do.
          tremor = tremor.map((value) => 0.9 * value + 0.06 * random.normal());
          const meant = manoeuvre({ state, timeS, side, whim, follow: followTrack(track, state, side) });
          const [steering, throttle] = [meant.steering, meant.throttle].map((value, index) =>
            clamp(value + tremor[index], -1, 1),
          );
          yield [step++ * DT_S, ...STATE_NAMES.map((name) => state[name]), steering, throttle, run];
          plant.step({ steering, throttle }, DT_S);
        }
      }
    }
  }
}
