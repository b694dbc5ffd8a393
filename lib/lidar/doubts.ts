// Why the car is not located, in words: each is a clause that ends in what to do.
import { wholePercent } from "../base/math.js";
import type { Finding } from "./finding.js";

export const SEARCHING = "the car is not located yet: the map is being searched";

export const SCAN_FAULTS = {
  blind: "the lidar is blinded: almost no beam returns from a wall; uncover it, and check lidar.maxRangeM",
  frozen:
    "the lidar is frozen: its scan repeats exactly while the car moves; restart it, unless the car is stuck with " +
    "its wheels spinning",
} as const;

export function lostDoubt(why: string): string {
  return `the car is lost or has been carried: ${why}; the map is being searched`;
}

export function findingDoubt({ verdict, best, hint }: Finding): string {
  if (verdict === "found" || verdict === "likely") return SEARCHING;
  if (verdict === "no fit") {
    const shown = best
      ? ` (at best ${wholePercent(best.fit)} lies on walls, and ${wholePercent(best.through)} behind them)`
      : "";
    return (
      `the car is not located: the scan fits nowhere on the map${shown}; check the map and the lidar's mounting ` +
      "with mppi doctor --config"
    );
  }
  return (
    `the pose is ambiguous: the scan fits several places alike, as on a symmetric track or along a plain ` +
    `straight${hint === "unfit" ? ", and none is near the rough pose given" : ""}; give a rough pose (lidar.start, a reset's ` +
    "pose, or a click on the station's map), or move the car to a place like no other"
  );
}
