import { isGeodetic } from "../../base/geodesy.js";
import { xorOf } from "./checksums.js";
import type { FrameScanner } from "./framing.js";
import type { FixQuality, GnssReport } from "./gnss.js";

/** The standard allows 82, but RTK receivers print more digits than fit. */
const MAX_SENTENCE_BYTES = 200;
const DOLLAR = 0x24;
const STAR = 0x2a;

/** By GGA's quality digit. The others are no fix, or no measurement. */
const QUALITIES: Readonly<Record<string, FixQuality>> = {
  1: "standalone",
  2: "differential",
  3: "standalone",
  4: "RTK fixed",
  5: "RTK float",
};
/** For a receiver that sends no GST. */
const USUAL_SIGMA_M: Readonly<Record<FixQuality, number>> = {
  "RTK fixed": 0.02,
  "RTK float": 0.4,
  differential: 1,
  standalone: 2.5,
};
const GST_LIFE_S = 2;
const MIN_SATELLITES = 4;

/** Empty means unknown, and so does anything but a plain decimal. */
function decimal(field = ""): number {
  return /^[-+]?\d+(\.\d*)?$/.test(field) ? Number(field) : Number.NaN;
}

function secondsOfDay(field = ""): number {
  return 3600 * decimal(field.slice(0, 2)) + 60 * decimal(field.slice(2, 4)) + decimal(field.slice(4));
}

/** From (d)ddmm.mmmm and a hemisphere, which is the first or second letter of `hemispheres`. */
function degrees(field: string, hemisphere: string, hemispheres: string): number {
  const value = decimal(field);
  const minutes = value % 100;
  const sign = [1, -1][[...hemispheres].indexOf(hemisphere)];
  return minutes >= 0 && minutes < 60 ? sign * (Math.floor(value / 100) + minutes / 60) : Number.NaN;
}

/** Gives a report for each GGA sentence, with the error that the last GST stated. */
export function nmeaScanner(): FrameScanner<GnssReport> {
  let quality: FixQuality | undefined;
  let stated: { stampS: number; sigma: number } | undefined;

  const readGga = (fields: readonly string[]): GnssReport => {
    const stampS = secondsOfDay(fields[1]);
    const report = { stampS, satellites: decimal(fields[7]) || 0 };
    // GST follows its GGA, so what it said of another kind of fix no longer holds.
    if (QUALITIES[decimal(fields[6])] !== quality) stated = undefined;
    quality = QUALITIES[decimal(fields[6])];
    const place = {
      lat: degrees(fields[2], fields[3], "NS"),
      lon: degrees(fields[4], fields[5], "EW"),
      alt: decimal(fields[9]) + (decimal(fields[11]) || 0),
    };
    // With fewer satellites the height is assumed, or all of it is dead reckoning, yet the quality digit is the
    // same. The count may be of one constellation only, so it cannot overrule RTK.
    const assumed = decimal(fields[7]) < MIN_SATELLITES && !quality?.startsWith("RTK");
    if (!quality || assumed || !isGeodetic(place) || Number.isNaN(stampS)) return report;
    const sigma =
      stated && Math.abs(stampS - stated.stampS) <= GST_LIFE_S ? stated.sigma : USUAL_SIGMA_M[quality];
    const ageS = decimal(fields[13]);
    return { ...report, fix: { ...place, quality, sigma }, ...(ageS >= 0 && { correctionAgeS: ageS }) };
  };

  return (bytes) => {
    if (bytes[0] !== DOLLAR) return "junk";
    let star = 1;
    for (; star < bytes.length && bytes[star] !== STAR; star++) {
      if (star > MAX_SENTENCE_BYTES || bytes[star] === DOLLAR || bytes[star] < 0x20 || bytes[star] > 0x7e)
        return "junk";
    }
    const length = star + 3;
    if (bytes.length < length) return "short";
    const sum = bytes.toString("latin1", star + 1, length);
    if (!/^[\da-f]{2}$/i.test(sum)) return "junk";
    if (Number.parseInt(sum, 16) !== xorOf(bytes.subarray(1, star))) return "corrupt";
    const fields = bytes.toString("latin1", 1, star).split(",");
    const type = fields[0].slice(2);
    if (type === "GST") {
      const sigma = Math.max(decimal(fields[6]), decimal(fields[7]));
      stated = sigma > 0 ? { stampS: secondsOfDay(fields[1]), sigma } : undefined;
    }
    return { length, frame: type === "GGA" ? readGga(fields) : undefined };
  };
}
