import { z } from "zod";
import { section } from "../../base/schema.js";
import type { ModelKind, ModelOf } from "../model-kind.js";
import type { NamedValues } from "../named-params.js";

const positive = z.number().min(1e-6).max(1e6);
const size = z.number().min(0).max(1e6);
const share = z.number().min(0).max(1);
const seconds = z.number().min(0).max(2).default(0);
/** Stands for a limit that the car does not have. */
const UNLIMITED = 1e6;

/** Side force over load is friction · sin(C · atan(x − E · (x − atan x))), with x in proportion to the slip. */
const tyreSchema = section({
  friction: z.number().min(0.01).max(1000),
  /** The slope at no slip: Pacejka's B · C · D. */
  stiffnessPerRad: z.number().min(0.01).max(1000),
  /** Pacejka's C and E. */
  shape: z.number().min(0.5).max(2.5).default(1.3),
  curvature: z.number().min(-10).max(1).default(0),
});

const driveShape = {
  /** On top of the model's `delayS`. */
  extraDelayS: seconds,
  lagS: seconds,
  /** A throttle this close to 0 does nothing. */
  deadThrottle: share.default(0),
  /** A throttle u beyond that acts as u · (1 + bend · (1 − |u|)). */
  bend: z.number().min(-1).max(1).default(0),
  /** How much harder it slows than it speeds up, and acts while rolling backwards. */
  brakeGain: size.default(1),
  reverseGain: size.default(1),
  /** False if a negative throttle only brakes. By default that is so for a `current` alone. */
  reverses: z.boolean().optional(),
  maxDriveMps2: positive.default(UNLIMITED),
  maxBrakeMps2: positive.default(UNLIMITED),
  powerWPerKg: positive.default(UNLIMITED),
  /** The front axle's part in driving and in braking. */
  frontDriveShare: share.default(0.5),
  frontBrakeShare: share.default(0.5),
  /** 1 if the axles push in proportion to their loads instead, as on one shaft. */
  sharedByLoad: share.default(0),
};

export const singleTrackShape = {
  massKg: positive,
  yawInertiaKgM2: positive,
  /** From the centre of mass to each axle, and to the ground. */
  frontAxleM: positive,
  rearAxleM: positive,
  heightM: size.default(0),
  /** How far ahead of the centre of mass the pose is taken, and by how much its yaw reads too far left. */
  poseAheadM: z.number().min(-10).max(10).default(0),
  poseYawRad: z.number().min(-0.3).max(0.3).default(0),
  frontTyres: tyreSchema,
  rearTyres: tyreSchema,
  /** How far driving and braking use up a tyre's peak, and how far that lowers its slope too. */
  combinedSlip: share.default(1),
  combinedSoftening: share.default(0),
  /** 0 if a tyre's slope follows its load, and 1 if it stays as at rest. */
  steadyStiffness: share.default(0),
  /** 1 for the textbook's equations, as in f1tenth_gym: forces act across the course, and cost no speed. */
  smallAngles: share.default(0),
  steering: section({
    /** The wheel angle at a command of 1, and at 0. */
    rangeRad: z.number().positive().max(1.2),
    offsetRad: z.number().min(-0.3).max(0.3).default(0),
    /** A command u acts as u + lopsidedness · u² + bend · (u³ − u). */
    lopsidedness: z.number().min(-0.5).max(0.5).default(0),
    bend: z.number().min(-0.5).max(1).default(0),
    rateRadPerS: positive.default(UNLIMITED),
    /** For a servo that hunts about its command: on average the wheels stand midway between multiples of this. */
    stepRad: z.union([z.literal(0), z.number().min(1e-4).max(0.3)]).default(0),
    lagS: seconds,
    /** On top of the model's `delayS`. */
    extraDelayS: seconds,
  }),
  drive: z.discriminatedUnion("kind", [
    /** It accelerates by `gainPerS` times what it lacks of the throttle's share of `fullMps`. */
    section({ kind: z.enum(["speed", "duty"]), fullMps: positive, gainPerS: positive, ...driveShape }),
    section({ kind: z.enum(["acceleration", "current"]), fullMps2: positive, ...driveShape }),
  ]),
  /** Resistance: constant, in proportion to speed, and to its square. */
  rollingMps2: size.default(0),
  dampingPerS: size.default(0),
  dragPerM: size.default(0),
  /** Added to the first two, times the square of the wheel angle: locked axles drag in a turn. */
  scrubMps2: size.default(0),
  scrubPerS: size.default(0),
};
export const singleTrackSchema = section({ kind: z.literal("single-track"), ...singleTrackShape });

export type SingleTrackDynamics = Readonly<z.output<typeof singleTrackSchema>>;

