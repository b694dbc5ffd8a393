import type { Vector3 } from "../device.js";
import { fletcher } from "./checksums.js";
import { type FrameScanner, startsWith } from "./framing.js";
import { STANDARD_GRAVITY_MPS2 } from "./vesc.js";

/** The sync bytes and the descriptor set of sensor data. */
export const MIP_SENSOR_DATA = [0x75, 0x65, 0x80];
export const MIP_FIELDS = {
  accel: 0x04,
  gyro: 0x05,
  euler: 0x0c,
  gpsTime: 0x12,
  sharedGpsTime: 0xd3,
  uptime: 0xd5,
};
const HEADER_BYTES = 4;

/** In SI units, with the device's forward-right-down axes turned to forward-left-up. */
export interface MipReport {
  readonly accelMps2: Vector3;
  readonly gyroRadPerS: Vector3;
  /** Roll, pitch and yaw in east-north-up, if the device sends its Euler angles. */
  readonly attitude?: Vector3;
  readonly stampS?: number;
}

function splitFields(payload: Buffer): Map<number, Buffer> {
  const fields = new Map<number, Buffer>();
  for (let at = 0; payload[at] >= 2 && at + payload[at] <= payload.length; at += payload[at]) {
    fields.set(payload[at + 1], payload.subarray(at + 2, at + payload[at]));
  }
  return fields;
}

function readReport(payload: Buffer): MipReport | undefined {
  const fields = splitFields(payload);
  const field = (descriptor: number, length: number): Buffer | undefined =>
    fields.get(descriptor)?.length === length ? fields.get(descriptor) : undefined;
  const triple = (descriptor: number): number[] | undefined => {
    const data = field(descriptor, 12);
    const values = data && [0, 4, 8].map((at) => data.readFloatBE(at));
    return values?.every(Number.isFinite) ? values : undefined;
  };
  const [accel, gyro, euler] = [MIP_FIELDS.accel, MIP_FIELDS.gyro, MIP_FIELDS.euler].map(triple);
  if (!accel || !gyro) return undefined;
  // Uptime never jumps. A GPS time that is not valid is still the device's own steady clock.
  const uptime = field(MIP_FIELDS.uptime, 8);
  const gpsTime = field(MIP_FIELDS.sharedGpsTime, 12) ?? field(MIP_FIELDS.gpsTime, 12);
  const stampS = uptime ? Number(uptime.readBigUInt64BE()) / 1e9 : gpsTime?.readDoubleBE();
  const g = STANDARD_GRAVITY_MPS2;
  return {
    accelMps2: [g * accel[0], -g * accel[1], -g * accel[2]],
    gyroRadPerS: [gyro[0], -gyro[1], -gyro[2]],
    attitude: euler && [euler[0], -euler[1], Math.PI / 2 - euler[2]],
    stampS: Number.isFinite(stampS) ? stampS : undefined,
  };
}

/** Gives a report for each packet that has both the scaled acceleration and the scaled rates. */
export const scanMip: FrameScanner<MipReport> = (bytes) => {
  if (!startsWith(bytes, MIP_SENSOR_DATA)) return "junk";
  if (bytes.length < HEADER_BYTES) return "short";
  const end = HEADER_BYTES + bytes[3];
  if (bytes.length < end + 2) return "short";
  if (fletcher(bytes.subarray(0, end)) !== bytes.readUInt16BE(end)) return "corrupt";
  return { length: end + 2, frame: readReport(bytes.subarray(HEADER_BYTES, end)) };
};
