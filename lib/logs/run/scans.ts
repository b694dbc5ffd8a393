// A scan as logged. Neighbouring beams mostly differ by a few centimetres, so each takes about a byte.
import { InputError } from "../../base/errors.js";
import { MAX_BEAMS, type Scan } from "../../base/scan.js";

export interface ScanRecord extends Omit<Scan, "rangesM"> {
  /**
   * Base64 of one LEB128 number a beam. 0 is no return. Any other is 1 plus the change in millimetres since the
   * last return, in zigzag order: 0, −1, 1, −2 and so on.
   */
  readonly ranges: string;
}

/** Its code fits four bytes. */
const MAX_RANGE_MM = 100_000_000;
const MAX_BYTES_PER_BEAM = 4;

export function recordScan({ angleMinRad, angleStepRad, sweepS, rangesM }: Scan): ScanRecord {
  const bytes = Buffer.allocUnsafe(MAX_BYTES_PER_BEAM * rangesM.length);
  let length = 0;
  let lastMm = 0;
  for (let beam = 0; beam < rangesM.length; beam++) {
    let code = 0;
    if (rangesM[beam] > 0 && 1000 * rangesM[beam] <= MAX_RANGE_MM) {
      const rangeMm = Math.max(1, Math.round(1000 * rangesM[beam]));
      const change = rangeMm - lastMm;
      code = 1 + ((change << 1) ^ (change >> 31));
      lastMm = rangeMm;
    }
    for (; code > 0x7f; code >>= 7) bytes[length++] = (code & 0x7f) | 0x80;
    bytes[length++] = code;
  }
  return { angleMinRad, angleStepRad, sweepS, ranges: bytes.toString("base64", 0, length) };
}

export function scanOfRecord({ angleMinRad, angleStepRad, sweepS, ranges }: ScanRecord): Scan {
  const damaged = (): InputError =>
    new InputError("A logged scan is damaged. Copy the log from the car again.");
  if (typeof ranges !== "string" || ![angleMinRad, angleStepRad, sweepS].every(Number.isFinite))
    throw damaged();
  const bytes = Buffer.from(ranges, "base64");
  const rangesM = new Float32Array(Math.min(bytes.length, MAX_BEAMS));
  let [beams, rangeMm, code, codeBytes] = [0, 0, 0, 0];
  for (let at = 0; at < bytes.length; at++) {
    if (beams === MAX_BEAMS || codeBytes === MAX_BYTES_PER_BEAM) throw damaged();
    code |= (bytes[at] & 0x7f) << (7 * codeBytes++);
    if (bytes[at] > 0x7f) continue;
    if (code > 0) {
      rangeMm += ((code - 1) >> 1) ^ -((code - 1) & 1);
      if (rangeMm <= 0) throw damaged();
      rangesM[beams] = rangeMm / 1000;
    }
    beams++;
    code = codeBytes = 0;
  }
  if (codeBytes > 0) throw damaged();
  return { angleMinRad, angleStepRad, sweepS, rangesM: rangesM.slice(0, beams) };
}
