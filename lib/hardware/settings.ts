import { z } from "zod";
import { filePath, section } from "../base/schema.js";
import { brakeShape } from "../safety/settings.js";
import { calibrationSchema, F1TENTH_STEERING, type PulseRange, pulseRangeSchema } from "./calibration.js";
import { WHEEL_DIAMETER_M } from "./codecs/autorally.js";

/** The keys of every device on a serial port. */
export function serialShape(baudRate: number) {
  return { path: filePath(), baudRate: z.int().min(300).max(12_000_000).default(baudRate) };
}

export const topicSchema = z.string().regex(/^[~/]?[A-Za-z][\w/]*$/, "It must be a ROS topic, such as /odom");

function calibration(steering?: PulseRange) {
  return z.union([calibrationSchema(steering), filePath()]).prefault({});
}

/** Numbers of channels, axes or buttons, none of which may be used twice. `what` is such as "a channel". */
function distinct<Shape extends z.ZodRawShape>(what: string, shape: Shape) {
  return section(shape).refine((numbers) => {
    const used = Object.values(numbers).filter((value) => typeof value === "number");
    return new Set(used).size === used.length;
  }, `Each needs ${what} of its own`);
}

const frontBrake = z.boolean().default(true);
const maestroChannel = z.int().min(0).max(23);

const autorallySchema = section({
  type: z.literal("autorally"),
  ...serialShape(115_200),
  ...brakeShape,
  calibration: calibration(),
  frontBrake,
  wheelDiameterM: z.number().min(0.01).max(2).default(WHEEL_DIAMETER_M),
});

const vescSchema = section({
  type: z.literal("vesc"),
  ...serialShape(115_200),
  ...brakeShape,
  calibration: calibration(F1TENTH_STEERING),
  /** What a throttle of 1 asks for. */
  throttle: z
    .discriminatedUnion("kind", [
      section({ kind: z.literal("duty"), scale: z.number().positive().max(1) }),
      section({ kind: z.literal("current"), scale: z.number().positive().max(300) }),
      section({ kind: z.literal("speed"), scale: z.number().positive().max(50) }),
    ])
    .default({ kind: "speed", scale: 5 }),
  /** Its default depends on the throttle's kind. */
  brakeCurrentA: z.number().positive().max(300).optional(),
  /** The speed controller's "Minimum ERPM" in VESC Tool. */
  minErpm: z.int().min(0).max(1e5).default(900),
  /** ERPM for each m/s: by default that of a `vesc.yaml` named as the calibration, else F1TENTH's 4614. */
  erpmPerMps: z.number().positive().max(1e6).optional(),
  /** ERPM added to each speed: by default that of a `vesc.yaml` named as the calibration, else 0. */
  erpmOffset: z.number().min(-1e4).max(1e4).optional(),
  /** With a `vesc.yaml`, a steering of 1 asks for this angle, as through ROS, instead of the servo's end. */
  maxSteeringRad: z.number().positive().max(1.5).optional(),
  /** The VESC reports negative ERPM while it obeys a positive command. */
  invertOdometry: z.boolean().default(false),
});

const maestroSchema = section({
  type: z.literal("maestro"),
  ...serialShape(115_200),
  ...brakeShape,
  calibration: calibration(),
  channels: distinct("a channel", {
    steering: maestroChannel.default(0),
    throttle: maestroChannel.default(1),
    frontBrake: maestroChannel.optional(),
  }).prefault({}),
  /** Selects the Pololu protocol, for a shared line. */
  deviceNumber: z.int().min(0).max(127).optional(),
  crc: z.boolean().default(false),
});

const chassisCommandSchema = section({
  type: z.literal("chassisCommand"),
  ...brakeShape,
  /** Must be listed in the chassis's priorities. */
  sender: z
    .string()
    .regex(/^[A-Za-z]\w*$/, "It must be a name of letters, digits and underscores")
    .default("mppi_controller"),
  frontBrake,
});

const ackermannSchema = section({
  type: z.literal("ackermann"),
  ...brakeShape,
  topic: topicSchema.default("/drive"),
  /** Where the commands that reach the motor are published. */
  usedTopic: topicSchema.default("/ackermann_cmd"),
  /** `nav_msgs/Odometry` from the wheels, for their speed. */
  wheelTopic: topicSchema.optional(),
  maxSpeedMps: z.number().positive().max(50).default(5),
  maxSteeringRad: z.number().positive().max(1.5).default(0.34),
});

