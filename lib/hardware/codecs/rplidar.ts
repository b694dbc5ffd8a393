// The requests and answers of Slamtec's RPLIDAR. Its measurements are in rplidar-beams.ts.
import { xorOf } from "./checksums.js";
import { type FrameScanner, startsWith } from "./framing.js";

export const REQUEST = {
  scan: 0x20,
  stop: 0x25,
  reset: 0x40,
  info: 0x50,
  health: 0x52,
  sampleTimes: 0x59,
  expressScan: 0x82,
  setting: 0x84,
  motorRpm: 0xa8,
  motorPwm: 0xf0,
  motorBoard: 0xff,
} as const;

/** What `REQUEST.setting` can ask for. The last two are of one scan mode. */
export const SETTING = { motorSpeed: 0x01, typicalMode: 0x7c, sampleTime: 0x71, format: 0x75 } as const;

/** The type of the answer to each request that has a single one, and its least length. */
export const ANSWER = {
  info: { type: 0x04, bytes: 4 },
  health: { type: 0x06, bytes: 3 },
  sampleTimes: { type: 0x15, bytes: 4 },
  setting: { type: 0x20, bytes: 4 },
  motorBoard: { type: 0xff, bytes: 4 },
} as const;

export interface RplidarAnswer {
  readonly type: number;
  readonly payload: Buffer;
}

const SYNC = [0xa5, 0x5a];
const HEADER_BYTES = 7;
const MAX_PAYLOAD_BYTES = 64;

export function uint16(value: number): number[] {
  return [value & 0xff, value >> 8];
}

export function encodeRequest(request: number, payload?: readonly number[]): Uint8Array {
  if (!payload) return Uint8Array.of(SYNC[0], request);
  const body = Uint8Array.of(SYNC[0], request, payload.length, ...payload);
  return Uint8Array.of(...body, xorOf(body));
}

/** Answers have no checksum. The header that opens a stream of measurements is junk to this. */
export const scanAnswer: FrameScanner<RplidarAnswer> = (bytes) => {
  if (!startsWith(bytes, SYNC)) return "junk";
  if (bytes.length < HEADER_BYTES) return "short";
  const size = bytes.readUInt32LE(2);
  if (size > MAX_PAYLOAD_BYTES) return "junk";
  const length = HEADER_BYTES + size;
  if (bytes.length < length) return "short";
  return { length, frame: { type: bytes[6], payload: bytes.subarray(HEADER_BYTES, length) } };
};
