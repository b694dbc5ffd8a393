import type { FrameScanner } from "./framing.js";

/** What the firmware sends the front brake in manual and without commands, taking it for released. */
export const BRAKE_RELEASED_US = 1950;

export const WHEEL_DIAMETER_M = 0.19;
export const WHEEL_MAGNETS = 6;
/** The firmware repeats a wheel's speed for this long after its last magnet, and then reports 0. */
export const WHEEL_HOLD_S = 0.4;

/** Each register's value at a reading of `ESC_FULL_SCALE`, in the order sent. */
export const ESC_SCALES = {
  batteryV: 20,
  rippleV: 4,
  currentA: 50,
  throttleMs: 1,
  power: 0.2502,
  rpm: 20416.66,
  temperatureC: 30,
  becV: 4,
  becA: 4,
} as const;
export const ESC_FULL_SCALE = 2042;

export type ChassisFrame =
  | { kind: "wheels"; revPerS: number[] }
  | { kind: "rc"; steeringUs: number; throttleUs: number; modeUs: number; relayClosed: boolean }
  | { kind: "esc"; esc: Record<keyof typeof ESC_SCALES, number> }
  | { kind: "error"; text: string };

const HASH = 0x23;
const LF = 0x0a;
const CR = 0x0d;
const ESC_FRAME_BYTES = 21;
const MAX_LINE_BYTES = 132;
/** There is no checksum, so a lost decimal point shows only as an impossible speed. */
const MAX_REV_PER_S = 200;

/** Always nine bytes: a shorter frame would take its throttle from the next one. */
export function encodeChassisCommand(steeringUs: number, throttleUs: number, frontBrakeUs: number): Buffer {
  const frame = Buffer.from("#s......\n", "latin1");
  frame.writeUInt16BE(steeringUs, 2);
  frame.writeUInt16BE(throttleUs, 4);
  frame.writeUInt16BE(frontBrakeUs, 6);
  return frame;
}

/** A line of text from `#` to LF. A second `#` means that the line's end was lost. */
function scanLine<Frame>(
  bytes: Buffer,
  decode: (text: string) => Frame | undefined,
): ReturnType<FrameScanner<Frame>> {
  if (bytes[0] !== HASH) return "junk";
  for (let at = 1; at < MAX_LINE_BYTES; at++) {
    if (at === bytes.length) return "short";
    const byte = bytes[at];
    if (byte === LF) {
      const frame = decode(bytes.toString("latin1", 1, at).trimEnd());
      return frame === undefined ? "junk" : { length: at + 1, frame };
    }
    if (byte === HASH || byte > 0x7e || (byte < 0x20 && byte !== CR)) break;
  }
  return "junk";
}

function decodeChassisLine(line: string): ChassisFrame | undefined {
  if (line[0] === "e") return { kind: "error", text: line.slice(1) };
  if (!/^[wr]\d+(\.\d+)?(,\d+(\.\d+)?){3}$/.test(line)) return undefined;
  const values = line.slice(1).split(",").map(Number);
  if (line[0] === "w") {
    return Math.max(...values) <= MAX_REV_PER_S ? { kind: "wheels", revPerS: values } : undefined;
  }
  const [steeringUs, throttleUs, modeUs, relay] = values;
  return relay > 1 ? undefined : { kind: "rc", steeringUs, throttleUs, modeUs, relayClosed: relay === 1 };
}

export const scanChassis: FrameScanner<ChassisFrame> = (bytes) => {
  if (bytes[0] !== HASH || bytes[1] !== "c".charCodeAt(0)) return scanLine(bytes, decodeChassisLine);
  // The ESC's payload is binary and may hold LF, so it is read by length.
  if (bytes.length < ESC_FRAME_BYTES) return "short";
  if (bytes[ESC_FRAME_BYTES - 1] !== LF) return "junk";
  const registers = Object.entries(ESC_SCALES).map(([name, scale], index) => [
    name,
    (bytes.readUInt16BE(2 + 2 * index) / ESC_FULL_SCALE) * scale,
  ]);
  return { length: ESC_FRAME_BYTES, frame: { kind: "esc", esc: Object.fromEntries(registers) } };
};

/** The run-stop box sends only the colour of its state. */
export const scanRunStopBox: FrameScanner<string> = (bytes) =>
  scanLine(bytes, (line) => /^estopstate:(RED|YELLOW|GREEN)$/.exec(line)?.[1]);
