// A scan gives the lidar's pose, and not the car's. So the mounting is judged by how the car is said to stand.

import { RADIANS_PER_DEGREE, wrapAngle } from "../../base/math.js";
import { mountingOf } from "../../lidar/points.js";
import type { LidarSettings } from "../../lidar/settings.js";
import { cellAt, FREE, type Picture } from "../../track/geometry/picture.js";
import { compose, relativeTo } from "../../track/geometry/pose.js";
import type { Body, Direction, Pose, Track } from "../../track/track.js";
import { type Finding, fault, note, ok, warning } from "./finding.js";
import { isOnBody } from "./scans.js";
import { degrees, showPose } from "./words.js";

/** A car that is put down by eye is this crooked, and no one puts it down as crooked as the second. */
const TURNED_RAD = { slightly: 12 * RADIANS_PER_DEGREE, plainly: 30 * RADIANS_PER_DEGREE };
/** From `lidar.start`: as near as a car can be put, and so far that it stands elsewhere. */
const FROM_START_M = { exact: 0.15, elsewhere: 1.5 };
const OVERHANG_M = 0.1;
/** A map's walls are thicker than the real ones. */
const WALL_SLACK_M = 0.06;
const WAYS: Readonly<Record<Direction, string>> = { ccw: "counter-clockwise", cw: "clockwise" };

export interface Site {
  readonly lidar: LidarSettings;
  readonly walls: Picture;
  readonly body: Body;
  readonly track?: Track;
  readonly direction?: Direction;
}

export function carAt(scanner: Pose, lidar: LidarSettings): Pose {
  const car = compose(scanner, relativeTo(mountingOf(lidar), { x: 0, y: 0, yaw: 0 }));
  return { ...car, yaw: wrapAngle(car.yaw) };
}

function isStraight(offRad: number): boolean {
  return Math.abs(offRad) < TURNED_RAD.slightly;
}

/** What `lidar.yawDeg` must be, if the car that seems turned by `offRad` is not. */
function trueYawDeg(lidar: LidarSettings, offRad: number): number {
  return degrees(wrapAngle(mountingOf(lidar).yaw + offRad));
}

/** `offRad` is how far the car seems turned from the way that `stance` words. */
function turnFinding(offRad: number, stance: string, yawDeg: number | string): Finding {
  const offDeg = Math.abs(degrees(offRad));
  if (isStraight(offRad))
    return ok("Heading", `if the car stands ${stance}, lidar.yawDeg is right to ${offDeg + 1}°.`);
  return (Math.abs(offRad) < TURNED_RAD.plainly ? warning : fault)(
    "Heading",
    `the car seems turned by ${offDeg}°. If it stands ${stance}, the lidar is turned on it: set lidar.yawDeg: ${yawDeg}.`,
  );
}

function headingOnTrack(scanners: readonly Pose[], { lidar, track, direction }: Site): Finding {
  if (!track)
    return note("Heading", "with no track, lidar.yawDeg is checked only when the car stands at lidar.start.");
  const offsRad = (way: Direction): number[] =>
    scanners.map(({ x, y, yaw }) =>
      wrapAngle(yaw - mountingOf(lidar).yaw - track.project(x, y).headingRad + (way === "cw" ? Math.PI : 0)),
    );
  const way = direction ?? (Math.abs(offsRad("ccw")[0]) < Math.PI / 2 ? "ccw" : "cw");
  const [offRad, ...others] = offsRad(way);
  if (!others.every((otherRad) => isStraight(wrapAngle(otherRad - offRad))))
    return note("Heading", "the places that fit face different ways, so lidar.yawDeg is not checked.");
  const yawDeg = trueYawDeg(lidar, offRad);
  // A lidar that faces backwards looks like a car that does.
  const choices = direction
    ? yawDeg
    : `${yawDeg}, or ${trueYawDeg(lidar, offRad + Math.PI)} if the car faces the other way`;
  return turnFinding(offRad, `along the track, facing ${WAYS[way]}`, choices);
}

function headingAtStart(fromStart: Pose, lidar: LidarSettings): Finding {
  const offRad = wrapAngle(fromStart.yaw - mountingOf(lidar).yaw);
  return turnFinding(offRad, "as lidar.start says", trueYawDeg(lidar, offRad));
}

function isInWall(car: Pose, { walls, body }: Site): boolean {
  const [halfLengthM, halfWidthM] = [body.lengthM / 2 - WALL_SLACK_M, body.widthM / 2 - WALL_SLACK_M];
  return [-1, -0.5, 0, 0.5, 1].some((ahead) =>
    [-1, 0, 1].some((left) => {
      const { x, y } = compose(car, { x: ahead * halfLengthM, y: left * halfWidthM, yaw: 0 });
      return walls.cells[cellAt(walls, x, y)] !== FREE;
    }),
  );
}

/** `fromStart` is the lidar's pose in the frame of `lidar.start`, if the car stands there. */
function positionFinding(scanners: readonly Pose[], fromStart: Pose | undefined, site: Site): Finding {
  const [x, y, z] = site.lidar.position;
  const measure = "Measure it in metres from the middle of the car: forward, then left.";
  if (scanners.every((scanner) => isInWall(carAt(scanner, site.lidar), site)))
    return fault("Position", `lidar.position puts the car's body in a wall. ${measure}`);
  if (!isOnBody({ x, y }, site.body, OVERHANG_M))
    return warning("Position", `lidar.position is outside the car's body. ${measure} Or correct body.`);
  if (!fromStart) {
    return note(
      "Position",
      "the body is clear of the walls. No more can be told of lidar.position, unless the car stands exactly at lidar.start.",
    );
  }
  const apartM = Math.hypot(fromStart.x - x, fromStart.y - y);
  if (apartM < FROM_START_M.exact)
    return ok("Position", `it agrees with lidar.start to ${apartM.toFixed(2)} m.`);
  return warning(
    "Position",
    `the car seems ${apartM.toFixed(2)} m from lidar.start. If it stands exactly there, set lidar.position: ` +
      `[${fromStart.x.toFixed(2)}, ${fromStart.y.toFixed(2)}, ${z}].`,
  );
}

/** `scanners` are the lidar's poses that fit alike. */
export function mountingFindings(scanners: readonly Pose[], site: Site): Finding[] {
  const { lidar } = site;
  const { start } = lidar;
  const [nearest] = start
    ? scanners
        .map((scanner) => relativeTo(start, scanner))
        .sort((a, b) => Math.hypot(a.x, a.y) - Math.hypot(b.x, b.y))
    : [];
  const fromStart =
    nearest && Math.hypot(nearest.x, nearest.y) < FROM_START_M.elsewhere ? nearest : undefined;
  const findings: Finding[] = [];
  if (start && !fromStart)
    findings.push(
      warning(
        "Start",
        `the car does not stand at lidar.start, ${showPose(start)}. Move it there, or correct the key.`,
      ),
    );
  const heading = fromStart ? headingAtStart(fromStart, lidar) : headingOnTrack(scanners, site);
  // With the lidar turned, nothing is known of where the body is.
  return [
    ...findings,
    heading,
    ...(heading.status === "fault" ? [] : [positionFinding(scanners, fromStart, site)]),
  ];
}
