// SCIP 2, the protocol of Hokuyo's lidars. A reply is lines of text: the command again, a status, any data, and an
// empty line. Every line but the first ends in a check character.
import { returnsOf, type Scan } from "../../base/scan.js";
import type { FrameScanner } from "./framing.js";

export interface ScipReply {
  /** The command that it answers. */
  readonly echo: string;
  readonly status: string;
  /** Without their check characters. */
  readonly lines: readonly string[];
}

/** What the command `PP` tells of a lidar. A step is one beam's direction, counted counter-clockwise. */
export interface ScipParameters {
  readonly leastMm: number;
  readonly mostMm: number;
  readonly stepsPerTurn: number;
  readonly firstStep: number;
  readonly lastStep: number;
  readonly frontStep: number;
  readonly turnsPerMinute: number;
}

/** The stamp counts milliseconds in 24 bits, so it wraps every 4.7 hours. */
export const SCIP_CLOCK_WRAP_MS = 2 ** 24;
/** Commands give steps in four digits. */
const MAX_STEP = 9999;
/** More than a scan of that many steps with intensities, which an earlier program may have asked for. */
const MAX_REPLY_BYTES = 65_536;
const ZERO = 0x30;
const RANGE_CHARACTERS = 3;

function checkCharacter(text: string): string {
  let sum = 0;
  for (let index = 0; index < text.length; index++) sum += text.charCodeAt(index);
  return String.fromCharCode(ZERO + (sum % 64));
}

/** A line's text if it is sound. In a `KEY:value;` line, the maker's driver lets the sum take in the semicolon or not. */
function checked(line: string, isKeyed: boolean): string | undefined {
  const [text, given] = [line.slice(0, -1), line.at(-1)];
  if (!isKeyed) return checkCharacter(text) === given ? text : undefined;
  const pair = text.slice(0, -1);
  return checkCharacter(pair) === given || checkCharacter(text) === given ? pair : undefined;
}

/** Noise costs the one reply that it touches, which is given as "damaged". */
export const scanScip: FrameScanner<ScipReply | "damaged"> = (bytes) => {
  if (bytes[0] === 0x0a) return "junk";
  const end = bytes.indexOf("\n\n");
  if (end < 0) return bytes.length > MAX_REPLY_BYTES ? { length: bytes.length, frame: "damaged" } : "short";
  const [echo, ...rest] = bytes.toString("latin1", 0, end).split("\n");
  const texts = rest.map((line, index) => checked(line, index > 0 && echo === "PP"));
  const isSound = texts.every((text) => text !== undefined) && texts[0]?.length === 2;
  return { length: end + 2, frame: isSound ? { echo, status: texts[0], lines: texts.slice(1) } : "damaged" };
};

/** The parameters in a reply to `PP`, or what is wrong with them. */
export function parametersOf({ lines }: ScipReply): ScipParameters | string {
  const keys = ["DMIN", "DMAX", "ARES", "AMIN", "AMAX", "AFRT", "SCAN"];
  const values = keys.map((key) =>
    Number.parseInt(lines.find((line) => line.startsWith(`${key}:`))?.slice(key.length + 1) ?? "", 10),
  );
  const missing = keys.find((_, index) => !(values[index] >= 0));
  if (missing) return `its parameters lack ${missing}`;
  const [leastMm, mostMm, stepsPerTurn, firstStep, lastStep, frontStep, turnsPerMinute] = values;
  if (lastStep > MAX_STEP)
    return `its last beam is number ${lastStep}, and SCIP can ask for only ${MAX_STEP}`;
  if (
    lastStep <= firstStep ||
    lastStep - firstStep > stepsPerTurn ||
    mostMm <= leastMm ||
    turnsPerMinute < 60
  )
    return `its parameters make no sense (${keys.map((key, index) => `${key} ${values[index]}`).join(", ")})`;
  return { leastMm, mostMm, stepsPerTurn, firstStep, lastStep, frontStep, turnsPerMinute };
}

/** Asks for every step of every turn, without end. Each scan echoes it. */
export function streamCommand({ firstStep, lastStep }: ScipParameters): string {
  const [first, last] = [firstStep, lastStep].map((step) => String(step).padStart(4, "0"));
  return `MD${first}${last}01000`;
}

/** Each character holds six bits, the highest first. */
function numberAt(text: string, start: number, length: number): number {
  let value = 0;
  for (let index = start; index < start + length; index++) value = value * 64 + text.charCodeAt(index) - ZERO;
  return value;
}

/** The scan in a reply to `streamCommand`, or what is wrong with it. */
export function scanOfReply(
  { lines: [stamp = "", ...rows] }: ScipReply,
  parameters: ScipParameters,
): { stampMs: number; scan: Scan } | string {
  const { leastMm, mostMm, stepsPerTurn, firstStep, lastStep, frontStep, turnsPerMinute } = parameters;
  const data = rows.join("");
  const beams = lastStep - firstStep + 1;
  // A check character has only six bits, and is blind to the other two of each byte.
  if (stamp.length !== 4 || data.length !== beams * RANGE_CHARACTERS || /[^0-o]/.test(stamp + data))
    return `it does not hold a stamp and ${beams} ranges`;
  const rangesM = new Float64Array(beams);
  for (let beam = 0; beam < beams; beam++)
    rangesM[beam] = numberAt(data, beam * RANGE_CHARACTERS, RANGE_CHARACTERS) / 1000;
  const angleStepRad = (2 * Math.PI) / stepsPerTurn;
  return {
    stampMs: numberAt(stamp, 0, 4),
    scan: {
      angleMinRad: (firstStep - frontStep) * angleStepRad,
      angleStepRad,
      // Error codes lie on both sides of the limits, such as 1 and 65533.
      rangesM: returnsOf(rangesM, leastMm / 1000, mostMm / 1000),
      sweepS: ((beams - 1) / stepsPerTurn) * (60 / turnsPerMinute),
    },
  };
}

/** What a status other than success says of the lidar, to follow its name. */
export function meaningOfStatus(status: string): string {
  const code = Number(status);
  if (status === "0L" || (code >= 50 && code <= 97))
    return `reports a hardware fault, status ${status} (switch it off and on)`;
  if (status === "0M" || (code >= 21 && code <= 49))
    return `has paused to check itself, status ${status} (check its supply, and for shocks and strong light)`;
  return `refuses a command, with status ${JSON.stringify(status)} (switch it off and on)`;
}
