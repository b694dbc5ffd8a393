// What a model says that its car can do, found by driving it. `race` scales itself from these.
import { clamp, mean } from "../../base/math.js";
import { VehicleDynamics } from "../dynamics.js";
import type { VehicleModel } from "../model.js";
import type { CarState, DriveCommand } from "../state.js";

const DT_S = 0.025;
/** Tyres are tried at this speed, at which a small car reaches their limit well before full lock. */
const TEST_MPS = 6;
const SPIN_RAD = 0.6;
/** No car on tyres corners harder, so a model that does is not asked to. */
export const MOST_LATERAL_MPS2 = 25;

export interface Abilities {
  /** Where the model says what its throttle means. */
  readonly throttleKind: string | undefined;
  /** 0 for a speed throttle that slows the car well enough by asking for rest, and else −1. */
  readonly lowestThrottle: number;
  /** The speed that a steady throttle leads to. */
  topSpeedMps(throttle: number): number;
  /** How much harder the car accelerates for a throttle that is higher by 1, within its limits. */
  readonly throttleMps2: number;
  /** The throttle that holds a speed, over that speed. */
  readonly throttlePerMps: number;
  readonly brakeMps2: number;
  readonly lateralMps2: number;
  /** The slip angle and the steering with which it corners at nine tenths of that. */
  readonly slipRad: number;
  readonly steering: number;
  /** The rear axle's distance behind the car's position, and its slip angle in that corner. */
  readonly rearAxleM: number;
  readonly rearSlipRad: number;
  /** The steering that it needs for each m/s², beyond what the radius takes at walking pace. */
  readonly understeer: number;
  /** From a turn of the steering to 63% of its effect on the course. */
  readonly responseS: number;
  /** At full lock and walking pace, on its worse side. */
  readonly turnRadiusM: number;
  /** −1 for a model that turns right for a positive steering, and else 1. */
  readonly steeringSign: number;
}

function rolling(vx: number): CarState {
  return { x: 0, y: 0, yaw: 0, roll: 0, vx, vy: 0, yawRate: 0 };
}

/** In a straight line, once the actuators have settled. */
function accelerationMps2(car: VehicleDynamics, speedMps: number, throttle: number): number {
  const command = { steering: 0, throttle };
  car.settle(rolling(speedMps), command);
  return (car.step(rolling(speedMps), command, DT_S).vx - speedMps) / DT_S;
}

/** From walking pace. A fitted model may run away once it is past its data. */
function topSpeedMps(car: VehicleDynamics, throttle: number): number {
  const command = { steering: 0, throttle };
  let speedMps = 1;
  car.settle(rolling(speedMps), command);
  for (let step = 0; step < 20 / DT_S && speedMps < 200; step++)
    speedMps = car.step(rolling(speedMps), command, DT_S).vx;
  return speedMps;
}

function cruisingThrottle(car: VehicleDynamics, speedMps: number): number {
  let [low, high] = [0, 1];
  for (let halving = 0; halving < 12; halving++) {
    const middle = (low + high) / 2;
    if (accelerationMps2(car, speedMps, middle) > 0) high = middle;
    else low = middle;
  }
  return high;
}

interface Cornering extends Pick<DriveCommand, "steering"> {
  readonly lateralMps2: number;
  /** Positive when the car travels to the outside of where it points. */
  readonly slipRad: number;
}

/** Each step of a turn to the left (`side` 1) or right at a speed that is held, until the time is up or the car spins. */
function corner(
  car: VehicleDynamics,
  speedMps: number,
  durationS: number,
  side: number,
  steeringAt: (share: number) => number,
): Cornering[] {
  const throttle = cruisingThrottle(car, speedMps);
  let state = rolling(speedMps);
  car.settle(state, { steering: 0, throttle });
  const steps: Cornering[] = [];
  for (let step = 1, slipRad = 0; step <= durationS / DT_S; step++) {
    const steering = steeringAt((step * DT_S) / durationS);
    const next = car.step(state, { steering, throttle }, DT_S);
    const nextSlipRad = Math.atan2(next.vy, next.vx);
    if (!(Math.abs(nextSlipRad) < SPIN_RAD)) break;
    const lateralMps2 = (side * speedMps * (next.yaw + nextSlipRad - slipRad)) / DT_S;
    steps.push({ steering: Math.abs(steering), lateralMps2, slipRad: -side * nextSlipRad });
    slipRad = nextSlipRad;
    state = { ...next, yaw: 0, vx: speedMps * Math.cos(slipRad), vy: speedMps * Math.sin(slipRad) };
  }
  return steps;
}

