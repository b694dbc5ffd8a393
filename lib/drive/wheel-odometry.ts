import type { Actuator } from "../hardware/actuators/actuator.js";
import { rosPose } from "../hardware/codecs/ros.js";
import type { Rosbridge } from "../hardware/links/rosbridge.js";
import type { WheelOdometrySettings } from "../hardware/sensors/settings.js";

/** Across a longer silence the speed is not known, so no distance is added. */
const MAX_STEP_S = 0.25;

/**
 * Publishes dead reckoning from wheel speed and steering. A particle filter needs it, and the ROS driver
 * that used to supply it cannot run while `drive` holds the VESC's port.
 */
export function publishWheelOdometry(
  actuator: Actuator,
  ros: Rosbridge,
  { topic, wheelbaseM, maxSteeringRad }: WheelOdometrySettings,
): void {
  const publish = ros.advertise(topic, "nav_msgs/Odometry");
  const pose = { x: 0, y: 0, yaw: 0, roll: 0 };
  let lastS = Number.NEGATIVE_INFINITY;
  actuator.on("telemetry", ({ atS, wheelSpeedMps }) => {
    if (wheelSpeedMps === undefined) return;
    const dtS = atS - lastS <= MAX_STEP_S ? atS - lastS : 0;
    lastS = atS;
    const yawRate = (wheelSpeedMps * Math.tan(actuator.output.steering * maxSteeringRad)) / wheelbaseM;
    const heading = pose.yaw + (yawRate * dtS) / 2;
    pose.x += wheelSpeedMps * Math.cos(heading) * dtS;
    pose.y += wheelSpeedMps * Math.sin(heading) * dtS;
    pose.yaw += yawRate * dtS;
    publish({
      // rosbridge stamps a header that has no time.
      header: { frame_id: "odom" },
      child_frame_id: "base_link",
      pose: { pose: rosPose(pose) },
      twist: { twist: { linear: { x: wheelSpeedMps, y: 0, z: 0 }, angular: { x: 0, y: 0, z: yawRate } } },
    });
  });
}
