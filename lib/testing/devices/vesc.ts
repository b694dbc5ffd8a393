import { clamp } from "../../base/math.js";
import { type Motor, vescSetup } from "../../hardware/actuators/vesc-setup.js";
import { FrameParser } from "../../hardware/codecs/framing.js";
import {
  encodeVescFrame,
  type Firmware,
  isAtLeast,
  MOTOR_SCALES,
  STANDARD_GRAVITY_MPS2,
  servoId,
  VESC_ID,
  vescPayloadScanner,
} from "../../hardware/codecs/vesc.js";
import { Heartbeat } from "../../hardware/links/timing.js";
import type { ActuatorSettings } from "../../hardware/settings.js";
import type { VirtualPort } from "../virtual-port.js";
import { type Bench, type Demand, NEUTRAL, type SimulatedActuator } from "./bench.js";

type Settings = ActuatorSettings<"vesc"> & Motor;

/** The values reply's length from each firmware on, newest first. */
const VALUES_BYTES = [
  [5, 3, 74],
  [3, 60, 73],
  [3, 48, 65],
  [3, 40, 59],
  [3, 34, 58],
  [3, 1, 54],
] as const;
const OLD_VALUES_BYTES = 56;
const LEAST_CURRENT_A = 0.05;
/** From the factory, the motor obeys its last command for this long. */
export const VESC_TIMEOUT_S = 1;

function valuesReply(firmware: Firmware, settings: Settings, { state, batteryV }: Bench): Buffer {
  const length =
    VALUES_BYTES.find(([major, minor]) => isAtLeast(firmware, major, minor))?.[2] ?? OLD_VALUES_BYTES;
  const erpmAt = length === OLD_VALUES_BYTES ? 25 : 23;
  const erpm =
    state.vx === 0
      ? 0
      : settings.direction * Math.round(state.vx * settings.erpmPerMps + settings.erpmOffset);
  const payload = Buffer.alloc(length);
  payload[0] = VESC_ID.values;
  payload.writeInt16BE(300, 1);
  payload.writeInt32BE(settings.invertOdometry ? -erpm : erpm, erpmAt);
  payload.writeInt16BE(Math.round(10 * batteryV), erpmAt + 4);
  return payload;
}

function imuReply(request: Buffer, { imu }: Bench): Buffer {
  const mask = request.readUInt16BE(1);
  const accelG = imu.accelMps2.map((value) => value / STANDARD_GRAVITY_MPS2);
  const gyroDegPerS = imu.gyroRadPerS.map((value) => (value * 180) / Math.PI);
  const fields = [0, 0, 0, ...accelG, ...gyroDegPerS, 0, 0, 0, 1, 0, 0, 0].filter(
    (_, bit) => mask & (1 << bit),
  );
  const payload = Buffer.concat([request], 3 + 4 * fields.length);
  for (const [index, value] of fields.entries()) payload.writeFloatBE(value, 3 + 4 * index);
  return payload;
}

function releases(id: number, raw: number): boolean {
  const isCurrent = id === VESC_ID.current || id === VESC_ID.brakeCurrent;
  return isCurrent && Math.abs(raw) / MOTOR_SCALES.current < LEAST_CURRENT_A;
}

/** A duty of 0 shorts the motor, and the firmware treats a set point under its minimum as one. */
function shorts(id: number, raw: number, { minErpm }: Settings): boolean {
  return id === VESC_ID.erpm ? Math.abs(raw) < minErpm : id === VESC_ID.duty && raw === 0;
}

/** What a motor command asks for. How fast the car then goes is left to its model. */
function motorDemand(id: number, raw: number, settings: Settings): Pick<Demand, "throttle" | "brake"> {
  if (releases(id, raw)) return { throttle: 0, brake: 0 };
  if (shorts(id, raw, settings)) return { throttle: 0, brake: 1 };
  if (id === VESC_ID.brakeCurrent) {
    const brakeA = Math.abs(raw) / MOTOR_SCALES.brakeCurrent;
    return { throttle: 0, brake: Math.min(1, brakeA / settings.brakeCurrentA) };
  }
  const forward = settings.direction * raw;
  const speedMps = raw === 0 ? 0 : (forward - settings.erpmOffset) / settings.erpmPerMps;
  const value =
    id === VESC_ID.erpm ? speedMps : forward / MOTOR_SCALES[id === VESC_ID.duty ? "duty" : "current"];
  return { throttle: clamp(value / settings.throttle.scale, -1, 1), brake: 0 };
}

export function simulateVesc(
  port: VirtualPort,
  given: ActuatorSettings<"vesc">,
  bench: Bench,
  firmware: Firmware,
): SimulatedActuator {
  const { servo: steering, motor } = vescSetup(given);
  const settings = { ...given, ...motor };
  const servo = servoId(firmware) ?? -1;
  const parser = new FrameParser(vescPayloadScanner([...Object.values(VESC_ID), servo]));
  const commanded = new Heartbeat(VESC_TIMEOUT_S);
  const reply = (payload: Uint8Array): void => port.write(encodeVescFrame(payload));
  let command = NEUTRAL;
  let released = true;
  const obey = (payload: Buffer): void => {
    const [id] = payload;
    if (id === VESC_ID.version) reply(Uint8Array.of(id, firmware.major, firmware.minor));
    else if (id === VESC_ID.values) reply(valuesReply(firmware, settings, bench));
    else if (id === VESC_ID.imu && payload.length === 3) {
      if (isAtLeast(firmware, 3, 52)) reply(imuReply(payload, bench));
    } else if (id === servo && payload.length === 3) {
      command = { ...command, steering: steering.steeringOf(1000 + payload.readInt16BE(1)) };
      bench.record(command);
    } else if (payload.length === 5) {
      const raw = payload.readInt32BE(1);
      const tooSlowToStart = id === VESC_ID.erpm && shorts(id, raw, settings) && isAtLeast(firmware, 6, 0);
      released = tooSlowToStart ? released || !commanded.alive : releases(id, raw);
      command = { ...command, ...motorDemand(id, raw, settings) };
      commanded.beat();
      bench.record(command);
    }
  };
  port.on("data", (bytes) => parser.push(bytes).forEach(obey));
  // After its time-out the motor coasts and the servo holds.
  return {
    demand: () => (commanded.alive && !released ? command : { ...NEUTRAL, steering: command.steering }),
  };
}
