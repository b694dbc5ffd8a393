import { show } from "../../base/errors.js";
import { type CarState, STATE_NAMES } from "../../vehicle/state.js";
import { fieldAt } from "../codecs/json.js";
import { poseOf, stampOf, stateOfOdometry } from "../codecs/ros.js";
import type { Pose } from "../device.js";
import type { Decoder } from "./stamped-feed.js";

/** Reads `t` and these numbers from a JSON object. Other keys are ignored. */
function datagramDecoder<Name extends string>(
  names: readonly Name[],
  defaults: Partial<Record<Name, number>> = {},
): Decoder<Record<Name, number>> {
  return (message) => {
    if (typeof message !== "object" || message === null) return "it is not a JSON object";
    const fields = message as Record<string, unknown>;
    const stampS = fields.t;
    if (typeof stampS !== "number" || !Number.isFinite(stampS))
      return `t is ${show(stampS)}, not a finite number`;
    const value = {} as Record<Name, number>;
    for (const name of names) {
      const field = fields[name] === undefined ? defaults[name] : fields[name];
      if (typeof field !== "number") return `${name} is ${show(field)}, not a finite number`;
      value[name] = field;
    }
    return { stampS, value };
  };
}

export const decodeStamp: Decoder<object> = datagramDecoder([]);
export const decodeStateDatagram: Decoder<CarState> = datagramDecoder(STATE_NAMES);
export const decodePoseDatagram: Decoder<Pose> = datagramDecoder(["x", "y", "yaw", "roll"], { roll: 0 });

export interface RosDecoder<Value> {
  readonly type: string;
  readonly decode: Decoder<Value>;
}

/** For any message with a header. `read` gives undefined when a field is missing, or text for another fault. */
export function rosDecoder<Value>(
  type: string,
  read: (message: unknown) => Value | string | undefined,
): RosDecoder<Value> {
  const decode: Decoder<Value> = (message) => {
    const [stampS, value] = [stampOf(message), read(message)];
    if (stampS === undefined || value === undefined) return `it is not a complete ${type}`;
    return typeof value === "string" ? value : { stampS, value };
  };
  return { type, decode };
}

export function odometryStates(twistFrame: "body" | "world"): RosDecoder<CarState> {
  return rosDecoder("nav_msgs/Odometry", (message) => stateOfOdometry(message, twistFrame));
}

export const ROS_POSES = {
  odometry: rosDecoder("nav_msgs/Odometry", (message) => poseOf(fieldAt(message, "pose.pose"))),
  poseStamped: rosDecoder("geometry_msgs/PoseStamped", (message) => poseOf(fieldAt(message, "pose"))),
} as const;
