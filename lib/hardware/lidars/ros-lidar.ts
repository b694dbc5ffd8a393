import type { Scan } from "../../base/scan.js";
import { scanOfLaserScan } from "../../logs/laser-scan.js";
import type { Sample } from "../../pilot/car.js";
import { stampOf } from "../codecs/ros.js";
import type { Rosbridge } from "../links/rosbridge.js";
import { ClockMap } from "../sensors/clock-map.js";
import { Lidar, type ScanReport } from "./lidar.js";

function reportOf(message: unknown): ScanReport {
  const [found, stampS] = [scanOfLaserScan(message), stampOf(message)];
  if (typeof found === "string") return found;
  return stampS === undefined
    ? "it has no header.stamp"
    : { stampS: stampS + found.afterStampS, value: found.scan };
}

/** Any lidar whose ROS driver publishes `sensor_msgs/LaserScan`. Stamps are on that driver's clock. */
export class RosLidar extends Lidar {
  readonly #clock = new ClockMap();

  constructor(ros: Rosbridge, topic: string) {
    super(topic, ros);
    ros.subscribe(topic, "sensor_msgs/LaserScan", (message) => this.receive(reportOf(message)), {
      isBulky: true,
    });
  }

  override measuredAtS({ stampS, arrivedS }: Sample<Scan>): number {
    return this.#clock.toLoop(stampS, arrivedS);
  }
}
