import type { Signal } from "./columns.js";

/** Where each signal lies in a message, as keys joined by points. A leading minus flips its sign. */
export type Fields = Readonly<Partial<Record<Signal, string>>>;

export function parseField(field: string): { keys: string[]; sign: number } {
  return { keys: field.replace(/^-/, "").split("."), sign: field.startsWith("-") ? -1 : 1 };
}

function poseFields(position: string, orientation: string): Fields {
  return {
    x: `${position}.x`,
    y: `${position}.y`,
    qx: `${orientation}.x`,
    qy: `${orientation}.y`,
    qz: `${orientation}.z`,
    qw: `${orientation}.w`,
  };
}

const WITH_COVARIANCE = poseFields("pose.pose.position", "pose.pose.orientation");
const TRANSFORM = poseFields("transform.translation", "transform.rotation");

/** Holds many transforms, of which a child frame picks one. */
export const TF_TYPE = "tf2_msgs/TFMessage";

export const POSE_TYPES: ReadonlyMap<string, Fields> = new Map([
  [
    "nav_msgs/Odometry",
    {
      ...WITH_COVARIANCE,
      vx: "twist.twist.linear.x",
      vy: "twist.twist.linear.y",
      yawRate: "twist.twist.angular.z",
    },
  ],
  ["geometry_msgs/PoseWithCovarianceStamped", WITH_COVARIANCE],
  ["geometry_msgs/PoseStamped", poseFields("pose.position", "pose.orientation")],
  ["geometry_msgs/Pose", poseFields("position", "orientation")],
  ["geometry_msgs/Pose2D", { x: "x", y: "y", yaw: "theta" }],
  ["geometry_msgs/TransformStamped", TRANSFORM],
  [TF_TYPE, TRANSFORM],
]);

/** AutoRally steers to the right on a positive command. */
const AUTORALLY = { steering: "-steering", throttle: "throttle" };

/** What the chassis really did, which is better than any one sender's request. */
export const APPLIED_COMMAND_TYPE = "autorally_msgs/chassisState";

export const COMMAND_TYPES: ReadonlyMap<string, Fields> = new Map([
  ["ackermann_msgs/AckermannDriveStamped", { steering: "drive.steering_angle", throttle: "drive.speed" }],
  ["ackermann_msgs/AckermannDrive", { steering: "steering_angle", throttle: "speed" }],
  [APPLIED_COMMAND_TYPE, AUTORALLY],
  ["autorally_msgs/chassisCommand", AUTORALLY],
]);

/** Types with one number, in `data`. */
export const SCALAR_TYPE = /^std_msgs\/(Float|U?Int|Bool)\d*$/;