export function singleTrackParams(car: Omit<SingleTrackDynamics, "kind">): NamedValues {
  const { frontTyres, rearTyres, steering, drive } = car;
  const byAxle = (name: keyof typeof frontTyres): number[] => [frontTyres[name], rearTyres[name]];
  return {
    axleM: [car.frontAxleM, car.rearAxleM],
    heightM: car.heightM,
    inertiaM2: car.yawInertiaKgM2 / car.massKg,
    poseAheadM: car.poseAheadM,
    poseYawRad: car.poseYawRad,
    friction: byAxle("friction"),
    stiffnessPerRad: byAxle("stiffnessPerRad"),
    shape: byAxle("shape"),
    curvature: byAxle("curvature"),
    combinedSlip: car.combinedSlip,
    combinedSoftening: car.combinedSoftening,
    steadyStiffness: car.steadyStiffness,
    smallAngles: car.smallAngles,
    extraDelayS: [steering.extraDelayS, drive.extraDelayS],
    steeringRangeRad: steering.rangeRad,
    steeringOffsetRad: steering.offsetRad,
    steeringRateRadPerS: steering.rateRadPerS,
    steeringStep: steering.stepRad / steering.rangeRad,
    steeringBend: [steering.lopsidedness, steering.bend],
    throttleBend: drive.bend,
    steeringLagS: steering.lagS,
    throttleLagS: drive.lagS,
    throttleMps2: "fullMps" in drive ? drive.fullMps * drive.gainPerS : drive.fullMps2,
    speedFeedbackPerS: "fullMps" in drive ? drive.gainPerS : 0,
    deadThrottle: drive.deadThrottle,
    brakeGain: drive.brakeGain,
    reverseGain: drive.reverseGain,
    reverses: drive.reverses ?? drive.kind !== "current",
    maxDriveMps2: drive.maxDriveMps2,
    maxBrakeMps2: drive.maxBrakeMps2,
    powerWPerKg: drive.powerWPerKg,
    frontDriveShare: drive.frontDriveShare,
    frontBrakeShare: drive.frontBrakeShare,
    sharedByLoad: drive.sharedByLoad,
    rollingMps2: car.rollingMps2,
    dampingPerS: car.dampingPerS,
    dragPerM: car.dragPerM,
    scrubMps2: car.scrubMps2,
    scrubPerS: car.scrubPerS,
    peakShare: 1,
    balance: 0,
    driveShare: 1,
    steeringShare: 1,
  };
}

const GYM_FRICTION = 1.0489;
/** So high that the tyres stay linear, as the gym's do. */
const NEVER_SLIDES = 1000;

/** The car of f1tenth_gym, as the public benchmark drives it. */
const GYM: ModelOf<SingleTrackDynamics> = {
  name: "f1tenth-gym",
  dynamics: singleTrackSchema.parse({
    kind: "single-track",
    massKg: 3.74,
    yawInertiaKgM2: 0.04712,
    frontAxleM: 0.15875,
    rearAxleM: 0.17145,
    heightM: 0.074,
    frontTyres: { friction: NEVER_SLIDES, stiffnessPerRad: GYM_FRICTION * 4.718 },
    rearTyres: { friction: NEVER_SLIDES, stiffnessPerRad: GYM_FRICTION * 5.4562 },
    combinedSlip: 0,
    smallAngles: 1,
    steering: { rangeRad: 0.4, rateRadPerS: 3.2, extraDelayS: 0.02 },
    drive: {
      kind: "speed",
      fullMps: 8,
      gainPerS: 4.755,
      brakeGain: 4,
      reverseGain: 0.2,
      maxDriveMps2: 9.51,
      maxBrakeMps2: 9.51,
      powerWPerKg: 9.51 * 7.319,
    },
  }),
  lagS: { steering: 0, throttle: 0 },
  delayS: 0,
  controls: { steering: { kind: "angle", scale: 0.4 }, throttle: { kind: "speed", scale: 8 } },
};

/** A real car, as ForzaETH identified it. They give no gain for its speed loop, so that is the gym's. */
const FORZA_ETH: ModelOf<SingleTrackDynamics> = {
  name: "forza-eth",
  dynamics: singleTrackSchema.parse({
    kind: "single-track",
    massKg: 3.54,
    yawInertiaKgM2: 0.05797,
    frontAxleM: 0.162,
    rearAxleM: 0.145,
    heightM: 0.014,
    frontTyres: { friction: 0.65, stiffnessPerRad: 4.8 * 2.16 * 0.65, shape: 2.16, curvature: 0.37 },
    rearTyres: { friction: 0.62, stiffnessPerRad: 20 * 1.5 * 0.62, shape: 1.5 },
    combinedSlip: 0,
    steering: { rangeRad: 0.4, rateRadPerS: 3.2, lagS: 0.158 },
    drive: { kind: "speed", fullMps: 8, gainPerS: 4.755, maxDriveMps2: 3, maxBrakeMps2: 3 },
  }),
  lagS: { steering: 0, throttle: 0 },
  controls: { steering: { kind: "angle", scale: 0.4 }, throttle: { kind: "speed", scale: 8 } },
};

const singleTrack: ModelKind<SingleTrackDynamics> = {
  schema: singleTrackSchema,
  params: singleTrackParams,
  builtIn: [GYM, FORZA_ETH],
};
export default singleTrack;
