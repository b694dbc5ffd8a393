import { InputError } from "../base/errors.js";
import { type Geodetic, LocalFrame } from "../base/geodesy.js";
import { median, quantile } from "../base/math.js";
import type { Points } from "./formats/points.js";
import { type Line, lineOf } from "./geometry/line.js";
import { widthsBetween } from "./geometry/trace.js";

/** Further from its origin, a track would lean visibly against the local plane. */
const MAX_FROM_ORIGIN_M = 50_000;

/** Medians, so that a receiver's glitch does not move it. */
function middleOf({ x, y }: Points, alt: number): Geodetic {
  return { lat: median(y), lon: median(x), alt };
}

function isNear(frame: LocalFrame, place: Geodetic): boolean {
  const { x, y, z } = frame.toLocal(place);
  return Math.hypot(x, y, z) < MAX_FROM_ORIGIN_M;
}

function project(points: Points, frame: LocalFrame): Line {
  const line = lineOf(points.x, points.y);
  for (let at = 0; at < line.x.length; at++) {
    const alt = Number.isFinite(points.alt[at]) ? points.alt[at] : frame.origin.alt;
    const local = frame.toLocal({ lat: points.y[at], lon: points.x[at], alt });
    [line.x[at], line.y[at]] = [local.x, local.y];
  }
  return line;
}

function swapped(points: Points): Points {
  return { ...points, x: points.y, y: points.x };
}

/** The logarithm of the ratio of a survey's wide parts to its narrow ones. */
function unevenness([inner, outer]: readonly Points[]): number {
  const frame = new LocalFrame(middleOf(inner, inner.alt.find(Number.isFinite) ?? 0));
  const widths = widthsBetween(project(inner, frame), project(outer, frame));
  return Math.log(quantile(widths, 0.95) / quantile(widths, 0.05));
}

/**
 * Swapped latitude and longitude can still be a valid place. The signs are that it is near a pole, or that
 * the track is squashed, so that its width depends on its direction.
 */
function looksSwapped(lists: readonly Points[]): boolean {
  const { lat, lon } = middleOf(lists[0], 0);
  if (Math.abs(lon) > 90) return false;
  if (lat < -60 || lat > 80) return true;
  return lists.length === 2 && unevenness(lists) > Math.max(3 * unevenness(lists.map(swapped)), 0.15);
}

/** A file's lines in metres. Degrees become east and north of `given`, or else of the first point. */
export function localize(
  name: string,
  lists: readonly Points[],
  given: Geodetic | undefined,
): { lines: Line[]; origin: Geodetic | undefined } {
  const [first] = lists;
  if (lists.some(({ geodetic }) => geodetic !== first.geodetic))
    throw new InputError(`${name}: one edge is in degrees and the other in metres. Give both the same way.`);
  if (!first.geodetic) return { lines: lists.map(({ x, y }) => lineOf(x, y)), origin: given };

  const origin = given ?? { lat: first.y[0], lon: first.x[0], alt: first.alt.find(Number.isFinite) ?? 0 };
  const frame = new LocalFrame(origin);
  const astray = lists.find((points) => !isNear(frame, middleOf(points, origin.alt)));
  if (astray) {
    const { lat, lon } = middleOf(astray, 0);
    const fix = isNear(frame, middleOf(swapped(astray), origin.alt))
      ? "Latitude and longitude are swapped in one of them: exchange them."
      : "Give an origin beside the track.";
    throw new InputError(
      `${name}: points at latitude ${lat.toFixed(4)}, longitude ${lon.toFixed(4)} are over ` +
        `${MAX_FROM_ORIGIN_M / 1000} km from ${given ? "the origin" : "the first point"}, at ` +
        `${origin.lat.toFixed(4)}, ${origin.lon.toFixed(4)}. ${fix}`,
    );
  }
  if (given === undefined && looksSwapped(lists))
    throw new InputError(
      `${name}: latitude and longitude seem swapped: as they stand, the track is squashed or near a pole. ` +
        "Exchange the two headers, or give an origin to confirm them.",
    );
  return { lines: lists.map((points) => project(points, frame)), origin };
}
