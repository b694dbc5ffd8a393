import { toThousandths } from "../../base/math.js";
import { wallDots } from "../../track/geometry/wall-dots.js";
import { KnownObstacles } from "../../vehicle/obstacles.js";
import type { Obstacle } from "../../vehicle/settings.js";
import type { CarState } from "../../vehicle/state.js";
import { Base64 } from "./json.js";
import {
  CONTROLLER_ATTACHMENT,
  LOCATOR_ATTACHMENT,
  type LoggedLocator,
  type LoggedMessages,
} from "./messages.js";
import { ScanOverlay } from "./scan-overlay.js";

const FRAME = "map";
const INTERVAL_S = 0.099;
const STALE_S = 0.3;
const PATH_STRIDE = 4;
const OBSTACLE_LOOK = { heightM: 0.3, color: { r: 0.48, g: 0, b: 0.66, a: 0.8 } };
/** A few views long, so that obstacles which are gone need no message. */
const OBSTACLE_LIFETIME = { sec: 0, nsec: 300_000_000 };
const OTHER_PRIMITIVES = {
  arrows: [],
  cubes: [],
  spheres: [],
  lines: [],
  triangles: [],
  texts: [],
  models: [],
};
const SCAN_LOOK = { mostPoints: 180, rgba: 0xff3c00ff };
const WALL_LOOK = { mostPoints: 20_000, rgba: 0x909090ff };
/** Members of `foxglove.NumericType`. */
const [UINT8, FLOAT32] = [1, 7];
const POINT_BYTES = 12;
const POINT_FIELDS = [
  ...["x", "y"].map((name, index) => ({ name, offset: 4 * index, type: FLOAT32 })),
  ...["red", "green", "blue", "alpha"].map((name, index) => ({ name, offset: 8 + index, type: UINT8 })),
];

type Pose = Pick<CarState, "x" | "y" | "yaw">;

/** A pose as Foxglove and ROS both write it, to the millimetre. */
function poseMessage({ x, y, yaw }: Pose): object {
  return {
    position: { x: toThousandths(x), y: toThousandths(y), z: 0 },
    orientation: { x: 0, y: 0, z: toThousandths(Math.sin(yaw / 2)), w: toThousandths(Math.cos(yaw / 2)) },
  };
}

function header(timeNs: bigint): object {
  const timestamp = { sec: Number(timeNs / 1_000_000_000n), nsec: Number(timeNs % 1_000_000_000n) };
  return { timestamp, frame_id: FRAME };
}

/** Thinned. Each pose points along the path. */
function posesAlong({ x, y }: { readonly x: number[]; readonly y: number[] }): object[] {
  const poses: object[] = [];
  for (let at = 0; at + 1 < x.length; at += PATH_STRIDE)
    poses.push(poseMessage({ x: x[at], y: y[at], yaw: Math.atan2(y[at + 1] - y[at], x[at + 1] - x[at]) }));
  return poses;
}

/** A `foxglove.SceneUpdate` of cylinders. */
function obstacleScene(timeNs: bigint, obstacles: readonly Obstacle[]): object {
  const cylinders = obstacles.map(({ x, y, radiusM }) => ({
    pose: poseMessage({ x, y, yaw: 0 }),
    size: { x: toThousandths(2 * radiusM), y: toThousandths(2 * radiusM), z: OBSTACLE_LOOK.heightM },
    bottom_scale: 1,
    top_scale: 1,
    color: OBSTACLE_LOOK.color,
  }));
  const entity = { ...header(timeNs), id: "obstacles", lifetime: OBSTACLE_LIFETIME, frame_locked: false };
  return { deletions: [], entities: [{ ...entity, metadata: [], ...OTHER_PRIMITIVES, cylinders }] };
}

/** A `foxglove.PointCloud` of one colour. Its origin is near its first point, since float32 would round large coordinates. */
function pointCloud(timeNs: bigint, { x, y }: Record<"x" | "y", ArrayLike<number>>, rgba: number): object {
  const origin = { x: Math.round(x[0] ?? 0), y: Math.round(y[0] ?? 0), yaw: 0 };
  const bytes = Buffer.allocUnsafe(POINT_BYTES * x.length);
  for (let point = 0; point < x.length; point++) {
    bytes.writeFloatLE(x[point] - origin.x, POINT_BYTES * point);
    bytes.writeFloatLE(y[point] - origin.y, POINT_BYTES * point + 4);
    bytes.writeUInt32BE(rgba, POINT_BYTES * point + 8);
  }
  const layout = { point_stride: POINT_BYTES, fields: POINT_FIELDS };
  return { ...header(timeNs), pose: poseMessage(origin), ...layout, data: new Base64(bytes) };
}

type View = [topic: string, schema: string, message: object];

/** The car, its planned path, the obstacles and the scan for Foxglove's 3D panel, at most ten times a second. */
export class FoxgloveView {
  readonly #obstacles = new KnownObstacles();
  readonly #overlay = new ScanOverlay();
  #scanShownS = Number.NEGATIVE_INFINITY;
  #path: LoggedMessages["/solve"]["path"];
  #solvedS = 0;
  #shownS = Number.NEGATIVE_INFINITY;

  /** Gives the messages that this record makes due. */
  take(message: { readonly t: number }, topic: string, timeNs: bigint): View[] {
    const { t } = message;
    this.#overlay.take(message, topic);
    if (topic === "/locator") return this.#scanView(t, timeNs);
    if (topic === LOCATOR_ATTACHMENT) {
      const dots = wallDots((message as typeof message & LoggedLocator).walls, WALL_LOOK.mostPoints);
      return [["/view/walls", "foxglove.PointCloud", pointCloud(timeNs, dots, WALL_LOOK.rgba)]];
    }
    const { settings, params, path } = message as Partial<
      LoggedMessages[typeof CONTROLLER_ATTACHMENT] & LoggedMessages["/change"] & LoggedMessages["/solve"]
    >;
    if (topic === CONTROLLER_ATTACHMENT) this.#obstacles.give(settings?.obstacles);
    else if (topic === "/change") this.#obstacles.give(params?.obstacles, t);
    else if (topic === "/solve") [this.#path, this.#solvedS] = [path, t];
    if (topic !== "/state" || t - this.#shownS < INTERVAL_S) return [];
    this.#shownS = t;
    const pose = poseMessage(message as typeof message & CarState);
    const views: View[] = [["/view/car", "foxglove.PoseInFrame", { ...header(timeNs), pose }]];
    if (this.#path && t - this.#solvedS < STALE_S)
      views.push([
        "/view/path",
        "foxglove.PosesInFrame",
        { ...header(timeNs), poses: posesAlong(this.#path) },
      ]);
    const obstacles = this.#obstacles.at(t);
    if (obstacles.length > 0)
      views.push(["/view/obstacles", "foxglove.SceneUpdate", obstacleScene(timeNs, obstacles)]);
    return views;
  }

  #scanView(t: number, timeNs: bigint): View[] {
    const points = t - this.#scanShownS >= INTERVAL_S && this.#overlay.points(SCAN_LOOK.mostPoints);
    if (!points) return [];
    this.#scanShownS = t;
    return [["/view/scan", "foxglove.PointCloud", pointCloud(timeNs, points, SCAN_LOOK.rgba)]];
  }
}
