import { InputError } from "../base/errors.js";
import type { LocatorSetup } from "../lidar/samples.js";
import type { Track } from "../track/track.js";
import { loadWalls, wallsOf } from "../track/walls.js";
import type { Settings } from "./settings.js";

/** All that a locator is made from. `track` is the settings' own, loaded. */
export async function locatorSetupOf(
  { lidar, estimation }: Pick<Settings, "lidar" | "estimation">,
  track: Track | undefined,
): Promise<LocatorSetup> {
  if (lidar.map !== undefined) return { walls: await loadWalls(lidar.map), lidar, estimation };
  if (track) return { walls: wallsOf(track), lidar, estimation };
  throw new InputError(
    "Scans need a map to be matched to. Set track, or lidar.map for a floor with no loop.",
  );
}
