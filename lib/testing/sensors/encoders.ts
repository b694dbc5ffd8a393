import { fletcher, rtcmCrc, xorOf } from "../../hardware/codecs/checksums.js";
import type { FixQuality, GnssReport } from "../../hardware/codecs/gnss.js";
import { MIP_FIELDS, MIP_SENSOR_DATA, type MipReport } from "../../hardware/codecs/mip.js";
import { RTCM_PREAMBLE } from "../../hardware/codecs/rtcm.js";
import { NAV_PVT } from "../../hardware/codecs/ubx.js";
import { STANDARD_GRAVITY_MPS2 } from "../../hardware/codecs/vesc.js";

const CODES: Readonly<Record<FixQuality, { gga: number; pvtFlags: number }>> = {
  standalone: { gga: 1, pvtFlags: 0x01 },
  differential: { gga: 2, pvtFlags: 0x03 },
  "RTK float": { gga: 5, pvtFlags: 0x43 },
  "RTK fixed": { gga: 4, pvtFlags: 0x83 },
};
const GEOID_M = 30;

function sentence(...fields: readonly (string | number)[]): string {
  const body = fields.join(",");
  return `$${body}*${xorOf(Buffer.from(body)).toString(16).toUpperCase().padStart(2, "0")}\r\n`;
}

function degreesAndMinutes(degrees: number, digits: number, [positive, negative]: string): string {
  const minutes = Math.round(Math.abs(degrees) * 60e7) / 1e7;
  const whole = String(Math.floor(minutes / 60)).padStart(digits, "0");
  return `${whole}${(minutes % 60).toFixed(7).padStart(10, "0")},${degrees < 0 ? negative : positive}`;
}

/** GGA, and then GST if there is a fix. */
export function encodeNmea({ stampS, satellites, fix, correctionAgeS }: GnssReport): Buffer {
  const time = new Date(Math.round(stampS * 1000)).toISOString().slice(11, 23).replaceAll(":", "");
  if (!fix) return Buffer.from(sentence("GNGGA", time, ",,,", 0, "00", "99.99", ",,,,,"));
  const place = [degreesAndMinutes(fix.lat, 2, "NS"), degreesAndMinutes(fix.lon, 3, "EW")];
  const height = [(fix.alt - GEOID_M).toFixed(3), "M", GEOID_M.toFixed(3), "M"];
  const sigma = fix.sigma.toFixed(3);
  const age = correctionAgeS?.toFixed(1) ?? "";
  const gga = sentence("GNGGA", time, ...place, CODES[fix.quality].gga, satellites, 0.7, ...height, age, "");
  return Buffer.from(gga + sentence("GNGST", time, sigma, sigma, sigma, 0, sigma, sigma, sigma));
}

function withFletcher(frame: Buffer, from: number): Buffer {
  const sum = fletcher(frame.subarray(from));
  return Buffer.concat([frame, Buffer.of(sum >> 8, sum & 0xff)]);
}

export function encodeUbx({ stampS, satellites, fix }: GnssReport): Buffer {
  const payload = Buffer.alloc(92);
  payload.writeUInt32LE(Math.round(stampS * 1000), 0);
  payload[23] = satellites;
  if (fix) {
    payload.set([3, CODES[fix.quality].pvtFlags], 20);
    const millimetres = [fix.alt, fix.alt - GEOID_M, fix.sigma, fix.sigma].map((metres) => metres * 1e3);
    const scaled = [fix.lon * 1e7, fix.lat * 1e7, ...millimetres];
    for (const [index, value] of scaled.entries()) payload.writeInt32LE(Math.round(value), 24 + 4 * index);
  }
  return withFletcher(Buffer.of(...NAV_PVT, payload.length, 0, ...payload), 2);
}

export function encodeMip({ accelMps2, gyroRadPerS, attitude, stampS }: Required<MipReport>): Buffer {
  const field = (descriptor: number, data: Buffer): Buffer => Buffer.of(data.length + 2, descriptor, ...data);
  const forwardRightDown = ([x, y, z]: readonly number[], unit = 1): Buffer => {
    const data = Buffer.alloc(12);
    for (const [index, value] of [x, -y, -z].entries()) data.writeFloatBE(value / unit, 4 * index);
    return data;
  };
  const time = Buffer.alloc(12);
  time.writeDoubleBE(stampS);
  const payload = Buffer.concat([
    field(MIP_FIELDS.gpsTime, time),
    field(MIP_FIELDS.accel, forwardRightDown(accelMps2, STANDARD_GRAVITY_MPS2)),
    field(MIP_FIELDS.gyro, forwardRightDown(gyroRadPerS)),
    field(MIP_FIELDS.euler, forwardRightDown([attitude[0], attitude[1], attitude[2] - Math.PI / 2])),
  ]);
  return withFletcher(Buffer.of(...MIP_SENSOR_DATA, payload.length, ...payload), 0);
}

export function encodeRtcm(payload: Uint8Array): Buffer {
  const frame = Buffer.of(RTCM_PREAMBLE, payload.length >> 8, payload.length & 0xff, ...payload, 0, 0, 0);
  frame.writeUIntBE(rtcmCrc(frame.subarray(0, -3)), frame.length - 3, 3);
  return frame;
}
