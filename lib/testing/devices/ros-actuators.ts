import { WHEEL_DIAMETER_M } from "../../hardware/codecs/autorally.js";
import { finiteNumbersAt } from "../../hardware/codecs/ros.js";
import type { ActuatorSettings } from "../../hardware/settings.js";
import type { FakeRosbridge } from "../fake-rosbridge.js";
import { type Bench, type Demand, lapsingCommand, NEUTRAL, type SimulatedActuator } from "./bench.js";
import { throughChassis } from "./chassis.js";
import { VESC_TIMEOUT_S } from "./vesc.js";
import { wheelSensor } from "./wheel-sensor.js";

const CHASSIS_DRIVER_TIMEOUT_S = 0.2;
/** Under its VESC's minimum of 900 ERPM, a stock F1TENTH car brakes as hard as it can. */
const STOCK_LEAST_MPS = 900 / 4614;
const REPORT_MS = 20;

/** AutoRally's chassis driver, with no other commander than the RC transmitter. */
export function simulateChassisDriver(
  ros: FakeRosbridge,
  settings: ActuatorSettings<"chassisCommand">,
  bench: Bench,
): SimulatedActuator {
  const command = lapsingCommand(bench, CHASSIS_DRIVER_TIMEOUT_S);
  ros.on("message", (topic, message) => {
    const values = finiteNumbersAt(message, "steering", "throttle", "frontBrake");
    if (topic !== `/${settings.sender}/chassisCommand` || !values) return;
    command.set({
      steering: 0 - values[0],
      throttle: values[1],
      brake: 0,
      frontBrake: Math.max(0, values[2]),
    });
  });
  const demand = (): Demand => {
    const host = command.get() ?? NEUTRAL;
    return throughChassis(bench.runStopPressed ? { ...host, throttle: 0 } : host, bench);
  };
  const sense = wheelSensor(WHEEL_DIAMETER_M);
  bench.every(REPORT_MS, () => {
    const { steering, throttle, autonomous, liveMan, inRange } = bench.transmitter;
    const [header, used, speed] = [ros.header(), demand(), sense(bench.state.vx, bench.stateAtS)];
    // With the stock priorities, the driver obeys the receiver only when nobody else commands.
    const chosen = command.get() ? settings.sender : "RC";
    const commander = autonomous ? chosen : "RC - manual";
    ros.publish("/chassisState", {
      header,
      throttleRelayEnabled: liveMan,
      autonomousEnabled: autonomous,
      runstopMotionEnabled: !bench.runStopPressed,
      steeringCommander: commander,
      steering: -used.steering,
      throttleCommander: commander,
      throttle: used.throttle,
      frontBrakeCommander: commander,
      frontBrake: used.frontBrake,
    });
    const sticks = inRange ? { steering: -steering, throttle } : { steering: -5, throttle: -5 };
    ros.publish("/RC/chassisCommand", { header, sender: "RC", ...sticks, frontBrake: 0 });
    ros.publish("/wheelSpeeds", { header, lfSpeed: speed, rfSpeed: speed, lbSpeed: speed, rbSpeed: speed });
  });
  return { demand };
}

/** F1TENTH's stack. While the transmitter is in manual, its multiplexer prefers that to the topic. */
export function simulateAckermann(
  ros: FakeRosbridge,
  settings: ActuatorSettings<"ackermann">,
  bench: Bench,
): SimulatedActuator {
  const { topic, usedTopic, wheelTopic, maxSpeedMps, maxSteeringRad } = settings;
  const demandOf = (steering: number, throttle: number): Demand => ({
    ...NEUTRAL,
    steering,
    throttle,
    brake: Math.abs(throttle * maxSpeedMps) < STOCK_LEAST_MPS ? 1 : 0,
  });
  // The multiplexer sends nothing when the topic ceases, so the VESC drives on until its own time-out.
  const command = lapsingCommand(bench, VESC_TIMEOUT_S);
  ros.on("message", (published, message) => {
    const values = finiteNumbersAt(message, "drive.steering_angle", "drive.speed");
    if (published === topic && values)
      command.set(demandOf(values[0] / maxSteeringRad, values[1] / maxSpeedMps));
  });
  const demand = (): Demand => {
    const { steering, throttle, autonomous, liveMan } = bench.transmitter;
    return liveMan && !autonomous ? demandOf(steering, Math.max(0, throttle)) : (command.get() ?? NEUTRAL);
  };
  bench.every(REPORT_MS, () => {
    const [header, { steering, throttle }] = [ros.header(), demand()];
    const drive = { steering_angle: steering * maxSteeringRad, speed: throttle * maxSpeedMps };
    ros.publish(usedTopic, { header, drive });
    if (wheelTopic)
      ros.publish(wheelTopic, { header, twist: { twist: { linear: { x: bench.state.vx, y: 0, z: 0 } } } });
  });
  return { demand };
}
