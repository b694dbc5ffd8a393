import {
  brakeOfPulse,
  loadCalibration,
  pulseOf,
  steeringOfPulse,
  steeringPulse,
  valueOfPulse,
} from "../../hardware/calibration.js";
import { ESC_FULL_SCALE, ESC_SCALES } from "../../hardware/codecs/autorally.js";
import { FrameParser, type FrameScanner } from "../../hardware/codecs/framing.js";
import type { ActuatorSettings } from "../../hardware/settings.js";
import type { VirtualPort } from "../virtual-port.js";
import { type Bench, type Demand, lapsingCommand, NEUTRAL, type SimulatedActuator } from "./bench.js";
import { wheelSensor } from "./wheel-sensor.js";

const COMMAND_BYTES = 9;
const RELEASED_US = 1950;
const TIMED_OUT_US = [1500, 1500, RELEASED_US];

/** Like the firmware, it checks neither the line's end nor the ranges. */
const scanCommand: FrameScanner<number[]> = (bytes) => {
  if (bytes.length < COMMAND_BYTES) return "short";
  if (bytes.toString("latin1", 0, 2) !== "#s") return "junk";
  return { length: COMMAND_BYTES, frame: [2, 4, 6].map((at) => bytes.readUInt16BE(at)) };
};

/** The brake that the firmware was written for. It does not use the driver's default, so that it can test it. */
function stockBrake(pulseUs: number): number {
  return pulseUs >= RELEASED_US ? 0 : Math.min(1, (2000 - pulseUs) / 500);
}

/** The chassis's own hardware: the mode switch picks who drives, and the relay cuts the throttle. */
export function throughChassis(host: Demand, { transmitter }: Bench): Demand {
  const { steering, throttle } = transmitter;
  const chosen = transmitter.autonomous ? host : { ...NEUTRAL, steering, throttle };
  return transmitter.liveMan ? chosen : { ...chosen, throttle: 0 };
}

function escFrame(batteryV: number): Buffer {
  const frame = Buffer.from(`#c${"\0".repeat(18)}\n`, "latin1");
  frame.writeUInt16BE(Math.round((batteryV / ESC_SCALES.batteryV) * ESC_FULL_SCALE), 2);
  return frame;
}

export function simulateChassis(
  port: VirtualPort,
  settings: ActuatorSettings<"autorally">,
  bench: Bench,
): SimulatedActuator {
  const calibration = loadCalibration(settings.calibration);
  const frontBrakeAt = (pulseUs: number): number => {
    if (!settings.frontBrake) return 0;
    return calibration.frontBrake ? brakeOfPulse(pulseUs, calibration.frontBrake) : stockBrake(pulseUs);
  };
  const decode = ([steeringUs, throttleUs, brakeUs]: number[]): Demand => ({
    steering: steeringOfPulse(steeringUs, calibration.steering),
    throttle: valueOfPulse(throttleUs, calibration.throttle),
    brake: 0,
    frontBrake: frontBrakeAt(brakeUs),
  });
  const parser = new FrameParser(scanCommand);
  const command = lapsingCommand(bench, 0.1);
  port.on("data", (bytes) => parser.push(bytes).map(decode).forEach(command.set));
  const sense = wheelSensor(settings.wheelDiameterM);
  bench.every(11, () => {
    const { steering, throttle, autonomous, liveMan, inRange } = bench.transmitter;
    const wheel = (sense(bench.state.vx, bench.stateAtS) / (Math.PI * settings.wheelDiameterM)).toFixed(3);
    const pulses = [
      steeringPulse(steering, calibration.steering),
      pulseOf(throttle, calibration.throttle),
      autonomous ? 1900 : 1100,
    ];
    port.write(
      `#w${wheel},${wheel},${wheel},${wheel}\n#r${inRange ? pulses : [0, 0, 0]},${Number(liveMan)}\n`,
    );
  });
  bench.every(200, () => port.write(escFrame(bench.batteryV)));
  return {
    demand() {
      const demand = throughChassis(command.get() ?? decode(TIMED_OUT_US), bench);
      // A missing mode pulse reads as 0 µs, which the firmware takes for manual.
      const { autonomous, inRange } = bench.transmitter;
      return autonomous && inRange ? demand : { ...demand, frontBrake: frontBrakeAt(RELEASED_US) };
    },
  };
}
