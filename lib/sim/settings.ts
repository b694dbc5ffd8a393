import { z } from "zod";
import { filePath, section } from "../base/schema.js";
import { DEFAULT_STALL } from "../pilot/lap-judge.js";
import { MAX_OPPONENTS, opponentSchema } from "../vehicle/opponents.js";
import { BUILT_IN_MODELS, MAX_OBSTACLES, obstaclesSchema } from "../vehicle/settings.js";
import { simulatedLidarSchema } from "./lidar-settings.js";

export const MAX_LAPS = 100_000;
export const SIMULATION_LAPS = 3;
export const CONDITIONS = ["ideal", "field"] as const;
export const DIRECTIONS = ["ccw", "cw"] as const;

export const lapsSchema = z.int().min(1).max(MAX_LAPS);
const deviation = z.number().min(0).max(100);
const grip = z.number().min(0).max(2);
const change = z.number().min(-50).max(50).default(0);

/** The figures of field conditions. Noise and disturbance are standard deviations. */
export const fieldSchema = section({
  delayS: z.number().min(0).max(2).optional(),
  noise: section({
    positionM: deviation.default(0.03),
    angleRad: deviation.default(0.01),
    speedMps: deviation.default(0.1),
    yawRateRadPerS: deviation.default(0.05),
  }).prefault({}),
  /** Added to the rates of these three states. */
  disturbance: section({
    timeConstantS: z.number().positive().default(0.25),
    vx: deviation.default(1.2),
    vy: deviation.default(1.2),
    yawRate: deviation.default(1.6),
  }).prefault({}),
});

const eventSchema = section({
  /** Once, at this simulated time. */
  atS: z.number().min(0).optional(),
  /** On every lap, this far past the start line. */
  atM: z.number().min(0).optional(),
  /** A sudden change of velocity, in the car's frame. */
  push: section({ vx: change, vy: change, yawRate: change }).optional(),
  grip: grip.optional(),
  /** Moves the car along the track, with no sensor feeling it. Below zero, it goes back. */
  carryM: z.number().min(-100).max(100).optional(),
  /** Until another event or a restart mends it. */
  lidar: z.enum(["silent", "frozen", "blind", "working"]).optional(),
})
  .refine(({ atS, atM }) => (atS === undefined) !== (atM === undefined), "Give it either atS or atM")
  .refine(
    ({ push, grip, carryM, lidar }) => (push ?? grip ?? carryM ?? lidar) !== undefined,
    "Give it a push or a grip, or carryM or lidar",
  );

/** At `x`, `y` in the track's frame, or `atM` past the start line and `offsetM` to the car's left. */
const obstacleSchema = section({
  ...obstaclesSchema.unwrap().element.partial({ x: true, y: true }).shape,
  atM: z.number().min(0).optional(),
  offsetM: z.number().min(-100).max(100).optional(),
  /** Along the centre line. Below zero, it comes towards the car. */
  speedMps: z.number().min(-150).max(150).optional(),
}).refine(
  ({ x, y, vx, vy, atM, offsetM, speedMps }) =>
    atM === undefined
      ? x !== undefined && y !== undefined && (offsetM ?? speedMps) === undefined
      : (x ?? y ?? vx ?? vy) === undefined,
  "Give it either x and y (and vx, vy if it moves), or atM (and offsetM, speedMps)",
);

/** Another car. It starts from rest `atM` past the start line, `offsetM` to the left of the centre line. */
const simulatedOpponentSchema = section({
  atM: z.number().min(0),
  offsetM: z.number().min(-100).max(100).default(0),
  behaviour: z.enum(["line", "weave", "block", "brake", "mppi"]).default("line"),
  /** Its top speed. */
  speedMps: z.number().min(0).max(150).optional(),
  /** How hard it corners, speeds up and slows for bends, unless it is an `mppi`. */
  gripMps2: z.number().min(0.1).max(100).default(5),
  /** How long `brake` drives between two stops. */
  brakeAfterS: z.number().min(0.1).max(3600).default(4),
  ...opponentSchema.pick({ lengthM: true, widthM: true }).shape,
});

export const simulationSettingsSchema = section({
  plant: filePath(BUILT_IN_MODELS).optional(),
  laps: lapsSchema.default(SIMULATION_LAPS),
  direction: z.enum(DIRECTIONS).default("ccw"),
  conditions: z.enum(CONDITIONS).optional(),
  field: fieldSchema.optional(),
  lidar: simulatedLidarSchema.optional(),
  grip: grip.default(1),
  steeringOffset: z.number().min(-1).max(1).default(0),
  events: z.array(eventSchema).max(1000).default([]),
  obstacles: z.array(obstacleSchema).max(MAX_OBSTACLES).optional(),
  opponents: z.array(simulatedOpponentSchema).max(MAX_OPPONENTS).optional(),
  /** The car has stalled when it gains less than this distance in this time. */
  stall: section({
    distanceM: z.number().min(0.01).default(DEFAULT_STALL.distanceM),
    timeS: z.number().positive().max(600).default(DEFAULT_STALL.timeS),
  }).prefault({}),
  realTime: z.boolean().default(false),
});

export type SimulationSettings = z.output<typeof simulationSettingsSchema>;
export type ScriptedEvent = z.output<typeof eventSchema>;
export type SimulatedObstacle = z.output<typeof obstacleSchema>;
export type SimulatedOpponent = z.output<typeof simulatedOpponentSchema>;
export type Conditions = (typeof CONDITIONS)[number];

/** Setting a field figure asks for field conditions, unless the conditions are named too. */
export function conditionsOf(settings: { conditions?: Conditions; field?: object }): Conditions {
  return settings.conditions ?? (settings.field ? "field" : "ideal");
}