function atTheLimit(car: VehicleDynamics, speedMps: number, side: number, steeringSign: number) {
  const lock = side * steeringSign;
  const ramp = corner(car, speedMps, 8, side, (share) => lock * share);
  const lateralMps2 = clamp(Math.max(...ramp.map((step) => step.lateralMps2)), 1, MOST_LATERAL_MPS2);
  const { slipRad = 0, steering = 1 } = ramp.find((step) => step.lateralMps2 >= 0.9 * lateralMps2) ?? {};
  const sudden = corner(car, speedMps, 2, side, () => 0.5 * lock * steering);
  const settledMps2 = sudden.at(-1)?.lateralMps2 ?? 0;
  const responseS = (sudden.findLastIndex((step) => step.lateralMps2 < 0.63 * settledMps2) + 2) * DT_S;
  const walking = corner(car, 1, 2, side, () => lock).at(-1) ?? { lateralMps2: 0, slipRad: 0 };
  const turnRadiusM = 1 / clamp(walking.lateralMps2, 0.05, 10);
  const rearAxleM = clamp(-Math.sin(walking.slipRad) * turnRadiusM, 0, turnRadiusM / 2);
  const rearSlipRad = slipRad + (rearAxleM * 0.9 * lateralMps2) / speedMps ** 2;
  const understeer = Math.max((0.5 * steering) / Math.max(settledMps2, 0.5) - turnRadiusM / speedMps ** 2, 0);
  return { lateralMps2, slipRad, steering, rearAxleM, rearSlipRad, understeer, responseS, turnRadiusM };
}

function measure(model: VehicleModel): Abilities {
  const car = new VehicleDynamics(model);
  const fullThrottleMps = topSpeedMps(car, 1);
  const speedMps =
    clamp(0.8 * fullThrottleMps, 1, Math.min(TEST_MPS, model.dataRange?.vx[1] ?? TEST_MPS)) || 1;
  const steeringSign = (corner(car, 1, 2, 1, () => 1).at(-1)?.lateralMps2 ?? 0) < 0 ? -1 : 1;
  const sides = [1, -1].map((side) => atTheLimit(car, speedMps, side, steeringSign));
  const average = (name: keyof (typeof sides)[number]): number => mean(sides.map((side) => side[name]));
  const cruising = cruisingThrottle(car, speedMps);
  const { dynamics, controls } = model;
  const throttleKind = controls?.throttle.kind ?? ("drive" in dynamics ? dynamics.drive.kind : undefined);
  const slowingMps2 = (throttle: number): number =>
    -mean([0.5, 0.75, 1].map((share) => accelerationMps2(car, share * speedMps, throttle)));
  const lowestThrottle = throttleKind === "speed" && slowingMps2(0) > 0.7 * slowingMps2(-1) ? 0 : -1;
  const topSpeeds = new Map([[1, fullThrottleMps]]);
  return {
    throttleKind,
    lowestThrottle,
    steeringSign,
    topSpeedMps(throttle) {
      const topMps = topSpeeds.get(throttle) ?? topSpeedMps(car, throttle);
      topSpeeds.set(throttle, topMps);
      return topMps;
    },
    throttleMps2: Math.max(accelerationMps2(car, speedMps, cruising + 0.02) / 0.02 || 0, 1),
    throttlePerMps: cruising / speedMps,
    rearAxleM: average("rearAxleM"),
    rearSlipRad: average("rearSlipRad"),
    understeer: average("understeer"),
    brakeMps2: clamp(slowingMps2(lowestThrottle) || 0, 0.5, MOST_LATERAL_MPS2),
    lateralMps2: average("lateralMps2"),
    slipRad: average("slipRad"),
    steering: average("steering"),
    responseS: average("responseS"),
    turnRadiusM: Math.max(...sides.map((side) => side.turnRadiusM)),
  };
}

/** Between the value for a car that grips, and that for one that is fastest in a drift, as on loose ground. */
export function byDrift({ slipRad }: Abilities, gripping: number, drifting: number): number {
  return gripping + (drifting - gripping) * clamp((slipRad - 0.3) / 0.15, 0, 1);
}

export function drifts(car: Abilities): boolean {
  return byDrift(car, 0, 1) > 0.5;
}

const known = new WeakMap<VehicleModel, Abilities>();

export function abilitiesOf(model: VehicleModel): Abilities {
  const abilities = known.get(model) ?? measure(model);
  known.set(model, abilities);
  return abilities;
}
