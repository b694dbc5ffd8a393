import type { Obstacle } from "../../vehicle/settings.js";
import type { CarState } from "../../vehicle/state.js";
import { rounded } from "./messages.js";

const FRAME = "map";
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

type Pose = Pick<CarState, "x" | "y" | "yaw">;

/** A pose as Foxglove and ROS both write it, to the millimetre. */
export function poseMessage({ x, y, yaw }: Pose): object {
  return {
    position: { x: rounded(x), y: rounded(y), z: 0 },
    orientation: { x: 0, y: 0, z: rounded(Math.sin(yaw / 2)), w: rounded(Math.cos(yaw / 2)) },
  };
}

function header(timeNs: bigint): object {
  const timestamp = { sec: Number(timeNs / 1_000_000_000n), nsec: Number(timeNs % 1_000_000_000n) };
  return { timestamp, frame_id: FRAME };
}

/** A `foxglove.PoseInFrame`. */
export function poseInFrame(timeNs: bigint, pose: Pose): object {
  return { ...header(timeNs), pose: poseMessage(pose) };
}

/** A `foxglove.PosesInFrame`, thinned. */
export function posesInFrame(timeNs: bigint, path: readonly Pose[]): object {
  return { ...header(timeNs), poses: path.filter((_, index) => index % PATH_STRIDE === 0).map(poseMessage) };
}

/** A `foxglove.SceneUpdate` of cylinders. */
export function obstacleScene(timeNs: bigint, obstacles: readonly Obstacle[]): object {
  const cylinders = obstacles.map(({ x, y, radiusM }) => ({
    pose: poseMessage({ x, y, yaw: 0 }),
    size: { x: rounded(2 * radiusM), y: rounded(2 * radiusM), z: OBSTACLE_LOOK.heightM },
    bottom_scale: 1,
    top_scale: 1,
    color: OBSTACLE_LOOK.color,
  }));
  const entity = { ...header(timeNs), id: "obstacles", lifetime: OBSTACLE_LIFETIME, frame_locked: false };
  return { deletions: [], entities: [{ ...entity, metadata: [], ...OTHER_PRIMITIVES, cylinders }] };
}
