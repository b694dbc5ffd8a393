// The lidar of `mppi simulate`: whether there is one, and what is said of it.
import { merge } from "../base/merge.js";
import { locatorSetupOf } from "../config/locator-setup.js";
import type { Settings } from "../config/settings.js";
import { type LidarSensors, lidarSensorsOf, simulatedLidarSchema } from "../sim/lidar-settings.js";
import type { LocatingResult } from "../sim/locating-watch.js";
import type { SimulationSetup } from "../sim/simulation.js";
import type { Track } from "../track/track.js";

export const ROUGH_POSE_WARNING =
  "The start looks like another place, as on a symmetric track, so it was given as the rough pose. " +
  "A real car there needs lidar.start, or a click on the station's map.";

export function withLidarFlag(settings: Settings, flag: boolean | undefined): Settings {
  if (flag === undefined || (flag && settings.simulation.lidar)) return settings;
  return merge(settings, { simulation: { lidar: simulatedLidarSchema.parse(flag) } });
}

export async function lidarOf(settings: Settings, track: Track): Promise<SimulationSetup["lidar"]> {
  const state = settings.drive?.state;
  const car = state?.type === "fused" && state.lidar ? { ...state, lidar: state.lidar } : undefined;
  const sensors = lidarSensorsOf(settings.simulation.lidar, car);
  // The simulated lidar lists its beams in the order of time, whatever the real driver does.
  const lidar =
    settings.lidar.sweep === "reversed" ? { ...settings.lidar, sweep: "stated" as const } : settings.lidar;
  return sensors && { sensors, locator: await locatorSetupOf({ ...settings, lidar }, track) };
}

export function describeSensors(sensors: LidarSensors): string {
  const { beams, fieldOfViewDeg, rangeM, rateHz, hasWheelSpeed, wheelScale, gyro } = sensors;
  const wheels = hasWheelSpeed ? `wheels that read ${wheelScale} of the speed` : "no wheel speed";
  return `Lidar: ${beams} beams over ${fieldOfViewDeg}° to ${rangeM} m at ${rateHz} Hz, with ${wheels} and ${gyro ? "a" : "no"} gyro`;
}

export function describeLocating({ rmsErrorM, worstErrorM, longestWaitS }: LocatingResult): string {
  if (rmsErrorM === null || worstErrorM === null) return "The car was never located";
  return (
    `Locating error: ${rmsErrorM.toFixed(3)} m RMS, ${worstErrorM.toFixed(3)} m at worst; ` +
    `longest wait at the start: ${longestWaitS.toFixed(2)} s`
  );
}
