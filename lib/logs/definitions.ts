import type { parse } from "@foxglove/rosmsg";
import { ros2humble } from "@foxglove/rosmsg-msgs-common";

export type Definition = ReturnType<typeof parse>[number];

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
export function builtInDefinitions(type: string): Definition[] | undefined {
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
