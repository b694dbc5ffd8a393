// Decoders of obstacle lists. A list with one bad entry is refused whole, as skipping that entry would hide an obstacle.
import { show } from "../../base/errors.js";
import { carsAmong, type Opponent } from "../../vehicle/opponents.js";
import { MAX_OBSTACLES, type Obstacle, obstaclesSchema } from "../../vehicle/settings.js";
import { fieldAt } from "../codecs/json.js";
import { finiteNumbersAt, poseOf, stampOf, stateOfOdometry } from "../codecs/ros.js";
import { nowS } from "../device.js";
import { decodeStamp, type RosDecoder, rosDecoder } from "./decoders.js";
import { opponentsOf, speedFinder } from "./opponents.js";
import type { Decoder } from "./stamped-feed.js";

export interface ObstacleList {
  readonly obstacles: readonly Obstacle[];
  /** Only from a feed that lists other cars. */
  readonly opponents?: readonly Opponent[];
}

/** Room for the longest list with every digit of its numbers. */
export const OBSTACLE_DATAGRAM_BYTES = 40_960;

const TOO_MANY = `it has over ${MAX_OBSTACLES} obstacles`;
/** Beyond any map's coordinates, UTM's included. */
const FURTHEST_M = 1e8;
const FIELDS = obstaclesSchema.unwrap().element.shape;
const FIELD_NAMES = ["x", "y", "radiusM", "vx", "vy"] as const;

/** The obstacles that the controller would accept, or why it would not. Other keys are ignored. */
function listOf(entries: unknown): ObstacleList | string {
  if (!Array.isArray(entries)) return `obstacles is ${show(entries)}, not a list`;
  if (entries.length > MAX_OBSTACLES) return TOO_MANY;
  const obstacles: Obstacle[] = [];
  for (const [index, entry] of entries.entries()) {
    const obstacle = { x: 0, y: 0, radiusM: 0, vx: 0, vy: 0 };
    for (const name of FIELD_NAMES) {
      const given = entry?.[name];
      const { success, data = 0 } = FIELDS[name].safeParse(given);
      if (!success || Math.abs(data) > FURTHEST_M)
        return `${name} of obstacle ${index} is ${show(given)}, not a number in range`;
      obstacle[name] = data;
    }
    obstacles.push(obstacle);
  }
  return { obstacles };
}

function bothOf(entries: unknown, cars: unknown): ObstacleList | string {
  const list = listOf(entries);
  if (typeof list === "string" || cars === undefined) return list;
  const opponents = opponentsOf(cars);
  return typeof opponents === "string" ? opponents : { ...list, opponents };
}

function stamped(stampS: number, entries: unknown, cars: unknown): ReturnType<Decoder<ObstacleList>> {
  const value = bothOf(entries, cars);
  return typeof value === "string" ? value : { stampS, value };
}

export const decodeObstacleDatagram: Decoder<ObstacleList> = (message) => {
  if (message === undefined) return `it is not JSON, or is over ${OBSTACLE_DATAGRAM_BYTES / 1024} kB`;
  const decoded = decodeStamp(message);
  if (typeof decoded === "string") return decoded;
  const [obstacles, opponents] = [fieldAt(message, "obstacles"), fieldAt(message, "opponents")];
  return stamped(
    decoded.stampS,
    obstacles === undefined && opponents !== undefined ? [] : obstacles,
    opponents,
  );
};

