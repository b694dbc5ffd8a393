import { isGeodetic } from "../../base/geodesy.js";
import { fletcher } from "./checksums.js";
import { type FrameScanner, startsWith } from "./framing.js";
import type { FixQuality, GnssReport } from "./gnss.js";

/** The sync bytes, class and ID of NAV-PVT. Other frames pass as junk, so a false length holds nothing up. */
export const NAV_PVT = [0xb5, 0x62, 0x01, 0x07];
const HEADER_BYTES = 6;
/** u-blox 7, and those after it. */
const PAYLOAD_BYTES = [84, 92];

function qualityOf(flags: number): FixQuality {
  if (flags >> 6 === 2) return "RTK fixed";
  if (flags >> 6 === 1) return "RTK float";
  return flags & 2 ? "differential" : "standalone";
}

function readPvt(payload: Buffer): GnssReport {
  const report = { stampS: payload.readUInt32LE(0) / 1000, satellites: payload[23] };
  const [fixType, flags] = [payload[20], payload[21]];
  const place = {
    lat: payload.readInt32LE(28) / 1e7,
    lon: payload.readInt32LE(24) / 1e7,
    alt: payload.readInt32LE(32) / 1000,
  };
  // On u-blox 7 the byte that later marks a position invalid is reserved.
  const invalid = payload.length > PAYLOAD_BYTES[0] && payload[78] & 1;
  if ((fixType !== 3 && fixType !== 4) || !(flags & 1) || invalid || !isGeodetic(place)) return report;
  return { ...report, fix: { ...place, quality: qualityOf(flags), sigma: payload.readUInt32LE(40) / 1000 } };
}

export const scanUbx: FrameScanner<GnssReport> = (bytes) => {
  if (!startsWith(bytes, NAV_PVT)) return "junk";
  if (bytes.length < HEADER_BYTES) return "short";
  if (!PAYLOAD_BYTES.includes(bytes.readUInt16LE(4))) return "junk";
  const end = HEADER_BYTES + bytes.readUInt16LE(4);
  if (bytes.length < end + 2) return "short";
  if (fletcher(bytes.subarray(2, end)) !== bytes.readUInt16BE(end)) return "corrupt";
  return { length: end + 2, frame: readPvt(bytes.subarray(HEADER_BYTES, end)) };
};
