// The locator in this process, with no pilot around it.
import { returnsOf } from "../../../dist/base/scan.js";
import { locatorSetupOf } from "../../../dist/config/locator-setup.js";
import { checkSettings } from "../../../dist/config/settings.js";
import type { LidarSample, LocatorSetup } from "../../../dist/lidar/samples.js";
import type { ScanMessage } from "./sensors.js";

export function setupFor(map: string): Promise<LocatorSetup> {
  return locatorSetupOf(checkSettings({ lidar: { map } }), undefined);
}

export function samplesOf({ t, scan, speedMps, yawRate }: ScanMessage): LidarSample[] {
  return [
    { kind: "wheel", t, speedMps },
    ...(yawRate === undefined ? [] : [{ kind: "gyro" as const, t, yawRate }]),
    { kind: "scan", t, ...scan, sweepS: scan.sweepS ?? 0, rangesM: returnsOf(scan.rangesM) },
  ];
}
