import type { Geodetic } from "../../base/geodesy.js";

/** Told of each frame that is whole but fails its checksum. */
export type OnCorrupt = () => void;

export type FixQuality = "RTK fixed" | "RTK float" | "differential" | "standalone";

/** One epoch of a GNSS receiver. */
export interface GnssReport {
  /** On the receiver's clock, which wraps each day or week. */
  readonly stampS: number;
  readonly satellites: number;
  /** Unset while the receiver has no position. */
  readonly fix?: Geodetic & { readonly quality: FixQuality; readonly sigma: number };
  readonly correctionAgeS?: number;
}

/** Whether the bytes begin with `sync`, as far as they go. */
export function startsWith(bytes: Uint8Array, sync: readonly number[]): boolean {
  return sync.every((byte, index) => index >= bytes.length || bytes[index] === byte);
}

/** The two running sums that end a UBX or MIP frame, the first in the high byte. */
export function fletcher(bytes: Uint8Array): number {
  let [first, second] = [0, 0];
  for (const byte of bytes) {
    first = (first + byte) & 0xff;
    second = (second + first) & 0xff;
  }
  return (first << 8) | second;
}
