import { clamp } from "../../base/math.js";
import type { Output } from "../../pilot/output.js";
import { finiteNumbersAt } from "../codecs/ros.js";
import { nowS } from "../device.js";
import { CommandTopic } from "../links/command-topic.js";
import type { Rosbridge } from "../links/rosbridge.js";
import type { ActuatorSettings } from "../settings.js";
import { Actuator, type ActuatorOptions } from "./actuator.js";
import { speedSetPoint } from "./speed-loop.js";

type Settings = ActuatorSettings<"ackermann">;

const TYPE = "ackermann_msgs/AckermannDriveStamped";
/** A little above the minimum of an F1TENTH car's VESC, 0.195 m/s, and below what counts as rolling. */
const LEAST_SPEED_MPS = 0.25;

/** A car that takes a speed and a steering angle, as F1TENTH's stack does. It brakes for a speed of 0. */
export class Ackermann extends Actuator<Settings> {
  readonly #ros: Rosbridge;
  readonly #commands: CommandTopic | undefined;

  constructor(ros: Rosbridge, settings: Settings, options: ActuatorOptions, commandLink = ros) {
    const { topic, usedTopic, wheelTopic, maxSpeedMps, maxSteeringRad } = settings;
    super(commandLink, settings, options, {
      name: `the car on ${topic}`,
      meaning: {
        steering: { kind: "angle", scale: maxSteeringRad },
        throttle: { kind: "speed", scale: maxSpeedMps },
      },
      repeatMs: 20,
      brakeReverses: false,
    });
    this.#ros = ros;
    if (!this.listenOnly) this.#commands = new CommandTopic(commandLink, topic, TYPE);
    ros.subscribe(usedTopic, TYPE, (message) => {
      const values = finiteNumbersAt(message, "drive.steering_angle", "drive.speed");
      if (!values) return;
      const [angleRad, speedMps] = values;
      this.emit("used", {
        steering: clamp(angleRad / maxSteeringRad, -1, 1),
        throttle: clamp(speedMps / maxSpeedMps, -1, 1),
      });
    });
    if (wheelTopic === undefined) return;
    ros.subscribe(wheelTopic, "nav_msgs/Odometry", (message) => {
      const speedsMps = finiteNumbersAt(message, "twist.twist.linear.x");
      if (!speedsMps) return;
      this.observeWheels(speedsMps);
      this.emit("telemetry", { atS: nowS(), wheelSpeedMps: speedsMps[0] });
    });
  }

  protected write({ steering, throttle, phase }: Output): void {
    const { allowReverse, maxSpeedMps, maxSteeringRad } = this.settings;
    const motion = { allowReverse, rollsForward: this.rollsForward };
    const speed = phase === "driving" ? speedSetPoint(throttle * maxSpeedMps, LEAST_SPEED_MPS, motion) : 0;
    const drive = { steering_angle: steering * maxSteeringRad, speed };
    this.#commands?.send({ header: { frame_id: "base_link" }, drive }, phase);
  }

  /** The car gives no reply, so only the way to its topic can be judged. */
  protected deviceFault(): string | undefined {
    return this.#ros.fault() ?? this.#commands?.fault();
  }
}
