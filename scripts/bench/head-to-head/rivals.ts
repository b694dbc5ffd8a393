// The other cars of the benchmark. They share no code with the product, and none of them gives way.
import { indexAt } from "../../../dist/base/math.js";
import type { Course, Point } from "../f1tenth/course.js";
import { CAR, PERIOD_S, type Pose } from "../f1tenth/plants/plant.js";

export interface OtherCar extends Pose {
  readonly speedMps: number;
}

/** The centre line, evenly spaced and closed. */
export interface Road {
  readonly lengthM: number;
  readonly curvatures: readonly number[];
  poseAt(alongM: number, leftM?: number): Pose;
}

/**
 * How a car spreads its speed over a lap of a given time: `steady` holds one speed, also through hairpins; `scaled`
 * has the record's top speed times its pace; `flat-out` matches this car on the straights, and loses only in bends.
 */
export const STYLES = ["steady", "scaled", "flat-out"] as const;
export type Style = (typeof STYLES)[number];

const SPACING_M = 0.1;
const SMOOTHING_POINTS = 4;
/** From rest. */
const LAUNCH_MPS2 = 6;
/** As hard as the benchmark's car can. */
export const HARDEST_BRAKE_MPS2 = 9.51;

export function roadOf({ line, alongM }: Course): Road {
  const closingM = Math.hypot(line[0][0] - line[line.length - 1][0], line[0][1] - line[line.length - 1][1]);
  const [loop, lengthM] = [[...line, line[0]], alongM[line.length - 1] + closingM];
  const ends = [...alongM, lengthM];
  const count = Math.round(lengthM / SPACING_M);
  const wrapped = (at: number): number => ((at % count) + count) % count;
  const rough = Array.from({ length: count }, (_, at): Point => {
    const from = indexAt(ends, (at * lengthM) / count);
    const share = ((at * lengthM) / count - ends[from]) / (ends[from + 1] - ends[from]);
    const between = (axis: number): number =>
      loop[from][axis] + share * (loop[from + 1][axis] - loop[from][axis]);
    return [between(0), between(1)];
  });
  const points = rough.map((_, at): Point => {
    const near = Array.from(
      { length: 2 * SMOOTHING_POINTS + 1 },
      (_, tap) => rough[wrapped(at + tap - SMOOTHING_POINTS)],
    );
    const meanOf = (axis: number): number => near.reduce((sum, point) => sum + point[axis], 0) / near.length;
    return [meanOf(0), meanOf(1)];
  });
  const headingAt = (at: number): number =>
    Math.atan2(
      points[wrapped(at + 1)][1] - points[wrapped(at - 1)][1],
      points[wrapped(at + 1)][0] - points[wrapped(at - 1)][0],
    );
  const turnRad = (from: number, to: number): number => Math.asin(Math.sin(headingAt(to) - headingAt(from)));
  return {
    lengthM,
    curvatures: points.map((_, at) => turnRad(at - 2, at + 2) / (4 * SPACING_M)),
    poseAt(atM, leftM = 0) {
      const at = Math.floor((atM / lengthM) * count);
      const share = (atM / lengthM) * count - at;
      const [[x, y], [nextX, nextY]] = [points[wrapped(at)], points[wrapped(at + 1)]];
      const yaw = headingAt(at) + share * turnRad(at, at + 1);
      return {
        x: x + share * (nextX - x) - leftM * Math.sin(yaw),
        y: y + share * (nextY - y) + leftM * Math.cos(yaw),
        yaw,
      };
    },
  };
}

/** The speed at each place, with whatever grip makes the lap take `lapS`. `pace` is that lap's share of the record's speed. */
export function speedsOf(
  { lengthM, curvatures }: Road,
  style: Style,
  lapS: number,
  pace: number,
): (atM: number) => number {
  if (style === "steady") return () => lengthM / lapS;
  const count = curvatures.length;
  const topMps = CAR.maxSpeedMps * (style === "scaled" ? pace : 1);
  const withGrip = (gripMps2: number): number[] => {
    const speeds = curvatures.map((bend) => Math.min(Math.sqrt(gripMps2 / Math.abs(bend)), topMps));
    const gain = 2 * Math.min(gripMps2, HARDEST_BRAKE_MPS2) * SPACING_M;
    for (let at = 1; at < 2 * count; at++)
      speeds[at % count] = Math.min(speeds[at % count], Math.sqrt(speeds[(at - 1) % count] ** 2 + gain));
    for (let at = 2 * count - 1; at >= 0; at--)
      speeds[at % count] = Math.min(speeds[at % count], Math.sqrt(speeds[(at + 1) % count] ** 2 + gain));
    return speeds;
  };
  let [low, high] = [0.5, 60];
  while (high - low > 0.01) {
    const middle = (low + high) / 2;
    const timeS = withGrip(middle).reduce((sum, speedMps) => sum + lengthM / count / speedMps, 0);
    [low, high] = timeS > lapS ? [middle, high] : [low, middle];
  }
  const speeds = withGrip(high);
  return (atM) => speeds[Math.floor((atM / lengthM) * count) % count];
}

export class Rival {
  speedMps = 0;
  /** Once set, it brakes as hard as it can, and then stands. */
  brakes = false;

  constructor(
    private readonly road: Road,
    /** From the start line, counting on over the laps. */
    public alongM: number,
    private readonly speedAt: (atM: number) => number,
    private readonly leftAt: (atM: number) => number = () => 0,
  ) {}

  get now(): OtherCar {
    const [here, next] = [0, SPACING_M].map((onM) =>
      this.road.poseAt(this.alongM + onM, this.leftAt(this.alongM + onM)),
    );
    const swerveRad = Math.atan2(
      this.leftAt(this.alongM + SPACING_M) - this.leftAt(this.alongM),
      Math.hypot(next.x - here.x, next.y - here.y),
    );
    return { ...here, yaw: here.yaw + swerveRad, speedMps: this.speedMps };
  }

  step(): void {
    const before = this.speedMps;
    this.speedMps = this.brakes
      ? Math.max(before - HARDEST_BRAKE_MPS2 * PERIOD_S, 0)
      : Math.min(this.speedAt(this.alongM + before * PERIOD_S), before + LAUNCH_MPS2 * PERIOD_S);
    this.alongM += (PERIOD_S * (before + this.speedMps)) / 2;
  }
}
