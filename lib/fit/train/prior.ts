import type { Random } from "../../base/random.js";
import { VehicleDynamics } from "../../vehicle/dynamics.js";
import type { InputRanges, VehicleModel } from "../../vehicle/model.js";
import { type DriveCommand, STATE_NAMES } from "../../vehicle/state.js";
import {
  type Dataset,
  ROW_LENGTH,
  type Stretch,
  stateAt,
  stepsIn,
  thinned,
  valuesOf,
} from "../data/dataset.js";

const EPISODES = 400;
const EPISODE_S = 2;
const SAMPLE_EVERY_S = 0.1;
const MEAN_HOLD_S = 0.4;
/** How far past the logs' top speed the prior reaches. */
const SPEED_REACH = 1.6;
const COMPARED = ["vx", "vy", "yawRate", "steering", "throttle"] as const;

type Point = Readonly<Record<(typeof COMPARED)[number], number>>;

/** Tells whether the logs have a sample near a point. If so, the prior is not needed there. */
function nearnessTest(data: Dataset, rows: Uint32Array, ranges: InputRanges): (point: Point) => boolean {
  const top = (name: keyof Point): number => Math.max(0.1, ...ranges[name].map(Math.abs));
  const reaches = [0.25 * top("vx"), 0.15 * top("vx"), 0.5 * top("yawRate"), 0.5, 0.2];
  const logged = COMPARED.map((name, axis) =>
    valuesOf(data, name, rows).map((value) => value / reaches[axis]),
  );
  return (point) => {
    const scaled = COMPARED.map((name, axis) => point[name] / reaches[axis]);
    for (let row = 0; row < rows.length; row++) {
      let distance = 0;
      for (let axis = 0; axis < scaled.length && distance < 1; axis++)
        distance += (scaled[axis] - logged[axis][row]) ** 2;
      if (distance < 1) return true;
    }
    return false;
  };
}

/**
 * Single steps of a fitted bicycle, where random controls take it and the logs never went. A controller tries
 * such controls in every solve, and a model that has never met them invents what they do.
 */
export function samplePrior(
  bicycle: VehicleModel,
  data: Dataset,
  rows: Uint32Array,
  ranges: InputRanges,
  random: Random,
): Dataset {
  const { dtS } = data;
  const dynamics = new VehicleDynamics(bicycle);
  const seen = thinned(rows, 1000);
  const isNear = nearnessTest(data, seen, ranges);
  const draw = (): DriveCommand => ({
    steering: random.uniform(-1, 1),
    throttle: Math.min(1, random.uniform(-1, 1.6)),
  });
  // Native code reads one row of history before each window.
  const values = new Array<number>(ROW_LENGTH).fill(0);
  const stretches: Stretch[] = [];
  for (let episode = 0; episode < EPISODES; episode++) {
    let state = stateAt(data, seen[Math.floor(random.uniform(0, seen.length))]);
    // Some start from rest, which a log may show only once.
    if (episode % 8 === 0) state = { ...state, vx: 0, vy: 0, yawRate: 0 };
    let command = draw();
    for (let step = 0; step * dtS < EPISODE_S && state.vx < SPEED_REACH * ranges.vx[1] + 0.1; step++) {
      // The rows hold no history, so the actuators must be at their commands.
      dynamics.settle(state, command);
      const next = dynamics.step(state, command, dtS);
      if (step % stepsIn(SAMPLE_EVERY_S, dtS) === 0 && !isNear({ ...state, ...command })) {
        const first = values.length / ROW_LENGTH;
        stretches.push({ first, end: first + 2, startS: 0 });
        for (const each of [state, next])
          values.push(...STATE_NAMES.map((name) => each[name]), command.steering, command.throttle);
      }
      state = next;
      if (random.uniform() < dtS / MEAN_HOLD_S) command = draw();
    }
  }
  return { name: "the prior", dtS, rows: Float64Array.from(values), stretches };
}
