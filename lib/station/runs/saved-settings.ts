import { merge } from "../../base/merge.js";
import type { PlannerInfo } from "../../pilot/controller-host.js";

/**
 * The settings with the defaults pinned that would change once the tuned values are written beside them. The cap
 * follows the target speed, a given λ is not adapted, and a race line's weight brings its speeds.
 */
export function settingsToSave(
  settings: object,
  info: PlannerInfo | undefined,
  maxSpeedMps: number | undefined,
): object {
  return merge(settings, {
    raceLineSpeeds: info?.car.raceLine && info.car.raceLineSpeeds,
    controller: { effectiveShare: info?.options.effectiveShare },
    drive: maxSpeedMps && { safety: { maxSpeedMps } },
  });
}
