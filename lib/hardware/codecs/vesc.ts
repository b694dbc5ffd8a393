import type { Vector3 } from "../device.js";
import { vescCrc } from "./checksums.js";
import type { FrameScanner } from "./framing.js";

export const VESC_ID = {
  version: 0,
  values: 4,
  duty: 5,
  current: 6,
  brakeCurrent: 7,
  erpm: 8,
  imu: 65,
} as const;

/** Wire units in one duty cycle, ampere or ERPM. */
export const MOTOR_SCALES = { duty: 100_000, current: 1000, brakeCurrent: 1000, erpm: 1 } as const;

export const STANDARD_GRAVITY_MPS2 = 9.80665;

export interface Firmware {
  readonly major: number;
  readonly minor: number;
}

export type VescValues = ReturnType<typeof decodeValues>;

export type VescReply =
  | { kind: "version"; firmware: Firmware }
  | { kind: "values"; values: VescValues }
  /** Axes that were not asked for are NaN. */
  | { kind: "imu"; accelMps2: Vector3; gyroRadPerS: Vector3 };

const SHORT_START = 2;
const LONG_START = 3;
const END = 3;
const MAX_PAYLOAD_BYTES = 512;
const OLD_VALUES_BYTES = 56;
const VALUES_BYTES = 54;
const ACCEL_AND_GYRO_MASK = 0b1_1111_1000;

export function encodeVescFrame(payload: Uint8Array): Buffer {
  const { length } = payload;
  const head = length < 256 ? [SHORT_START, length] : [LONG_START, length >> 8, length & 0xff];
  const crc = vescCrc(payload);
  return Buffer.from([...head, ...payload, crc >> 8, crc & 0xff, END]);
}

export const VERSION_REQUEST = encodeVescFrame(Uint8Array.of(VESC_ID.version));
export const VALUES_REQUEST = encodeVescFrame(Uint8Array.of(VESC_ID.values));

export function encodeImuRequest(mask = ACCEL_AND_GYRO_MASK): Buffer {
  return encodeVescFrame(Uint8Array.of(VESC_ID.imu, mask >> 8, mask & 0xff));
}

export function encodeMotor(command: keyof typeof MOTOR_SCALES, value: number): Buffer {
  const payload = Buffer.of(VESC_ID[command], 0, 0, 0, 0);
  payload.writeInt32BE(Math.round(value * MOTOR_SCALES[command]), 1);
  return encodeVescFrame(payload);
}

export function isAtLeast({ major, minor }: Firmware, leastMajor: number, leastMinor: number): boolean {
  return major > leastMajor || (major === leastMajor && minor >= leastMinor);
}

/** The ID of the servo command. Undefined where it is not known: a wrong guess would overwrite the motor's configuration. */
export function servoId(firmware: Firmware): number | undefined {
  if (isAtLeast(firmware, 3, 7)) return 12;
  return isAtLeast(firmware, 2, 10) && !isAtLeast(firmware, 3, 1) ? 11 : undefined;
}

export function encodeServo(id: number, pulseUs: number): Buffer {
  const payload = Buffer.of(id, 0, 0);
  payload.writeInt16BE(pulseUs - 1000, 1);
  return encodeVescFrame(payload);
}

/** Finds frames whose ID is one of `ids`, and gives their payloads. */
export function vescPayloadScanner(ids: readonly number[]): FrameScanner<Buffer> {
  return (bytes) => {
    // Each start byte is also the length of its header.
    const [head] = bytes;
    if (head !== SHORT_START && head !== LONG_START) return "junk";
    if (bytes.length <= head) return "short";
    const size = head === SHORT_START ? bytes[1] : bytes.readUInt16BE(1);
    // Checking the ID now keeps noise that looks like a long frame from holding up the frames behind it.
    const sized = size >= (head === SHORT_START ? 1 : 256) && size <= MAX_PAYLOAD_BYTES;
    if (!sized || !ids.includes(bytes[head])) return "junk";
    const length = head + size + 3;
    if (bytes.length < length) return "short";
    const frame = bytes.subarray(head, head + size);
    return bytes[length - 1] === END && bytes.readUInt16BE(head + size) === vescCrc(frame)
      ? { length, frame }
      : "junk";
  };
}

const OFFSETS = { motorCurrent: 5, duty: 21, tachometer: 45, fault: 53 };
const OLD_OFFSETS = { motorCurrent: 15, duty: 23, tachometer: 47, fault: 55 };
const STATUS_OFFSET = 73;

function decodeValues(payload: Buffer) {
  // Firmware before 3.01 has another layout, with no motor temperature.
  const old = payload.length === OLD_VALUES_BYTES;
  const at = old ? OLD_OFFSETS : OFFSETS;
  return {
    temperatureC: payload.readInt16BE(1) / 10,
    ...(old ? {} : { motorTemperatureC: payload.readInt16BE(3) / 10 }),
    motorCurrentA: payload.readInt32BE(at.motorCurrent) / 100,
    inputCurrentA: payload.readInt32BE(at.motorCurrent + 4) / 100,
    duty: payload.readInt16BE(at.duty) / 1000,
    erpm: payload.readInt32BE(at.duty + 2),
    batteryV: payload.readInt16BE(at.duty + 6) / 10,
    tachometer: payload.readInt32BE(at.tachometer),
    /** 0 for none. */
    fault: payload[at.fault],
    killSwitch: payload.length > STATUS_OFFSET && (payload[STATUS_OFFSET] & 0b10) !== 0,
  };
}

function decodeImu(payload: Buffer): VescReply | undefined {
  const mask = payload.readUInt16BE(1);
  const fields = new Array<number>(16).fill(Number.NaN);
  for (let bit = 0, at = 3; bit < fields.length; bit++) {
    if (!(mask & (1 << bit))) continue;
    if (at + 4 > payload.length) return undefined;
    fields[bit] = payload.readFloatBE(at);
    at += 4;
  }
  const vector = (first: number, scale: number): Vector3 => [
    fields[first] * scale,
    fields[first + 1] * scale,
    fields[first + 2] * scale,
  ];
  return { kind: "imu", accelMps2: vector(3, STANDARD_GRAVITY_MPS2), gyroRadPerS: vector(6, Math.PI / 180) };
}

function decodeReply(payload: Buffer): VescReply | undefined {
  if (payload.length < 3) return undefined;
  if (payload[0] === VESC_ID.imu) return decodeImu(payload);
  if (payload[0] === VESC_ID.version)
    return { kind: "version", firmware: { major: payload[1], minor: payload[2] } };
  return payload.length >= VALUES_BYTES ? { kind: "values", values: decodeValues(payload) } : undefined;
}

const scanReplyPayload = vescPayloadScanner([VESC_ID.version, VESC_ID.values, VESC_ID.imu]);

export const scanVesc: FrameScanner<VescReply> = (bytes) => {
  const found = scanReplyPayload(bytes);
  return typeof found === "string"
    ? found
    : { length: found.length, frame: found.frame && decodeReply(found.frame) };
};