export const actuatorSchema = z.discriminatedUnion("type", [
  autorallySchema,
  vescSchema,
  maestroSchema,
  chassisCommandSchema,
  ackermannSchema,
]);

function receiverSchema<Type extends string>(type: Type, baudRate: number, channelCount: number) {
  const channel = z.int().min(1).max(channelCount);
  return section({
    type: z.literal(type),
    ...serialShape(baudRate),
    /** Counted from 1, as transmitters do. */
    channels: distinct("a channel", {
      steering: channel.default(1),
      throttle: channel.default(2),
      mode: channel.default(5),
      liveMan: z.union([channel, z.literal(false)]).default(6),
    }).prefault({}),
    steering: pulseRangeSchema(),
    throttle: pulseRangeSchema(),
  });
}

const control = z.int().min(0).max(255);
const inverted = z.boolean().default(false);
const gamepadShape = {
  axes: distinct("an axis", { steering: control.default(3), throttle: control.default(1) }).prefault({}),
  /** Hold one to drive by hand, or the other to let the controller drive. */
  buttons: distinct("a button", { manual: control.default(4), autonomous: control.default(5) }).prefault({}),
  invert: section({ steering: inverted, throttle: inverted }).prefault({}),
};

export const rcSchema = z.discriminatedUnion("type", [
  receiverSchema("sbus", 100_000, 16),
  receiverSchema("crsf", 420_000, 16),
  receiverSchema("ibus", 115_200, 14),
  section({ type: z.literal("joystick"), path: filePath().default("/dev/input/js0"), ...gamepadShape }),
  section({ type: z.literal("joy"), topic: topicSchema.default("/joy"), ...gamepadShape }),
]);

export const runStopSchema = z.discriminatedUnion("type", [
  section({ type: z.literal("box"), ...serialShape(57_600) }),
  section({ type: z.literal("ros"), topic: topicSchema.default("/runstop") }),
]);

const udpFeedSchema = section({
  type: z.literal("udp"),
  port: z.int().min(1).max(65_535),
  host: z.string().min(1).default("127.0.0.1"),
});

export const stateFeedSchema = z.discriminatedUnion("type", [
  udpFeedSchema,
  section({ type: z.literal("odometry"), topic: topicSchema, twistFrame: z.enum(["body", "world"]) }),
]);

export const poseFeedSchema = z.discriminatedUnion("type", [
  udpFeedSchema,
  section({ type: z.literal("odometry"), topic: topicSchema }),
  section({ type: z.literal("poseStamped"), topic: topicSchema }),
]);

export const obstacleFeedSchema = z.discriminatedUnion("type", [
  udpFeedSchema,
  section({ type: z.literal("markerArray"), topic: topicSchema, opponents: z.boolean().optional() }),
  section({
    type: z.literal("obstacleDetector"),
    topic: topicSchema.default("/obstacles"),
    opponents: z.boolean().optional(),
  }),
  section({ type: z.literal("opponentOdometry"), topic: topicSchema }),
]);

export const rosbridgeSchema = section({
  url: z
    .url({ protocol: /^wss?$/, error: "It must be a WebSocket address, such as ws://127.0.0.1:9090" })
    .refine((url) => !url.includes("#"), "Remove the # and what follows it")
    .default("ws://127.0.0.1:9090"),
  pathTopic: topicSchema.default("/mppi_controller/nominal_path"),
  /** The frame that the track and the states are in. */
  frame: z.string().min(1).default("odom"),
});

/** The keys of `drive:` that `Hardware.open` takes. */
export const hardwareShape = {
  actuator: actuatorSchema,
  /** Defaults to the actuator's own receiver, if it has one. */
  rc: rcSchema.optional(),
  runStops: z.array(runStopSchema).max(8).default([]),
  /** Connected when it is given, or when a device needs it. */
  rosbridge: rosbridgeSchema.optional(),
};

export const hardwareSchema = section(hardwareShape);

export type HardwareSettings = z.output<typeof hardwareSchema>;
export type ActuatorSettings<Type = string> = Extract<z.output<typeof actuatorSchema>, { type: Type }>;
export type RcSettings<Type = string> = Extract<z.output<typeof rcSchema>, { type: Type }>;
export type RunStopSettings = z.output<typeof runStopSchema>;
export type StateFeedSettings = z.output<typeof stateFeedSchema>;
export type PoseFeedSettings = z.output<typeof poseFeedSchema>;
export type ObstacleFeedSettings = z.output<typeof obstacleFeedSchema>;
export type RosbridgeSettings = z.output<typeof rosbridgeSchema>;
