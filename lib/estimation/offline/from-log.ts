import type { Warn } from "../../logs/container.js";
import { fieldAt, numberAt, stampOf } from "../../logs/fields.js";
import { openLog, type Topic } from "../../logs/open.js";
import { fromQuaternion, toEuler, type Vector3 } from "../rotation.js";
import { isFiniteSample, type Sample, sensorTopic } from "../samples.js";
import { CommandColumns } from "./commands.js";
import { SAMPLE_FIELDS, SENSOR_KINDS, type SensorRecording, type SensorSources } from "./recording.js";
import { chooseTopic, topicFault } from "./topics.js";

type Kind = Sample["kind"];

export const ROS_TYPES: Readonly<Record<Kind, readonly string[]>> = {
  imu: ["sensor_msgs/Imu"],
  gnss: ["sensor_msgs/NavSatFix"],
  pose: ["geometry_msgs/PoseStamped", "geometry_msgs/PoseWithCovarianceStamped", "nav_msgs/Odometry"],
  wheel: ["nav_msgs/Odometry", "geometry_msgs/TwistStamped", "geometry_msgs/TwistWithCovarianceStamped"],
};
/** For a `NavSatFix` with no covariance. */
const UNSTATED_SIGMA_M = 2;

function numbersAt(message: unknown, key: string, names: string): number[] {
  return Array.from(names, (name) => numberAt(message, [key, name]));
}

/** ROS nests a pose or twist once more when it has a covariance. */
function unwrapped(message: unknown, key: string): unknown {
  return fieldAt(message, [key, key]) ?? fieldAt(message, [key]);
}

function attitudeOf(message: unknown): Vector3 | undefined {
  const [x, y, z, w] = numbersAt(message, "orientation", "xyzw");
  const known = Math.hypot(x, y, z, w) > 0.5 && numberAt(message, ["orientation_covariance", "0"]) !== -1;
  return known ? toEuler(fromQuaternion(w, [x, y, z])) : undefined;
}

export function fromRos(kind: Kind, t: number, message: unknown): Sample | undefined {
  switch (kind) {
    case "imu": {
      const [ax, ay, az] = numbersAt(message, "linear_acceleration", "xyz");
      const [gx, gy, gz] = numbersAt(message, "angular_velocity", "xyz");
      return { kind, t, ax, ay, az, gx, gy, gz, attitude: attitudeOf(message) };
    }
    case "gnss": {
      const [lat, lon, alt] = ["latitude", "longitude", "altitude"].map((key) => numberAt(message, [key]));
      const sigma =
        Math.sqrt(Math.max(...numbersAt(message, "position_covariance", "04"))) || UNSTATED_SIGMA_M;
      return numberAt(message, ["status", "status"]) < 0 ? undefined : { kind, t, lat, lon, alt, sigma };
    }
    case "pose": {
      const pose = unwrapped(message, "pose");
      const [x, y] = numbersAt(pose, "position", "xy");
      const attitude = attitudeOf(pose);
      return attitude && { kind, t, x, y, yaw: attitude[2] };
    }
    case "wheel":
      return { kind, t, speedMps: numberAt(unwrapped(message, "twist"), ["linear", "x"]) };
  }
}

function fromOwn(kind: Kind, message: unknown): Sample | undefined {
  const whole = SAMPLE_FIELDS[kind].every((key) => typeof fieldAt(message, [key]) === "number");
  return whole ? ({ ...(message as object), kind } as Sample) : undefined;
}

function chooseTopics(file: string, topics: readonly Topic[], named: SensorSources): SensorSources {
  const choose = (kind: Kind, search: boolean): string | undefined => {
    const types = ROS_TYPES[kind];
    const own = [sensorTopic(kind)];
    return chooseTopic(file, topics, {
      flag: kind,
      given: named[kind],
      types,
      found: search ? types : [],
      own,
    });
  };
  const gnss = named.pose ? undefined : choose("gnss", true);
  const pose = gnss ? undefined : choose("pose", true);
  if (!gnss && !pose)
    throw topicFault(
      file,
      "has no GNSS fixes and no poses. Record one or the other, or name a topic of scans with --scans. It has:",
      topics,
    );
  const imu = choose("imu", true);
  if (gnss && !imu) throw topicFault(file, "has GNSS fixes but no IMU, which they need. It has:", topics);
  // An Odometry topic need not come from the wheels, so it is used for them only when named.
  return { imu, gnss, pose, wheel: choose("wheel", false) };
}

/** A ROS bag, an MCAP file or the log of `mppi drive`. Topics that are not named are found by their type. */
export async function readSensorLog(
  file: string,
  named: SensorSources & { readonly commands?: string },
  warn: Warn,
): Promise<SensorRecording> {
  const log = await openLog(file, { warn });
  try {
    const present = log.topics.filter(({ count }) => count > 0);
    const sources = chooseTopics(file, present, named);
    const commands = CommandColumns.choose(file, present, named.commands, warn);
    const topics = [...Object.values(sources), commands?.topic].flatMap((topic) => topic ?? []);
    return {
      sources,
      commands,
      stamps: "arrival",
      close: () => log.close(),
      async *samples() {
        commands?.read({});
        for await (const { topic, timeS, value } of log.messages(topics)) {
          if (topic === commands?.topic) commands.read(value);
          for (const kind of SENSOR_KINDS) {
            if (sources[kind] !== topic) continue;
            const isOwn = topic === sensorTopic(kind);
            const sample = isOwn ? fromOwn(kind, value) : fromRos(kind, stampOf(value) ?? timeS, value);
            if (sample && isFiniteSample(sample)) yield sample;
          }
        }
      },
    };
  } catch (error) {
    await log.close();
    throw error;
  }
}
