import {
  brakeOfPulse,
  FRONT_BRAKE_PULSES,
  loadCalibration,
  steeringOfPulse,
  valueOfPulse,
} from "../../hardware/calibration.js";
import { maestroCrc } from "../../hardware/codecs/checksums.js";
import { FrameParser, type FrameScanner } from "../../hardware/codecs/framing.js";
import { GET_ERRORS, MAESTRO_SYNC, SET_TARGET } from "../../hardware/codecs/maestro.js";
import type { ActuatorSettings } from "../../hardware/settings.js";
import type { VirtualPort } from "../virtual-port.js";
import { type Bench, type Demand, NEUTRAL, type SimulatedActuator } from "./bench.js";

type Settings = ActuatorSettings<"maestro">;

const CRC_ERROR = 1 << 3;
const PROTOCOL_ERROR = 1 << 4;
const FACTORY_DEVICE_NUMBER = 12;

type Packet = { error: number } | { command: number; data: Buffer };

const startsPacket = (byte: number): boolean => byte >= 0x80;

/** A Maestro takes both protocols at any time. Of its commands, only the two that the driver uses are known here. */
function packetScanner({ deviceNumber = FACTORY_DEVICE_NUMBER, crc }: Settings): FrameScanner<Packet> {
  return (bytes) => {
    if (!startsPacket(bytes[0])) return { length: 1, frame: { error: PROTOCOL_ERROR } };
    const next = bytes.findIndex((byte, at) => at > 0 && startsPacket(byte));
    const available = next < 0 ? bytes.length : next;
    const head = bytes[0] === MAESTRO_SYNC ? 3 : 1;
    const command = bytes[head - 1] | 0x80;
    const end = head + (command === SET_TARGET ? 3 : 0);
    const length = end + Number(crc);
    if (available < length) return next < 0 ? "short" : { length: next, frame: { error: PROTOCOL_ERROR } };
    if (head === 3 && bytes[1] !== deviceNumber) return { length };
    if (command !== SET_TARGET && command !== GET_ERRORS) return { length, frame: { error: PROTOCOL_ERROR } };
    if (crc && maestroCrc(bytes.subarray(0, end)) !== bytes[end])
      return { length, frame: { error: CRC_ERROR } };
    return { length, frame: { command, data: bytes.subarray(head, end) } };
  };
}

/** A Maestro with the factory's settings: with no time-out it holds its pulses for ever, but an error ends them. */
export function simulateMaestro(port: VirtualPort, settings: Settings, bench: Bench): SimulatedActuator {
  const { steering, throttle, frontBrake = FRONT_BRAKE_PULSES } = loadCalibration(settings.calibration);
  const { channels } = settings;
  const parser = new FrameParser(packetScanner(settings));
  let demand = NEUTRAL;
  let errors = 0;
  const setTarget = (channel: number, pulseUs: number): void => {
    // A target of 0 ends the channel's pulses.
    const set = (key: keyof Demand, value: number): void => {
      demand = { ...demand, [key]: pulseUs === 0 ? 0 : value };
    };
    if (channel === channels.steering) set("steering", steeringOfPulse(pulseUs, steering));
    if (channel === channels.throttle) set("throttle", valueOfPulse(pulseUs, throttle));
    if (channel === channels.frontBrake) set("frontBrake", brakeOfPulse(pulseUs, frontBrake));
    bench.record(demand);
  };
  port.on("data", (bytes) => {
    for (const packet of parser.push(bytes)) {
      if ("error" in packet) {
        errors |= packet.error;
        demand = NEUTRAL;
      } else if (packet.command === GET_ERRORS) {
        port.write(Uint8Array.of(errors, 0));
        errors = 0;
      } else setTarget(packet.data[0], (packet.data[1] | (packet.data[2] << 7)) / 4);
    }
  });
  return { demand: () => demand };
}
