import type { Geodetic } from "../../base/geodesy.js";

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
