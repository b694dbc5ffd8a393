import { maestroCrc } from "./checksums.js";

interface MaestroProtocol {
  /** Selects the Pololu protocol in place of the compact one. */
  readonly deviceNumber?: number;
  readonly crc?: boolean;
}

/** Starts a command of the Pololu protocol, and teaches a Maestro in its factory mode the baud rate. */
export const MAESTRO_SYNC = 0xaa;
export const SET_TARGET = 0x84;
export const GET_ERRORS = 0xa1;

const ERROR_NAMES = [
  "serial signal",
  "overrun",
  "buffer full",
  "CRC",
  "protocol",
  "time-out",
  "script stack",
  "script call stack",
  "script counter",
];

function encode(command: number, data: readonly number[], { deviceNumber, crc }: MaestroProtocol): Buffer {
  const head = deviceNumber === undefined ? [command] : [MAESTRO_SYNC, deviceNumber, command & 0x7f];
  const bytes = [...head, ...data];
  return Buffer.from(crc ? [...bytes, maestroCrc(bytes)] : bytes);
}

/** One channel a command, since the Micro Maestro cannot set several at once. */
export function encodeSetTarget(channel: number, pulseUs: number, protocol: MaestroProtocol): Buffer {
  const quarters = Math.round(4 * pulseUs);
  return encode(SET_TARGET, [channel, quarters & 0x7f, quarters >> 7], protocol);
}

export function encodeGetErrors(protocol: MaestroProtocol): Buffer {
  return encode(GET_ERRORS, [], protocol);
}

/** The errors in a reply, or undefined for two bytes that cannot be one. */
export function decodeErrors(low: number, high: number): string[] | undefined {
  const bits = low | (high << 8);
  return bits >> ERROR_NAMES.length ? undefined : ERROR_NAMES.filter((_, bit) => bits & (1 << bit));
}
