import { crsfCrc, ibusChecksum } from "./checksums.js";
import type { FrameScanner } from "./framing.js";

export interface ReceiverFrame {
  readonly channelsUs: readonly number[];
  /** SBUS only. A `lost` frame repeats old channels; `failsafe` means that the receiver has given up. */
  readonly flag?: "lost" | "failsafe";
}

export const PACKED_CHANNELS = 16;
export const PACKED_BYTES = 22;
/** SBUS and CRSF both put 1500 µs at 992. */
export const PACKED_ZERO_US = 880;
export const PACKED_STEP_US = 0.625;

/** Eleven bits a channel, little-endian. */
function unpackChannels(packed: Buffer): number[] {
  return Array.from({ length: PACKED_CHANNELS }, (_, channel) => {
    const at = (11 * channel) >> 3;
    const window = packed[at] | (packed[at + 1] << 8) | ((packed[at + 2] ?? 0) << 16);
    return PACKED_ZERO_US + PACKED_STEP_US * ((window >> ((11 * channel) & 7)) & 0x7ff);
  });
}

const SBUS_HEADER = 0x0f;
const SBUS_BYTES = 25;

function isSbusFooter(byte: number): boolean {
  return byte === 0 || (byte & 0x0f) === 4;
}

/**
 * SBUS has no checksum, and its header also occurs in data. So a frame counts only between two footers,
 * with no unknown flag, and straight after another such frame: two are lost after noise.
 */
export function sbusScanner(): FrameScanner<ReceiverFrame> {
  let inStep = false;
  // The scan starts at the footer of the frame before, and leaves this frame's footer for the next.
  return (bytes) => {
    const starts = isSbusFooter(bytes[0]) && (bytes.length === 1 || bytes[1] === SBUS_HEADER);
    if (starts && bytes.length <= SBUS_BYTES) return "short";
    const flags = bytes[SBUS_BYTES - 1];
    const trusted = inStep;
    inStep = starts && isSbusFooter(bytes[SBUS_BYTES]) && flags < 0x10;
    if (!inStep) return "junk";
    if (!trusted) return { length: SBUS_BYTES };
    const channelsUs = unpackChannels(bytes.subarray(2, 2 + PACKED_BYTES));
    const flag = flags & 0b1000 ? "failsafe" : flags & 0b100 ? "lost" : undefined;
    return { length: SBUS_BYTES, frame: { channelsUs, flag } };
  };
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
  return { length, frame: { channelsUs: unpackChannels(bytes.subarray(3, 3 + PACKED_BYTES)) } };
};

export const IBUS_CHANNELS = 14;
const IBUS_BYTES = 32;

export const scanIbus: FrameScanner<ReceiverFrame> = (bytes) => {
  if (bytes[0] !== 0x20 || (bytes.length > 1 && bytes[1] !== 0x40)) return "junk";
  if (bytes.length < IBUS_BYTES) return "short";
  if (ibusChecksum(bytes.subarray(0, IBUS_BYTES - 2)) !== bytes.readUInt16LE(IBUS_BYTES - 2)) return "junk";
  // Newer receivers keep four more channels in the top nibbles.
  const channelsUs = Array.from(
    { length: IBUS_CHANNELS },
    (_, index) => bytes.readUInt16LE(2 + 2 * index) & 0xfff,
  );
  return { length: IBUS_BYTES, frame: { channelsUs } };
};
