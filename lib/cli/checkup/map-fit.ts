// What the scan of a standing car shows on the map.

import { lowestAt, wholePercent } from "../../base/math.js";
import type { Scan } from "../../base/scan.js";
import { type Agreement, agreementAt, clearlyBeats } from "../../lidar/agreement.js";
import { findingOf } from "../../lidar/finding.js";
import { usualSurface } from "../../lidar/match.js";
import { mountingOf, type Point, pointsOf } from "../../lidar/points.js";
import { searchMap } from "../../lidar/search.js";
import { WallMap } from "../../lidar/wall-map.js";
import { compose } from "../../track/geometry/pose.js";
import type { Pose } from "../../track/track.js";
import { type Finding, fault, note, ok, warning } from "./finding.js";
import { betterScale, type Rescaled } from "./map-scale.js";
import { carAt, mountingFindings, type Site } from "./mounting.js";
import { sectorOf, showPose } from "./words.js";

const GOOD_FIT = 0.85;
/** A wrong map fits a little better mirrored half the time. */
const MIRRORED_FIT = 0.8;
/** A sector with this many points fits badly when fewer than this share of them lie on a wall. */
const SECTOR = { points: 4, fit: 0.6 };
const BEYOND_CHANCE = 0.95;
const PLACES_SHOWN = 3;

function fitFinding({ fit, costs }: Agreement, sectors: readonly string[]): Finding {
  const misfits = [...new Set(sectors)].flatMap((sector) => {
    const own = costs.filter((_, at) => sectors[at] === sector);
    const missed = own.filter((cost) => cost >= 0.5);
    if (own.length < SECTOR.points || 1 - missed.length / own.length >= SECTOR.fit) return [];
    const through = missed.filter((cost) => cost > 1).length > missed.length / 2;
    return [
      `${sector} (${through ? "beams pass through a wall of the map" : "beams end on something that the map lacks"})`,
    ];
  });
  const fits = `${wholePercent(fit)} of the scan lies on its walls.`;
  if (fit >= GOOD_FIT && misfits.length === 0) return ok("Map", fits);
  const where = misfits.length > 0 ? ` It does not fit ${misfits.join(", ")}.` : "";
  return warning(
    "Map",
    `${fits}${where} Clear away what does not belong, level the lidar, or check that this is today's map.`,
  );
}

function noFitFinding(best: Agreement | undefined): Finding {
  const shown = best
    ? ` At best ${wholePercent(best.fit)} lies on walls, and ${wholePercent(best.through)} behind them.`
    : "";
  return fault(
    "Map",
    `the scan fits well nowhere, nor mirrored or at another resolution.${shown} Check that this is the track's map, ` +
      "that the car stands on it with nothing close by, and that the lidar is level and sees the walls that were mapped. " +
      "Then try another place.",
  );
}

function scaleFinding({ factor, fit }: Rescaled, stated: Agreement | undefined, cellM: number): Finding {
  return fault(
    "Map",
    `${wholePercent(stated?.fit ?? 0)} of the scan lies on its walls, but ${wholePercent(fit)} would if it were ${factor.toFixed(2)} ` +
      `times the size. If it is this track's map, its resolution should be about ${(factor * cellM).toPrecision(3)}, ` +
      `not ${cellM}.`,
  );
}

/** `nearest` is a cue by which a person can tell what the map cannot. */
function mirrorFinding(isTold: boolean, nearest: Point, sector: string): Finding {
  if (isTold) return ok("Mirroring", "the scan fits clearly better as it is than mirrored.");
  return note(
    "Mirroring",
    "a mirrored scan fits as well here, so lidar.upsideDown is not checked. Stand the car by something that has no " +
      `mirror image on the map, or see that the nearest thing is ${nearest.rangeM.toFixed(1)} m away, ${sector}.`,
  );
}

function placeFinding(cars: readonly Pose[], isFound: boolean): Finding {
  if (isFound) return ok("Place", `located at ${showPose(cars[0])}.`);
  return warning(
    "Place",
    `ambiguous: ${cars.length} places fit alike, such as ${cars.slice(0, PLACES_SHOWN).map(showPose).join(" and ")}. ` +
      "Give the right one as lidar.start, or start the car at a place like no other.",
  );
}

export function mapFindings(scan: Scan, site: Site): Finding[] {
  const { lidar, walls } = site;
  const map = new WallMap(walls);
  const mounting = mountingOf(lidar);
  // The search is for the lidar's own pose, which a wrong mounting cannot hide.
  const pointsIf = (upsideDown: boolean): readonly Point[] =>
    pointsOf(scan, { ...lidar, position: [0, 0, 0], yawDeg: 0, upsideDown });
  const points = pointsIf(lidar.upsideDown);
  const find = (seen: readonly Point[], hint?: Pose) => {
    const { best, alike, verdict } = findingOf(map, seen, searchMap(map, seen), hint);
    // A search adapts its idea of the walls to the scan. That would hide a wrong scale, and no two could be compared.
    return { verdict, alike, best: best && agreementAt(map, seen, best.pose, usualSurface(map)) };
  };
  const { verdict, best, alike } = find(points, lidar.start && compose(lidar.start, mounting));
  const mirrored = find(pointsIf(!lidar.upsideDown));
  const mirror = mirrored.verdict === "no fit" ? undefined : mirrored.best;
  if (mirror && mirror.fit >= MIRRORED_FIT && (!best || clearlyBeats(mirror, best))) {
    const fits = `${wholePercent(mirror.fit)} of it lies on walls when mirrored, and ${wholePercent(best?.fit ?? 0)} as it is`;
    return [fault("Mirroring", `the scan is mirrored: ${fits}. Set lidar.upsideDown: ${!lidar.upsideDown}.`)];
  }
  const rescaled = betterScale(map, points, best);
  if (rescaled) return [scaleFinding(rescaled, best, walls.cellM)];
  if (verdict === "no fit" || !best) return [noFitFinding(best)];

  const sectors = points.map(({ x, y }) =>
    sectorOf(compose({ x: 0, y: 0, yaw: mounting.yaw }, { x, y, yaw: 0 })),
  );
  const fit = fitFinding(best, sectors);
  // On a wrong map, any corridor of about the right width fits in part.
  if (verdict === "ambiguous" && fit.status !== "ok" && best.fit < BEYOND_CHANCE) return [noFitFinding(best)];
  const nearest = lowestAt(points.map(({ rangeM }) => rangeM));
  const scanners = (verdict === "likely" ? [best] : alike).map(({ pose }) => pose);
  return [
    fit,
    mirrorFinding(!mirrored.best || clearlyBeats(best, mirrored.best), points[nearest], sectors[nearest]),
    placeFinding(
      scanners.map((scanner) => carAt(scanner, lidar)),
      verdict === "likely",
    ),
    ...mountingFindings(scanners, site),
  ];
}
