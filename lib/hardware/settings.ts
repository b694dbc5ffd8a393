import { z } from "zod";
import { filePath, section } from "../base/schema.js";
import { brakeShape } from "../safety/settings.js";
import { calibrationSchema, F1TENTH_STEERING, type PulseRange, pulseRangeSchema } from "./calibration.js";
import { WHEEL_DIAMETER_M } from "./codecs/autorally.js";

/** The keys of every device on a serial port. */
export function serialShape(baudRate: number) {
  return {
    /** The serial port. A name under `/dev/serial/by-id/` survives replugging. */
    path: filePath(),
    /** The port's speed. */
    baudRate: z.int().min(300).max(12_000_000).default(baudRate),
  };
}

export const topicSchema = z.string().regex(/^[~/]?[A-Za-z][\w/]*$/, "It must be a ROS topic, such as /odom");

function calibrationShape(steering?: PulseRange) {
  return {
    /** The servos' pulses: these keys, or a file of them from `mppi calibrate` or AutoRally (`arChassisConfig`). */
    calibration: z.union([calibrationSchema(steering), filePath()]).prefault({}),
  };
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
  /** AutoRally's chassis, on a serial port. */
  type: z.literal("autorally"),
  ...serialShape(115_200),
  ...brakeShape,
  ...calibrationShape(),
  /** `false` if no front brake is fitted. */
  frontBrake,
  /** Turns wheel rotation into speed. */
  wheelDiameterM: z.number().min(0.01).max(2).default(WHEEL_DIAMETER_M),
});

const vescSchema = section({
  /** A VESC, with the steering on its servo output. Its `calibration` may also be F1TENTH's `vesc.yaml`. */
  type: z.literal("vesc"),
  ...serialShape(115_200),
  ...brakeShape,
  ...calibrationShape(F1TENTH_STEERING),
  /** What a throttle of 1 asks for. A model holds only for the setting that it was fitted under. */
  throttle: z
    .discriminatedUnion("kind", [
      section({
        /** A duty cycle of `scale`. */
        kind: z.literal("duty"),
        scale: z.number().positive().max(1),
      }),
      section({
        /** `scale` amperes. */
        kind: z.literal("current"),
        scale: z.number().positive().max(300),
      }),
      section({
        /** `scale` m/s. */
        kind: z.literal("speed"),
        scale: z.number().positive().max(50),
      }),
    ])
    .default({ kind: "speed", scale: 5 }),
  /** The braking current in a stop: by default 60, or 20 for a `current` throttle. */
  brakeCurrentA: z.number().positive().max(300).optional(),
  /** It must match the speed controller's minimum ERPM in VESC Tool. */
  minErpm: z.int().min(0).max(1e5).default(900),
  /**
   * The motor's ERPM is the speed times this, plus `erpmOffset`. The defaults are the `vesc.yaml`'s, else 4614 and 0.
   */
  erpmPerMps: z.number().positive().max(1e6).optional(),
  erpmOffset: z.number().min(-1e4).max(1e4).optional(),
  /** With a `vesc.yaml`, the angle that a steering of 1 asks for; by default the servo's end. */
  maxSteeringRad: z.number().positive().max(1.5).optional(),
  /** Set it if the wheel speed reads negative when the car drives forward. */
  invertOdometry: z.boolean().default(false),
});

const maestroSchema = section({
  /** A Pololu Maestro with a servo and an ESC. */
  type: z.literal("maestro"),
  ...serialShape(115_200),
  ...brakeShape,
  ...calibrationShape(),
  /** The outputs for `steering`, `throttle` and any `frontBrake`. */
  channels: distinct("a channel", {
    steering: maestroChannel.default(0),
    throttle: maestroChannel.default(1),
    frontBrake: maestroChannel.optional(),
  }).prefault({}),
  /** Selects the Pololu protocol, for a shared line. */
  deviceNumber: z.int().min(0).max(127).optional(),
  /** It must match the Maestro's own setting. */
  crc: z.boolean().default(false),
});

const chassisCommandSchema = section({
  /** AutoRally's ROS driver. Stops use the front brake unless `frontBrake` is false. */
  type: z.literal("chassisCommand"),
  ...brakeShape,
  /** The name to command under, which `chassisCommandPriorities.yaml` must list. */
  sender: z
    .string()
    .regex(/^[A-Za-z]\w*$/, "It must be a name of letters, digits and underscores")
    .default("mppi_controller"),
  frontBrake,
});

