import type { Scan } from "../../base/scan.js";

/** A scan as logged. */
export interface ScanRecord extends Omit<Scan, "rangesM"> {
  /** Base64 of little-endian 16-bit millimetres. */
  readonly ranges: string;
}

export function recordScan({ angleMinRad, angleStepRad, sweepS, rangesM }: Scan): ScanRecord {
  const millimetres = Uint16Array.from(rangesM, (rangeM) =>
    rangeM < 65.535 ? Math.round(1000 * rangeM) : 0,
  );
  return { angleMinRad, angleStepRad, sweepS, ranges: Buffer.from(millimetres.buffer).toString("base64") };
}

export function scanOfRecord({ angleMinRad, angleStepRad, sweepS, ranges }: ScanRecord): Scan {
  const millimetres = new Uint16Array(new Uint8Array(Buffer.from(ranges, "base64")).buffer);
  return {
    angleMinRad,
    angleStepRad,
    sweepS,
    rangesM: Float32Array.from(millimetres, (each) => each / 1000),
  };
}
