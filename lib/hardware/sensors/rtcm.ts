import { crcMsbFirst } from "../codecs/checksums.js";
import type { FrameScanner } from "../codecs/framing.js";
import type { OnCorrupt } from "./frames.js";

export const RTCM_PREAMBLE = 0xd3;
const HEADER_BYTES = 3;
const CRC_BYTES = 3;

/** CRC-24Q. */
export function rtcmCrc(bytes: Uint8Array): number {
  return crcMsbFirst(bytes, 24, 0x864cfb);
}

/** Gives each RTCM 3 frame whole and unread, since only the receiver needs its content. */
export function rtcmScanner(onCorrupt: OnCorrupt): FrameScanner<Buffer> {
  return (bytes) => {
    // The length has ten bits, and the six above them are zero.
    if (bytes[0] !== RTCM_PREAMBLE || bytes[1] > 3) return "junk";
    if (bytes.length < HEADER_BYTES) return "short";
    const end = HEADER_BYTES + bytes.readUInt16BE(1);
    if (bytes.length < end + CRC_BYTES) return "short";
    if (rtcmCrc(bytes.subarray(0, end)) !== bytes.readUIntBE(end, CRC_BYTES)) {
      onCorrupt();
      return "junk";
    }
    return { length: end + CRC_BYTES, frame: bytes.subarray(0, end + CRC_BYTES) };
  };
}
