import { wrapAngle } from "../base/math.js";
import { Random } from "../base/random.js";
import type { Scan } from "../base/scan.js";
import type { LidarSettings } from "../lidar/settings.js";
import { rayToBox } from "../track/geometry/box.js";
import type { Picture } from "../track/geometry/picture.js";
import type { Pose } from "../track/track.js";
import { drivenOn, type KnownOpponent } from "../vehicle/opponents.js";
import type { Obstacle } from "../vehicle/settings.js";
import { RayCaster } from "./ray-caster.js";

export interface Scanner extends Omit<Scan, "rangesM"> {
  readonly beams: number;
  /** The standard deviation of each range. */
  readonly noiseM: number;
  /** Anything further gives no return. */
  readonly rangeM: number;
}

export type Mounting = Pick<LidarSettings, "position" | "yawDeg" | "upsideDown" | "latencyS">;

/** A 2-D lidar on a car. Tell it where the car is with `follow`, and then ask for a `scan`. */
export class SimulatedLidar {
  readonly #caster: RayCaster;
  readonly #mounting: Mounting;
  readonly #scanner: Scanner;
  readonly #random: Random;
  /** The car's poses, oldest first, as far back as a scan reaches. */
  #trail: (Pose & { readonly t: number })[] = [];

  constructor(walls: Picture, mounting: Mounting, scanner: Scanner, seed = 0) {
    this.#caster = new RayCaster(walls);
    this.#mounting = mounting;
    this.#scanner = scanner;
    // Streams 1 and 2 of the seed are the plant's.
    this.#random = new Random(seed, 3);
  }

  /** The car is here at `t`, which never goes back. It moved evenly from its last pose. */
  follow(t: number, { x, y, yaw }: Pose): void {
    const trail = this.#trail;
    if (trail.at(-1)?.t === t) trail.pop();
    trail.push({ t, x, y, yaw });
    while (trail.length > 1 && trail[1].t <= t - this.#mounting.latencyS - this.#scanner.sweepS)
      trail.shift();
  }

  /** Forgets how the car came here, as when it is put somewhere else. */
  place(t: number, pose: Pose): void {
    this.#trail = [];
    this.follow(t, pose);
  }

  /** The sweep that arrives at the newest time followed. The rest are where they are at that time. */
  scan(obstacles: readonly Obstacle[] = [], cars: readonly KnownOpponent[] = []): Scan {
    const { beams, angleMinRad, angleStepRad, sweepS } = this.#scanner;
    const nowS = this.#trail[this.#trail.length - 1].t;
    const rangesM = new Float32Array(beams);
    for (let beam = 0; beam < beams; beam++) {
      const atS = nowS - (sweepS * (beams - 1 - beam)) / Math.max(beams - 1, 1);
      rangesM[beam] = this.rangeM(angleMinRad + beam * angleStepRad, atS, obstacles, cars);
    }
    return { angleMinRad, angleStepRad, rangesM, sweepS };
  }

  /** One beam, at an angle of the lidar's own, stamped `atS` within the last sweep. 0 is no return. */
  rangeM(
    angleRad: number,
    atS: number,
    obstacles: readonly Obstacle[],
    cars: readonly KnownOpponent[] = [],
  ): number {
    const { noiseM, rangeM } = this.#scanner;
    const { position, yawDeg, upsideDown, latencyS } = this.#mounting;
    const agoS = this.#trail[this.#trail.length - 1].t - atS + latencyS;
    const car = this.#poseAt(atS - latencyS);
    const x = car.x + position[0] * Math.cos(car.yaw) - position[1] * Math.sin(car.yaw);
    const y = car.y + position[0] * Math.sin(car.yaw) + position[1] * Math.cos(car.yaw);
    const angle = car.yaw + (yawDeg * Math.PI) / 180 + (upsideDown ? -angleRad : angleRad);
    const east = Math.cos(angle);
    const north = Math.sin(angle);
    let distanceM = this.#caster.distanceM(x, y, east, north);
    for (const { x: centreX, y: centreY, vx = 0, vy = 0, radiusM } of obstacles) {
      const toX = centreX - vx * agoS - x;
      const toY = centreY - vy * agoS - y;
      const halfChordM2 = radiusM ** 2 - (toX * north - toY * east) ** 2;
      if (halfChordM2 < 0) continue;
      const aheadM = toX * east + toY * north;
      if (aheadM + Math.sqrt(halfChordM2) > 0)
        distanceM = Math.min(distanceM, aheadM - Math.sqrt(halfChordM2));
    }
    for (const box of agoS > 0 ? drivenOn(cars, -agoS) : cars)
      distanceM = Math.min(distanceM, rayToBox(box, x, y, east, north));
    return distanceM > 0 && distanceM <= rangeM ? Math.max(distanceM + noiseM * this.#random.normal(), 0) : 0;
  }

  /** Before the trail begins, the car stood at its first pose. */
  #poseAt(t: number): Pose {
    const trail = this.#trail;
    let next = trail.length - 1;
    while (next > 0 && trail[next - 1].t > t) next--;
    if (next === 0) return trail[0];
    const from = trail[next - 1];
    const to = trail[next];
    const share = (t - from.t) / (to.t - from.t);
    return {
      x: from.x + share * (to.x - from.x),
      y: from.y + share * (to.y - from.y),
      yaw: from.yaw + share * wrapAngle(to.yaw - from.yaw),
    };
  }
}
