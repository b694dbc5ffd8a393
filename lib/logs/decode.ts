import { parse } from "@foxglove/rosmsg";
import { ros2humble } from "@foxglove/rosmsg-msgs-common";
import { MessageReader as Ros1Reader } from "@foxglove/rosmsg-serialization";
import { MessageReader as Ros2Reader } from "@foxglove/rosmsg2-serialization";
import type { Channel } from "./container.js";

type Definition = ReturnType<typeof parse>[number];

const HEADER = "std_msgs/Header header";

/** The fields of the small cars' own types, which the common set lacks. */
const CAR_TYPES: ReadonlyMap<string, string> = new Map([
  [
    "ackermann_msgs/AckermannDrive",
    "float32 steering_angle;float32 steering_angle_velocity;float32 speed;float32 acceleration;float32 jerk",
  ],
  ["ackermann_msgs/AckermannDriveStamped", `${HEADER};ackermann_msgs/AckermannDrive drive`],
]);

/** `nav_msgs/msg/Odometry` and `nav_msgs/Odometry` are one type. */
export function plainType(type: string): string {
  return type.replace("/msg/", "/");
}

function lookUp(type: string): Definition | undefined {
  if (Object.hasOwn(ros2humble, type)) return ros2humble[type as keyof typeof ros2humble];
  const fields = CAR_TYPES.get(type)?.split(";");
  const definitions = fields?.map((field) => {
    const [type, name] = field.split(" ");
    return { type, name, isComplex: type.includes("/") };
  });
  return definitions && { name: type, definitions };
}

/** A well-known ROS 2 type followed by all that it uses, for bags that carry no definitions. */
function builtInDefinitions(type: string): Definition[] | undefined {
  const definitions: Definition[] = [];
  const needed = new Set([plainType(type)]);
  for (const name of needed) {
    const definition = lookUp(name);
    if (!definition) return undefined;
    definitions.push(definition);
    for (const field of definition.definitions) if (field.isComplex) needed.add(field.type);
  }
  return definitions;
}

export type Decoder = (data: Uint8Array) => unknown;

/** Throws, with the reason, for a channel that cannot be decoded. */
export function decoderFor({ encoding, type, definition }: Channel): Decoder {
  if (encoding === "json") {
    const text = new TextDecoder();
    return (data) => JSON.parse(text.decode(data));
  }
  if (encoding === "ros1" && definition) {
    const reader = new Ros1Reader(parse(definition));
    return (data) => reader.readMessage(data);
  }
  if (encoding !== "cdr") throw new Error(`its encoding, "${encoding}", is not ROS 1, ROS 2 or JSON`);
  const definitions = definition ? parse(definition, { ros2: true }) : builtInDefinitions(type);
  if (!definitions) {
    throw new Error(`the bag has no definition of ${type}. Convert it to MCAP with "ros2 bag convert"`);
  }
  const reader = new Ros2Reader(definitions, { timeType: "sec,nsec" });
  return (data) => reader.readMessage(data);
}
