import type { FakeRosbridge } from "../fake-rosbridge.js";
import { type BeamCaster, everyPeriod, type FakeLidar } from "./fake-lidar.js";

const FIELD_RAD = 1.5 * Math.PI;
const RANGE_M = { least: 0.02, most: 30 };

/**
 * A ROS lidar driver: `new FakeLaserScanner(ros, cast, {topic, beams, rateHz})`.
 *
 * It publishes `sensor_msgs/LaserScan` over 270°, as best effort.
 */
export class FakeLaserScanner implements FakeLidar {
  muted = false;
  readonly settings: { type: "laserScan"; topic: string };
  readonly #stop: () => void;
  #powered = true;

  constructor(ros: FakeRosbridge, cast: BeamCaster, { topic = "/scan", beams = 1081, rateHz = 40 } = {}) {
    this.settings = { type: "laserScan", topic };
    const stepRad = FIELD_RAD / (beams - 1);
    const stepS = stepRad / (2 * Math.PI * rateHz);
    const publish = (endS: number): void => {
      if (this.muted || !this.#powered) return;
      const startS = endS - (beams - 1) * stepS;
      const ranges = new Float32Array(beams).map((_, beam) => {
        const rangeM = cast(beam * stepRad - FIELD_RAD / 2, startS + beam * stepS);
        return rangeM > 0 && rangeM <= RANGE_M.most ? rangeM : Number.POSITIVE_INFINITY;
      });
      const scan = {
        header: ros.header(performance.timeOrigin / 1000 + startS, "laser"),
        angle_min: Math.fround(-FIELD_RAD / 2),
        angle_max: Math.fround(FIELD_RAD / 2),
        angle_increment: Math.fround(stepRad),
        time_increment: Math.fround(stepS),
        scan_time: Math.fround(1 / rateHz),
        range_min: Math.fround(RANGE_M.least),
        range_max: RANGE_M.most,
        ranges,
        intensities: new Float32Array(),
      };
      ros.publish(topic, scan, { bestEffort: true });
    };
    ros.expectBestEffort(topic);
    this.#stop = everyPeriod(1 / rateHz, publish);
  }

  async unplug(): Promise<void> {
    this.#powered = false;
  }

  async plugIn(): Promise<void> {
    this.#powered = true;
  }

  async close(): Promise<void> {
    this.#stop();
  }
}
