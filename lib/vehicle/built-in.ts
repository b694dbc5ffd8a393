import type { VehicleModel } from "./model.js";

/** A car of the paper's size and weight on packed dirt. docs/algorithm.md gives the reason for each value. */
export const BICYCLE: VehicleModel = {
  name: "bicycle",
  dynamics: {
    kind: "bicycle",
    massKg: 22,
    yawInertiaKgM2: 2,
    frontAxleM: 0.45,
    rearAxleM: 0.35,
    frontStiffnessNPerRad: 500,
    rearStiffnessNPerRad: 900,
    friction: 0.9,
    steeringRangeRad: 0.4,
    steeringOffsetRad: 0,
    motorForceN: 120,
    brakeForceN: 85,
    rollingForceN: 4,
    dampingNPerMps: 2,
    dragNPerMps2: 0.2,
  },
  lagS: { steering: 0, throttle: 0 },
};

/** F1TENTH's published size, mass, tyres and steering. The drive is an estimate: see docs/models.md. */
export const F1TENTH: VehicleModel = {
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
