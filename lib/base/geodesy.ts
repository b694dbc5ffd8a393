import { z } from "zod";
import { InputError, show } from "./errors.js";
import { RADIANS_PER_DEGREE } from "./math.js";

/** A place on WGS 84: degrees, and metres above the ellipsoid. */
export interface Geodetic {
  readonly lat: number;
  readonly lon: number;
  readonly alt: number;
}

/** Metres east, north and up from an origin. */
export interface LocalPoint {
  readonly x: number;
  readonly y: number;
  readonly z: number;
}

type Vector = readonly [number, number, number];

const EQUATOR_RADIUS_M = 6378137;
const FLATTENING = 1 / 298.257223563;
const ECCENTRICITY_SQUARED = FLATTENING * (2 - FLATTENING);
const ORIGIN_FORM =
  "Write LAT,LON,ALT: degrees with decimal points (latitude within ±90, longitude within ±180), then metres";

export function isGeodetic({ lat, lon, alt }: Geodetic): boolean {
  return Math.abs(lat) <= 90 && Math.abs(lon) <= 180 && Math.abs(alt) <= 100_000;
}

/** An origin in a settings file: `[lat, lon, alt]`. */
export const originSchema = z
  .tuple([z.number(), z.number(), z.number()])
  .transform(([lat, lon, alt]): Geodetic => ({ lat, lon, alt }))
  .refine(isGeodetic, ORIGIN_FORM);

/** Reads the text of an `--origin` flag. */
export function parseOrigin(text: string): Geodetic {
  const parts = text.split(",").map((part) => (part.trim() === "" ? Number.NaN : Number(part)));
  const [lat, lon, alt] = parts;
  if (parts.length === 3 && isGeodetic({ lat, lon, alt })) return { lat, lon, alt };
  throw new InputError(`The origin is ${show(text)}. ${ORIGIN_FORM}.`);
}

function primeVerticalRadiusM(latRad: number): number {
  return EQUATOR_RADIUS_M / Math.sqrt(1 - ECCENTRICITY_SQUARED * Math.sin(latRad) ** 2);
}

function toEarthCentred({ lat, lon, alt }: Geodetic): Vector {
  const latRad = lat * RADIANS_PER_DEGREE;
  const lonRad = lon * RADIANS_PER_DEGREE;
  const radius = primeVerticalRadiusM(latRad);
  const fromAxis = (radius + alt) * Math.cos(latRad);
  return [
    fromAxis * Math.cos(lonRad),
    fromAxis * Math.sin(lonRad),
    (radius * (1 - ECCENTRICITY_SQUARED) + alt) * Math.sin(latRad),
  ];
}

function fromEarthCentred([x, y, z]: Vector): Geodetic {
  const fromAxis = Math.hypot(x, y);
  let latRad = Math.atan2(z, fromAxis * (1 - ECCENTRICITY_SQUARED));
  // Each round gains two digits, from a start that is exact on the ellipsoid.
  for (let round = 0; round < 6; round++) {
    latRad = Math.atan2(z + ECCENTRICITY_SQUARED * primeVerticalRadiusM(latRad) * Math.sin(latRad), fromAxis);
  }
  return {
    lat: latRad / RADIANS_PER_DEGREE,
    lon: Math.atan2(y, x) / RADIANS_PER_DEGREE,
    alt:
      fromAxis * Math.cos(latRad) +
      z * Math.sin(latRad) -
      EQUATOR_RADIUS_M ** 2 / primeVerticalRadiusM(latRad),
  };
}

/** The east-north-up frame that touches the Earth at `origin`. */
export class LocalFrame {
  readonly origin: Geodetic;
  readonly #centre: Vector;
  /** East, north and up, in Earth-centred axes. */
  readonly #axes: readonly Vector[];

  constructor(origin: Geodetic) {
    this.origin = origin;
    this.#centre = toEarthCentred(origin);
    const sinLat = Math.sin(origin.lat * RADIANS_PER_DEGREE);
    const cosLat = Math.cos(origin.lat * RADIANS_PER_DEGREE);
    const sinLon = Math.sin(origin.lon * RADIANS_PER_DEGREE);
    const cosLon = Math.cos(origin.lon * RADIANS_PER_DEGREE);
    this.#axes = [
      [-sinLon, cosLon, 0],
      [-sinLat * cosLon, -sinLat * sinLon, cosLat],
      [cosLat * cosLon, cosLat * sinLon, sinLat],
    ];
  }

  toLocal(place: Geodetic): LocalPoint {
    const [dx, dy, dz] = toEarthCentred(place).map((value, axis) => value - this.#centre[axis]);
    const [x, y, z] = this.#axes.map((axis) => axis[0] * dx + axis[1] * dy + axis[2] * dz);
    return { x, y, z };
  }

  toGeodetic({ x, y, z }: LocalPoint): Geodetic {
    const [east, north, up] = this.#axes;
    const along = (axis: number): number =>
      this.#centre[axis] + x * east[axis] + y * north[axis] + z * up[axis];
    return fromEarthCentred([along(0), along(1), along(2)]);
  }
}
