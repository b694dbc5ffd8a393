import { rtcmCrc } from "./checksums.js";
import type { FrameScanner } from "./framing.js";

export const RTCM_PREAMBLE = 0xd3;
const HEADER_BYTES = 3;
const CRC_BYTES = 3;

/** Gives each RTCM 3 frame whole and unread, since only the receiver needs its content. */
export const scanRtcm: FrameScanner<Buffer> = (bytes) => {
  // The length has ten bits, and the six above them are zero.
  if (bytes[0] !== RTCM_PREAMBLE || bytes[1] > 3) return "junk";
  if (bytes.length < HEADER_BYTES) return "short";
  const end = HEADER_BYTES + bytes.readUInt16BE(1);
  if (bytes.length < end + CRC_BYTES) return "short";
  if (rtcmCrc(bytes.subarray(0, end)) !== bytes.readUIntBE(end, CRC_BYTES)) return "corrupt";
  return { length: end + CRC_BYTES, frame: bytes.subarray(0, end + CRC_BYTES) };
};
