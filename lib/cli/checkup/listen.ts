import { setTimeout as sleep } from "node:timers/promises";
import type { Scan } from "../../base/scan.js";
import { nowS } from "../../hardware/device.js";
import { Hardware } from "../../hardware/hardware.js";
import type { LidarSourceSettings } from "../../hardware/sensors/settings.js";
import type { RosbridgeSettings } from "../../hardware/settings.js";
import type { Sample } from "../../pilot/car.js";

/** An RPLIDAR's motor needs a few seconds. */
const FIRST_SCAN_S = 6;
const LISTEN_S = 1.5;
const POLL_MS = 50;

export interface Hearing {
  readonly name: string;
  readonly scans: readonly Sample<Scan>[];
  /** What was wrong with the lidar at the end. */
  readonly fault?: string;
  readonly dropped: number;
}

/** Gathers a moment's scans. It opens nothing but the lidar, so nothing else can move. */
export async function listen(
  source: LidarSourceSettings,
  ros: RosbridgeSettings | undefined,
): Promise<Hearing> {
  const hardware = Hardware.withoutActuator(ros);
  try {
    const lidar = await hardware.openLidar(source);
    const scans: Sample<Scan>[] = [];
    lidar.on("sample", (sample) => scans.push(sample));
    const giveUpS = nowS() + FIRST_SCAN_S;
    while (nowS() < (scans.length > 0 ? scans[0].arrivedS + LISTEN_S : giveUpS)) await sleep(POLL_MS);
    return { name: lidar.name, scans, fault: lidar.fault(), dropped: lidar.dropped.count };
  } finally {
    await hardware.close();
  }
}
