import type { FrameScanner } from "./framing.js";
import { PACKED_BYTES, type ReceiverFrame, unpackChannels } from "./receivers.js";

export const SBUS_HEADER = 0x0f;
export const SBUS_FLAGS = { lost: 0b0100, failsafe: 0b1000 } as const;
const FLAGS_AT = 1 + PACKED_BYTES;
const FOOTER_AT = FLAGS_AT + 1;
const FRAME_BYTES = FOOTER_AT + 1;
const SLOT_BYTES = 3;
const MAX_SLOTS = 8;

function isSbus2(footer: number): boolean {
  return (footer & 0x0f) === 4;
}

function looksLikeFrame(bytes: Buffer, at: number): boolean {
  const footer = bytes[at + FOOTER_AT];
  return bytes[at] === SBUS_HEADER && bytes[at + FLAGS_AT] < 0x10 && (footer === 0 || isSbus2(footer));
}

/** SBUS2 puts telemetry between its frames, in slots whose first byte ends in the bits 011. */
function telemetryBytes(bytes: Buffer): number {
  let slots = 0;
  while (slots < MAX_SLOTS && (bytes[slots * SLOT_BYTES] & 0b111) === 0b011) slots++;
  return slots * SLOT_BYTES;
}

/** Whether another frame could begin between the starts of the two that `bytes` begins and ends with. */
function isAmbiguous(bytes: Buffer): boolean {
  for (let at = 1; at < bytes.length - FRAME_BYTES; at++) if (looksLikeFrame(bytes, at)) return true;
  return false;
}

/** Each channel's median over three frames, and the flag that two of them agree on. */
function vote(frames: readonly Buffer[]): ReceiverFrame {
  const count = (flag: number): number => frames.filter((frame) => frame[FLAGS_AT] & flag).length;
  const [a, b, c] = frames.map((frame) => unpackChannels(frame.subarray(1, FLAGS_AT)));
  const channelsUs = a.map((_, index) => [a[index], b[index], c[index]].sort((x, y) => x - y)[1]);
  if (count(SBUS_FLAGS.failsafe) >= 2) return { channelsUs, flag: "failsafe" };
  // A lone failsafe flag may be noise, or one of two that noise has hidden.
  const stale = count(SBUS_FLAGS.lost) >= 2 || count(SBUS_FLAGS.failsafe) === 1;
  return { channelsUs, flag: stale ? "lost" : undefined };
}

/**
 * SBUS has no checksum, and not every UART's driver reports parity errors. So no frame is believed alone:
 * each result is the vote of three in a row, which one damaged frame cannot sway.
 *
 * The header and footer also occur in data, and steady sticks repeat them as regularly as the true ones.
 * So the three count only if their bytes can be cut into frames in no other way.
 */
export function sbusScanner(): FrameScanner<ReceiverFrame> {
  let run: Buffer[] = [];
  /** How many frames in a row began at a place that was not ambiguous. */
  let certain = 0;
  const reset = (): void => {
    run = [];
    certain = 0;
  };
  const scan: FrameScanner<ReceiverFrame> = (bytes) => {
    const last = run.at(-1);
    const start = last && isSbus2(last[FOOTER_AT]) ? telemetryBytes(bytes) : 0;
    const length = start + FRAME_BYTES;
    if (bytes.length <= start || (bytes[start] === SBUS_HEADER && bytes.length < length)) return "short";
    if (!looksLikeFrame(bytes, start)) {
      reset();
      return "junk";
    }
    // Plain SBUS has nothing between its frames, so once their place is known, it holds whatever the data.
    const inStep = certain >= 2 && run.every((frame) => frame[FOOTER_AT] === 0);
    const follows = inStep || (last && !isAmbiguous(Buffer.concat([last, bytes.subarray(0, length)])));
    certain = follows ? certain + 1 : 0;
    run = [...run.slice(-2), bytes.subarray(start, length)];
    return { length, frame: certain >= 2 ? vote(run) : undefined };
  };
  return Object.assign(scan, { reset });
}
