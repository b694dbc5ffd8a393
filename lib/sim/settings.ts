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
  /** How late commands act: by default 0.05, or the plant's own delay if that is longer. */
  delayS: z.number().min(0).max(2).optional(),
  /**
   * Standard deviations of the noise on the measured state: `positionM`, `angleRad`, `speedMps` and `yawRateRadPerS`.
   */
  noise: section({
    positionM: deviation.default(0.03),
    angleRad: deviation.default(0.01),
    speedMps: deviation.default(0.1),
    yawRateRadPerS: deviation.default(0.05),
  }).prefault({}),
  /** Standard deviations of random accelerations of `vx`, `vy` and `yawRate`, which last about `timeConstantS`. */
  disturbance: section({
    timeConstantS: z.number().positive().default(0.25),
    vx: deviation.default(1.2),
    vy: deviation.default(1.2),
    yawRate: deviation.default(1.6),
  }).prefault({}),
});

const eventSchema = section({
  /** It happens once, at this time. */
  atS: z.number().min(0).optional(),
  /** Or it happens on every lap, this far past the start line. */
  atM: z.number().min(0).optional(),
  /** A knock that adds to `vx`, `vy` and `yawRate`. */
  push: section({ vx: change, vy: change, yawRate: change }).optional(),
  /** Changes `simulation.grip`. */
  grip: grip.optional(),
  /** Moves the car along the track, unfelt by its sensors. */
  carryM: z.number().min(-100).max(100).optional(),
  /** Breaks or mends the lidar. */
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
  /** Its distance past the start line. */
  atM: z.number().min(0).optional(),
  /** Its distance left of the centre line. */
  offsetM: z.number().min(-100).max(100).optional(),
  /** Its speed along the track; negative is head-on. */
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
  /** Where it starts: past the start line, and `offsetM` left of the centre line. */
  atM: z.number().min(0),
  offsetM: z.number().min(-100).max(100).default(0),
  /** It keeps its line, weaves, blocks your car, brakes hard now and then, or is a second controller. */
  behaviour: z.enum(["line", "weave", "block", "brake", "mppi"]).default("line"),
  /** Its top speed; by default 60% of `targetSpeed`. */
  speedMps: z.number().min(0).max(150).optional(),
  /** How hard it corners, accelerates and slows, unless it is an `mppi`. */
  gripMps2: z.number().min(0.1).max(100).default(5),
  /** How long `brake` drives between stops. */
  brakeAfterS: z.number().min(0.1).max(3600).default(4),
  ...opponentSchema.pick({ lengthM: true, widthM: true }).shape,
});

export const simulationSettingsSchema = section({
  /** The simulated car's model; by default the controller's. */
  plant: filePath(BUILT_IN_MODELS).optional(),
  /** Attempts after the untimed lap from rest. */
  laps: lapsSchema.default(SIMULATION_LAPS),
  /** The way round. */
  direction: z.enum(DIRECTIONS).default("ccw"),
  /** `field` adds delay, noise and disturbance. The default is `ideal`, unless the section below is given. */
  conditions: z.enum(CONDITIONS).optional(),
  /** The figures of field conditions. */
  field: fieldSchema.optional(),
  /**
   * `true` or these keys make the car locate itself from simulated scans. Unset figures follow the lidar of
   * `drive.state`, if there is one.
   */
  lidar: simulatedLidarSchema.optional(),
  /** Multiplies the plant's forces. */
  grip: grip.default(1),
  /** Added to every steering command, as by a bent linkage. */
  steeringOffset: z.number().min(-1).max(1).default(0),
  /** Scripted faults. */
  events: z.array(eventSchema).max(1000).default([]),
  /** Circles of `radiusM`. Place each by `x`, `y`, `vx` and `vy`, or by the keys below. */
  obstacles: z.array(obstacleSchema).max(MAX_OBSTACLES).optional(),
  /** Simulated cars. */
  opponents: z.array(simulatedOpponentSchema).max(MAX_OPPONENTS).optional(),
  /** A lap fails if the car gains less than `distanceM` in `timeS`. */
  stall: section({
    distanceM: z.number().min(0.01).default(DEFAULT_STALL.distanceM),
    timeS: z.number().positive().max(600).default(DEFAULT_STALL.timeS),
  }).prefault({}),
  /** Keeps to the wall clock. */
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