const ackermannSchema = section({
  /** `AckermannDriveStamped` on `topic`, as F1TENTH's ROS stack takes. */
  type: z.literal("ackermann"),
  ...brakeShape,
  topic: topicSchema.default("/drive"),
  /** The commands that really reach the motor, for `--shadow`. */
  usedTopic: topicSchema.default("/ackermann_cmd"),
  /** `nav_msgs/Odometry` from the wheels, for their speed. */
  wheelTopic: topicSchema.optional(),
  /** With `maxSteeringRad`, what commands of 1 ask for. */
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
    /** An RC receiver on a serial port. */
    type: z.literal(type),
    ...serialShape(baudRate),
    /**
     * Counted from 1: `steering`, `throttle`, the manual or autonomous switch `mode`, and `liveMan`, which must be
     * held.
     */
    channels: distinct("a channel", {
      steering: channel.default(1),
      throttle: channel.default(2),
      mode: channel.default(5),
      liveMan: z.union([channel, z.literal(false)]).default(6),
    }).prefault({}),
    /** That stick's pulses in µs, `center`, `min` and `max`. Longer is right, unless `reverse` is set. */
    steering: pulseRangeSchema(),
    /** Likewise `center`, `min`, `max` and `reverse`. Longer is forward. */
    throttle: pulseRangeSchema(),
  });
}

const control = z.int().min(0).max(255);
const inverted = z.boolean().default(false);
const gamepadShape = {
  /** The sticks for `steering` and `throttle`, counted from 0. */
  axes: distinct("an axis", { steering: control.default(3), throttle: control.default(1) }).prefault({}),
  /** Hold `manual` to drive by hand, or `autonomous` to let the controller drive. Letting go stops the car. */
  buttons: distinct("a button", { manual: control.default(4), autonomous: control.default(5) }).prefault({}),
  /** Reverses `steering` or `throttle`. */
  invert: section({ steering: inverted, throttle: inverted }).prefault({}),
};

export const rcSchema = z.discriminatedUnion("type", [
  receiverSchema("sbus", 100_000, 16),
  receiverSchema("crsf", 420_000, 16),
  receiverSchema("ibus", 115_200, 14),
  section({
    /** A Linux gamepad at `path`. */
    type: z.literal("joystick"),
    path: filePath().default("/dev/input/js0"),
    ...gamepadShape,
  }),
  section({
    /** `sensor_msgs/Joy` on `topic`. */
    type: z.literal("joy"),
    topic: topicSchema.default("/joy"),
    ...gamepadShape,
  }),
]);

export const runStopSchema = z.discriminatedUnion("type", [
  section({
    /** AutoRally's run-stop box. */
    type: z.literal("box"),
    ...serialShape(57_600),
  }),
  section({
    /** `autorally_msgs/runstop` on `topic`. */
    type: z.literal("ros"),
    topic: topicSchema.default("/runstop"),
  }),
]);

const udpFeedSchema = section({
  /** JSON datagrams to `port` on `host`. Anyone who can reach it is believed. */
  type: z.literal("udp"),
  port: z.int().min(1).max(65_535),
  host: z.string().min(1).default("127.0.0.1"),
});

export const stateFeedSchema = z.discriminatedUnion("type", [
  udpFeedSchema,
  section({
    /** `nav_msgs/Odometry` on `topic`. */
    type: z.literal("odometry"),
    topic: topicSchema,
    /** The frame of its velocities: `body` by ROS convention, `world` on AutoRally. */
    twistFrame: z.enum(["body", "world"]),
  }),
]);

export const poseFeedSchema = z.discriminatedUnion("type", [
  udpFeedSchema,
  section({
    /** The pose of `nav_msgs/Odometry` on `topic`. */
    type: z.literal("odometry"),
    topic: topicSchema,
  }),
  section({
    /** `geometry_msgs/PoseStamped` on `topic`. */
    type: z.literal("poseStamped"),
    topic: topicSchema,
  }),
]);

export const obstacleFeedSchema = z.discriminatedUnion("type", [
  udpFeedSchema,
  section({
    /** `visualization_msgs/MarkerArray` on `topic`. With `opponents` true, cubes are cars. */
    type: z.literal("markerArray"),
    topic: topicSchema,
    opponents: z.boolean().optional(),
  }),
  section({
    /** `obstacle_detector/Obstacles` on `topic`. With `opponents` true, moving circles are cars. */
    type: z.literal("obstacleDetector"),
    topic: topicSchema.default("/obstacles"),
    opponents: z.boolean().optional(),
  }),
  section({
    /** One other car's `nav_msgs/Odometry` on `topic`. */
    type: z.literal("opponentOdometry"),
    topic: topicSchema,
  }),
]);

export const rosbridgeSchema = section({
  /** The server's address. */
  url: z
    .url({ protocol: /^wss?$/, error: "It must be a WebSocket address, such as ws://127.0.0.1:9090" })
    .refine((url) => !url.includes("#"), "Remove the # and what follows it")
    .default("ws://127.0.0.1:9090"),
  /** Where the plan is published, as `nav_msgs/Path`. */
  pathTopic: topicSchema.default("/mppi_controller/nominal_path"),
  /** The frame of the track and the states. Obstacles in another frame are dropped. */
  frame: z.string().min(1).default("odom"),
});

/** The keys of `drive:` that `Hardware.open` takes. */
export const hardwareShape = {
  actuator: actuatorSchema,
  /** The hand-held control. The default is an AutoRally chassis's own receiver. */
  rc: rcSchema.optional(),
  /** Further emergency stops, each of which must keep saying "go". */
  runStops: z.array(runStopSchema).max(8).default([]),
  /** The link to ROS 1 or 2, opened if it is given or needed. */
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
