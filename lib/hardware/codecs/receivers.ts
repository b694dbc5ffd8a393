import { crsfCrc, ibusChecksum } from "./checksums.js";
import type { FrameScanner } from "./framing.js";

export interface ReceiverFrame {
  readonly channelsUs: readonly number[];
  /** CRSF has no flags. A `lost` frame repeats old channels; `failsafe` means that the receiver has given up. */
  readonly flag?: "lost" | "failsafe";
}

export const PACKED_CHANNELS = 16;
export const PACKED_BYTES = 22;
/** SBUS and CRSF both put 1500 µs at 992. */
export const PACKED_ZERO_US = 880;
export const PACKED_STEP_US = 0.625;

/** Eleven bits a channel, little-endian. */
export function unpackChannels(packed: Buffer): number[] {
  return Array.from({ length: PACKED_CHANNELS }, (_, channel) => {
    const at = (11 * channel) >> 3;
    const window = packed[at] | (packed[at + 1] << 8) | ((packed[at + 2] ?? 0) << 16);
    return PACKED_ZERO_US + PACKED_STEP_US * ((window >> ((11 * channel) & 7)) & 0x7ff);
  });
}

const CRSF_SYNCS = [0xc8, 0x00, 0xea, 0xec, 0xee];
export const CRSF_CHANNELS_TYPE = 0x16;

/** Gives channel frames only: link statistics go on arriving after the link is lost. */
export const scanCrsf: FrameScanner<ReceiverFrame> = (bytes) => {
  if (!CRSF_SYNCS.includes(bytes[0])) return "junk";
  if (bytes.length < 2) return "short";
  if (bytes[1] < 2 || bytes[1] > 62) return "junk";
  const length = bytes[1] + 2;
  if (bytes.length < length) return "short";
  if (crsfCrc(bytes.subarray(2, length - 1)) !== bytes[length - 1]) return "junk";
  if (bytes[2] !== CRSF_CHANNELS_TYPE || length < PACKED_BYTES + 4) return { length };
  // A frame that lost a byte ends on the next one's sync byte, which passes for its CRC once in 256 times.
  if (bytes[length - 1] === bytes[0]) {
    if (bytes.length === length) return "short";
    if (!CRSF_SYNCS.includes(bytes[length])) return "junk";
  }
  return { length, frame: { channelsUs: unpackChannels(bytes.subarray(3, 3 + PACKED_BYTES)) } };
};

export const IBUS_CHANNELS = 14;
const IBUS_BYTES = 32;
const IBUS_PULSES_US = [800, 2200] as const;

/**
 * The channels' top nibbles have two uses. Newer receivers spell four more channels with them, three nibbles
 * each. Older ones leave them zero, but for a mark on each channel that has gone to its failsafe position.
 */
function hasFailsafeMark(words: readonly number[]): boolean {
  return [0, 3, 6, 9].some((first) => {
    const pulseUs = words.slice(first, first + 3).reduceRight((sum, word) => (sum << 4) | (word >> 12), 0);
    return pulseUs !== 0 && (pulseUs < IBUS_PULSES_US[0] || pulseUs > IBUS_PULSES_US[1]);
  });
}

export const scanIbus: FrameScanner<ReceiverFrame> = (bytes) => {
  if (bytes[0] !== 0x20 || (bytes.length > 1 && bytes[1] !== 0x40)) return "junk";
  if (bytes.length < IBUS_BYTES) return "short";
  if (ibusChecksum(bytes.subarray(0, IBUS_BYTES - 2)) !== bytes.readUInt16LE(IBUS_BYTES - 2)) return "junk";
  const words = Array.from({ length: IBUS_CHANNELS }, (_, index) => bytes.readUInt16LE(2 + 2 * index));
  const channelsUs = words.map((word) => word & 0xfff);
  return { length: IBUS_BYTES, frame: { channelsUs, ...(hasFailsafeMark(words) && { flag: "failsafe" }) } };
};
