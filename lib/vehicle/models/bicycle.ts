import { z } from "zod";
import { section } from "../../base/schema.js";
import type { ModelKind, ModelOf } from "../model-kind.js";

const positive = z.number().min(1e-6).max(1e9);
const force = z.number().min(0).max(1e9);

const paramsShape = {
  massKg: positive,
  yawInertiaKgM2: positive,
  /** From the centre of mass to each axle. */
  frontAxleM: positive,
  rearAxleM: positive,
  /** Cornering stiffness of each axle. */
  frontStiffnessNPerRad: positive,
  rearStiffnessNPerRad: positive,
  friction: positive,
  /** The wheel angle at a steering command of 1, and at 0. */
  steeringRangeRad: z.number().positive().max(1.2),
  steeringOffsetRad: z.number().min(-0.3).max(0.3).default(0),
  /** At a throttle of 1, and of −1. */
  motorForceN: positive,
  brakeForceN: force,
  /** Resistance: constant, in proportion to speed, and to its square. */
  rollingForceN: force.default(0),
  dampingNPerMps: force.default(0),
  dragNPerMps2: force.default(0),
};
const schema = section({ kind: z.literal("bicycle"), ...paramsShape });

export type BicycleDynamics = Readonly<z.output<typeof schema>>;
export type BicycleParam = keyof typeof paramsShape;

/** A car on packed dirt. Its mass and axles are the paper's, and the rest are chosen. */
export const BICYCLE: ModelOf<BicycleDynamics> = {
  name: "bicycle",
  dynamics: {
    kind: "bicycle",
    massKg: 22,
    // A uniform box of about 0.9 × 0.5 m.
    yawInertiaKgM2: 2,
    frontAxleM: 0.45,
    rearAxleM: 0.35,
    // It understeers, so it is stable at any speed.
    frontStiffnessNPerRad: 500,
    rearStiffnessNPerRad: 900,
    friction: 0.9,
    steeringRangeRad: 0.4,
    steeringOffsetRad: 0,
    // At the throttle limit and at full brake, the rear tyres keep over half of their side grip.
    motorForceN: 120,
    brakeForceN: 85,
    // It passes 11 m/s at the throttle limit.
    rollingForceN: 4,
    dampingNPerMps: 2,
    dragNPerMps2: 0.2,
  },
  lagS: { steering: 0, throttle: 0 },
};

/** F1TENTH's published size, mass, tyres and steering. The drive is a guess that settles at 8 m/s times the throttle. */
const F1TENTH: ModelOf<BicycleDynamics> = {
  name: "f1tenth",
  dynamics: {
    kind: "bicycle",
    massKg: 3.74,
    yawInertiaKgM2: 0.04712,
    frontAxleM: 0.15875,
    rearAxleM: 0.17145,
    // Published as 4.718 and 5.4562 times friction times the axle's load.
    frontStiffnessNPerRad: 94.27,
    rearStiffnessNPerRad: 100.95,
    friction: 1.0489,
    steeringRangeRad: 0.4189,
    steeringOffsetRad: 0,
    motorForceN: 17,
    brakeForceN: 17,
    rollingForceN: 0.5,
    dampingNPerMps: 2,
    dragNPerMps2: 0.02,
  },
  lagS: { steering: 0, throttle: 0 },
};

const bicycle: ModelKind<BicycleDynamics> = {
  schema,
  // A user's own object may have other keys too.
  params: (dynamics) =>
    Object.fromEntries(Object.keys(paramsShape).map((name) => [name, dynamics[name as BicycleParam]])),
  builtIn: [BICYCLE, F1TENTH],
};
export default bicycle;
