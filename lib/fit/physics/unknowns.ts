// What the fit of a single-track car varies, what it expects of each value, and the car that follows from them.
import { clamp } from "../../base/math.js";
import type { ModelOf } from "../../vehicle/model-kind.js";
import { type SingleTrackDynamics, singleTrackSchema } from "../../vehicle/models/single-track.js";
import { showsBraking } from "../data/coverage.js";
import type { FitJob } from "../train/job.js";
import { MAX_DELAY_S } from "../train/timing.js";
import type { Survey } from "./survey.js";

export type Car = ModelOf<SingleTrackDynamics>;
export type DriveKind = SingleTrackDynamics["drive"]["kind"];

/** What a small car's motor and brakes are expected to reach, where its logs show no limit. */
const STRONG_MPS2 = 8;
const BEYOND_SHOWN = 1.3;
const USUAL_RESISTANCE_MPS2 = 1.5;
/** A servo's steps that are finer than this share of its lock make no difference. */
export const LEAST_STEP = 0.02;

/** A value, as a function of its distance from the first guess in standard deviations. */
interface Unknown {
  readonly valueAt: (distance: number) => number;
  readonly distanceOf: (value: number) => number;
  readonly range: readonly [low: number, high: number];
}

function near(guess: number, spread: number, low: number, high: number): Unknown {
  return {
    valueAt: (distance) => clamp(guess + spread * distance, low, high),
    distanceOf: (value) => (value - guess) / spread,
    range: [low, high],
  };
}

/** One that is likely within this factor of the guess. */
function times(guess: number, factor: number, low = guess / 30, high = guess * 30): Unknown {
  return {
    valueAt: (distance) => clamp(guess * factor ** distance, low, high),
    distanceOf: (value) => Math.log(value / guess) / Math.log(factor),
    range: [low, high],
  };
}

const exactly = (value: number): Unknown => near(value, 1, value, value);

type Name = keyof ReturnType<typeof chassisUnknowns> | keyof ReturnType<typeof driveUnknowns>;
export type Values = Readonly<Record<Name, number>>;

function chassisUnknowns(seen: Survey, { settings, sets }: FitJob) {
  const isAngle = sets[0].data.controls?.steering.kind === "angle";
  const askew = (spread: number, most: number): Unknown =>
    settings.mirror ? exactly(0) : near(0, spread, -most, most);
  return {
    wheelbaseM: times(seen.wheelbaseM, 1.6, 0.05, 5),
    // Lengths are shares of the wheelbase, and the yaw inertia is one of the mass times its square.
    frontShare: near(0.5, 0.05, 0.25, 0.75),
    heightShare: near(0.18, 0.1, 0, 0.5),
    inertiaShare: times(0.15, 1.5, 0.04, 0.6),
    poseAheadShare: near(0, 0.25, -1, 1),
    poseYawRad: askew(0.02, 0.2),
    // No more grip is expected than the car has shown, so only the data can raise it.
    friction: times(Math.max(0.2, seen.friction), 1.2, 0.05, 50),
    rearFrictionRatio: times(1.05, 1.1, 0.6, 1.8),
    frontStiffness: times(5, 2, 0.5, 60),
    rearStiffness: times(7, 2, 0.5, 60),
    // From 1 up, the curve reaches its friction.
    shape: near(1.3, 0.25, 1, 2.2),
    rearShapeRatio: times(1, 1.1, 0.6, 1.5),
    curvature: near(0, 1, -4, 0.8),
    combinedSlip: near(0.9, 0.3, 0, 1),
    combinedSoftening: near(0.2, 0.4, 0, 1),
    steadyStiffness: near(0.2, 0.3, 0, 1),
    smallAngles: near(0, 0.3, 0, 1),
    rangeRad: times(seen.rangeRad, isAngle ? 1.2 : 1.3, 0.01, 1.2),
    offsetRad: askew(0.03, 0.25),
    lopsidedness: askew(0.03, 0.2),
    steeringBend: near(0, 0.06, -0.35, 0.6),
    swingsPerS: times(9, 1.7, 1, 100),
    steeringStep: near(0, 0.05, 0, 0.2),
    steeringLagS: near(0.03, 0.08, 0, 0.4),
    steeringDelayS: near(0.03, 0.08, 0, MAX_DELAY_S),
  };
}

function driveUnknowns(seen: Survey, { sets, ranges }: FitJob, kind: DriveKind) {
  const { throttle } = sets[0].data.controls ?? {};
  const isLoop = kind === "speed" || kind === "duty";
  const fullMps = throttle?.kind === "speed" ? times(throttle.scale, 1.1) : times(seen.usualMps, 2);
  // A speed or an acceleration is held by a controller, and is in proportion. A bare motor gives less and less.
  const isHeld = kind === "speed" || kind === "acceleration";
  const strong = (shownMps2: number): number => Math.max(BEYOND_SHOWN * shownMps2, STRONG_MPS2);
  const powerWPerKg = isHeld
    ? strong(seen.driveMps2) * Math.max(seen.topMps, STRONG_MPS2)
    : BEYOND_SHOWN * (seen.powerWPerKg + USUAL_RESISTANCE_MPS2 * seen.topMps);
  return {
    full: isLoop ? fullMps : times(throttle?.kind === "acceleration" ? throttle.scale : seen.gainMps2, 2),
    gainPerS: isLoop ? times(clamp(seen.dampingPerS, 1, 5), 2.5, 0.05, 40) : exactly(1),
    deadThrottle: near(0, kind === "speed" ? 0.01 : 0.05, 0, 0.5),
    // A controller must not count on brakes that no log has shown.
    brakeGain: isLoop || showsBraking(ranges) ? times(1, 2.5) : exactly(0.02),
    driveBend: kind === "speed" ? exactly(0) : near(isHeld ? 0 : 0.4, 0.15, -0.8, 1),
    // A motor without sensors is weak while a spin has it turning backwards.
    reverseGain: times(seen.reverses ? 1 : 0.25, 3, 0.1, 1.5),
    maxDriveMps2: times(strong(seen.driveMps2), 2),
    maxBrakeMps2: times(strong(seen.brakeMps2), 2),
    powerWPerKg: times(powerWPerKg, 2),
    frontDriveShare: near(0.35, 0.25, 0, 1),
    frontBrakeShare: near(0.5, 0.2, 0, 1),
    sharedByLoad: near(0.5, 0.4, 0, 1),
    driveLagS: near(0.02, 0.1, 0, 0.5),
    driveDelayS: near(0.03, 0.08, 0, MAX_DELAY_S),
    rollingMps2: near(0.1, 0.4, 0, 4),
    dampingPerS: kind === "speed" ? exactly(0) : near(0.1, 0.4, 0, 5),
    dragPerM: near(0, 0.02, 0, 0.5),
    scrubMps2: near(0, 2, 0, 30),
    scrubPerS: near(0, 1, 0, 20),
  };
}