/** Nothing here follows tf, so obstacles in a sensor's frame would land in the wrong place. */
function frameFault(message: unknown, frame: string): string | undefined {
  const given = fieldAt(message, "header.frame_id") ?? "";
  const bare = (name: string): string => name.replace(/^\//, "");
  if (typeof given === "string" && (given === "" || bare(given) === bare(frame))) return undefined;
  return `its frame is ${show(given)}, but drive.rosbridge.frame is ${show(frame)}`;
}

/** One other car, as f1tenth_gym_ros publishes it. */
export function odometryOpponent(frame: string): RosDecoder<ObstacleList> {
  return rosDecoder("nav_msgs/Odometry", (message) => {
    const state = stateOfOdometry(message, "body");
    return state && (frameFault(message, frame) ?? bothOf([], [{ ...state, speedMps: state.vx }]));
  });
}

/**
 * The circles of the obstacle_detector package. Its segments are walls, which the track has already. With
 * `hasOpponents`, the fastest of those that move are cars.
 */
export function detectorObstacles(frame: string, hasOpponents = false): RosDecoder<ObstacleList> {
  return rosDecoder("obstacle_detector/Obstacles", (message) => {
    const circles = fieldAt(message, "circles");
    if (!Array.isArray(circles)) return undefined;
    if (circles.length > MAX_OBSTACLES) return TOO_MANY;
    const entries = circles.map((circle) => ({
      x: circle?.center?.x,
      y: circle?.center?.y,
      radiusM: circle?.radius,
      vx: circle?.velocity?.x,
      vy: circle?.velocity?.y,
    }));
    const list = frameFault(message, frame) ?? listOf(entries);
    if (typeof list === "string" || !hasOpponents) return list;
    const { cars, others } = carsAmong(list.obstacles);
    return { obstacles: others, opponents: cars };
  });
}

const MARKER = { arrow: 0, cube: 1, sphere: 2, cylinder: 3, cubeList: 6, sphereList: 7, points: 8, text: 9 };
const LABELS: readonly unknown[] = [MARKER.arrow, MARKER.text];
const ROUND: readonly unknown[] = [MARKER.sphere, MARKER.cylinder, MARKER.sphereList];
const SQUARE: readonly unknown[] = [MARKER.cube, MARKER.cubeList, MARKER.points];
const LISTS: readonly unknown[] = [MARKER.cubeList, MARKER.sphereList, MARKER.points];
/** DELETE and DELETEALL. */
const DELETIONS: readonly unknown[] = [2, 3];
/** A shape, a label and an arrow for each obstacle, and as many deletions. */
const MAX_MARKERS = 4 * MAX_OBSTACLES;

/** The circles that cover one marker. */
function circlesOf(marker: unknown): object[] | string {
  const type = fieldAt(marker, "type");
  if (!ROUND.includes(type) && !SQUARE.includes(type))
    return `a marker has type ${show(type)}, which is no sphere, cylinder, cube or list of them`;
  const numbers = finiteNumbersAt(marker, "pose.position.x", "pose.position.y", "scale.x", "scale.y");
  const points = LISTS.includes(type) ? fieldAt(marker, "points") : [{ x: 0, y: 0 }];
  if (!numbers || !Array.isArray(points)) return "a marker lacks a finite position, a scale or its points";
  if (points.length > MAX_OBSTACLES) return TOO_MANY;
  const [x, y, ...sizes] = numbers;
  const radiusM = (ROUND.includes(type) ? Math.max(...sizes) : Math.hypot(...sizes)) / 2;
  const yaw = poseOf(fieldAt(marker, "pose"))?.yaw ?? 0;
  const [cos, sin] = [Math.cos(yaw), Math.sin(yaw)];
  return points.map((point) => {
    const [ahead, left] = finiteNumbersAt(point, "x", "y") ?? [Number.NaN, Number.NaN];
    return { x: x + cos * ahead - sin * left, y: y + sin * ahead + cos * left, radiusM };
  });
}

/** Each message is a whole list. An empty one has no stamp, so the order is that of arrival. With `hasOpponents`, a cube is a car. */
export function markerObstacles(frame: string, hasOpponents = false): RosDecoder<ObstacleList> {
  const type = "visualization_msgs/MarkerArray";
  let lastStampS = 0;
  const withSpeeds = speedFinder();
  const decode: Decoder<ObstacleList> = (message) => {
    const markers = fieldAt(message, "markers");
    if (!Array.isArray(markers)) return `it is not a complete ${type}`;
    if (markers.length > MAX_MARKERS) return `it has over ${MAX_MARKERS} markers`;
    const entries: object[] = [];
    const cubes: object[] = [];
    let stampS = 0;
    for (const marker of markers) {
      if (DELETIONS.includes(marker?.action) || LABELS.includes(marker?.type)) continue;
      const circles = frameFault(marker, frame) ?? circlesOf(marker);
      if (typeof circles === "string") return circles;
      if (hasOpponents && marker.type === MARKER.cube)
        cubes.push({ ...poseOf(marker.pose), speedMps: 0, lengthM: marker.scale.x, widthM: marker.scale.y });
      else if (entries.push(...circles) > MAX_OBSTACLES) return TOO_MANY;
      stampS = Math.max(stampS, stampOf(marker) ?? 0);
    }
    if (stampS > 0 && stampS === lastStampS) return `its stamp, ${stampS} s, has not moved on`;
    lastStampS = stampS;
    const cars = opponentsOf(cubes);
    if (typeof cars === "string") return cars;
    return stamped(nowS(), entries, hasOpponents ? withSpeeds(cars, stampS || nowS()) : undefined);
  };
  return { type, decode };
}