/** The cars with one kind of drive, each as a point: its values' distances from the first guess. */
export class CarFamily {
  readonly bounds: readonly (readonly [number, number])[];
  readonly #unknowns: readonly [Name, Unknown][];
  readonly #drive: { readonly kind: DriveKind; readonly reverses: boolean };
  readonly #massKg: number | undefined;

  constructor(seen: Survey, job: FitJob, kind: DriveKind) {
    const all = { ...chassisUnknowns(seen, job), ...driveUnknowns(seen, job, kind) };
    this.#unknowns = Object.entries(all) as [Name, Unknown][];
    this.#drive = { kind, reverses: seen.reverses };
    this.#massKg = job.settings.massKg;
    this.bounds = this.#unknowns.map(([, { distanceOf, range }]) => [
      distanceOf(range[0]),
      distanceOf(range[1]),
    ]);
  }

  /** The point of these values, with the others as in `base` or else as guessed. */
  pointOf(values: Partial<Values>, base?: Float64Array): Float64Array {
    return Float64Array.from(this.#unknowns, ([name, { distanceOf }], index) => {
      const value = values[name];
      return clamp(value === undefined ? (base?.[index] ?? 0) : distanceOf(value), ...this.bounds[index]);
    });
  }

  valuesAt(point: Float64Array): Values {
    return Object.fromEntries(
      this.#unknowns.map(([name, { valueAt }], at) => [name, valueAt(point[at])]),
    ) as Values;
  }

  carAt(point: Float64Array): Car {
    const v = this.valuesAt(point);
    // Motion shows forces only in proportion to the mass. This suits cars from 1:10 to 1:5.
    const massKg = this.#massKg ?? Number((34 * v.wheelbaseM ** 2).toPrecision(2));
    const delayS = Math.min(v.steeringDelayS, v.driveDelayS);
    const isLoop = this.#drive.kind === "speed" || this.#drive.kind === "duty";
    const { curvature, combinedSlip, combinedSoftening, smallAngles, rollingMps2, dampingPerS, dragPerM } = v;
    const {
      deadThrottle,
      brakeGain,
      maxDriveMps2,
      maxBrakeMps2,
      powerWPerKg,
      frontDriveShare,
      frontBrakeShare,
    } = v;
    const dynamics = singleTrackSchema.parse({
      ...{
        kind: "single-track",
        massKg,
        combinedSlip,
        combinedSoftening,
        smallAngles,
        rollingMps2,
        dampingPerS,
        dragPerM,
      },
      yawInertiaKgM2: v.inertiaShare * massKg * v.wheelbaseM ** 2,
      frontAxleM: v.frontShare * v.wheelbaseM,
      rearAxleM: (1 - v.frontShare) * v.wheelbaseM,
      heightM: v.heightShare * v.wheelbaseM,
      poseAheadM: v.poseAheadShare * v.wheelbaseM,
      poseYawRad: v.poseYawRad,
      scrubMps2: v.scrubMps2,
      scrubPerS: v.scrubPerS,
      steadyStiffness: v.steadyStiffness,
      frontTyres: { friction: v.friction, stiffnessPerRad: v.frontStiffness, shape: v.shape, curvature },
      rearTyres: {
        friction: v.friction * v.rearFrictionRatio,
        stiffnessPerRad: v.rearStiffness,
        shape: clamp(v.shape * v.rearShapeRatio, 1, 2.2),
        curvature,
      },
      steering: {
        rangeRad: v.rangeRad,
        offsetRad: v.offsetRad,
        lopsidedness: v.lopsidedness,
        bend: v.steeringBend,
        rateRadPerS: v.swingsPerS * v.rangeRad,
        stepRad: v.steeringStep < LEAST_STEP ? 0 : v.steeringStep * v.rangeRad,
        lagS: v.steeringLagS,
        extraDelayS: v.steeringDelayS - delayS,
      },
      drive: {
        ...this.#drive,
        ...(isLoop ? { fullMps: v.full, gainPerS: v.gainPerS } : { fullMps2: v.full }),
        ...{
          deadThrottle,
          brakeGain,
          maxDriveMps2,
          maxBrakeMps2,
          powerWPerKg,
          frontDriveShare,
          frontBrakeShare,
        },
        reverseGain: v.reverseGain,
        bend: v.driveBend,
        sharedByLoad: v.sharedByLoad,
        lagS: v.driveLagS,
        extraDelayS: v.driveDelayS - delayS,
      },
    });
    return { name: "single-track", dynamics, lagS: { steering: 0, throttle: 0 }, delayS };
  }
}
