// Finds the factor by which a map's resolution is wrong.
import { type Agreement, clearlyBeats } from "../../lidar/agreement.js";
import { usualSurface } from "../../lidar/match.js";
import type { Point } from "../../lidar/points.js";
import { refine, searchMap } from "../../lidar/search.js";
import { WallMap } from "../../lidar/wall-map.js";
import type { Pose } from "../../track/track.js";

/** A search finds the place from a factor within about a tenth of the true one. */
const ROUGH_FACTORS = [2, 0.5, 1.25, 0.8, 1.55, 0.65, 1.1, 0.9, 2.5, 0.4];
const STEPS = [0.06, 0.03, 0.015, 0.007, 0.003];
/** Thick or ragged walls can account for this much. */
const LEAST_ERROR = 0.025;
/** With a factor to choose, much fits a little, so only a fit this good counts. */
const CONVINCING = { fit: 0.9, through: 0.02 };

export interface Rescaled extends Agreement {
  /** The true size of the map's cells over the stated one. */
  readonly factor: number;
}

function shrunk(points: readonly Point[], factor: number): Point[] {
  return points.map((each) => ({
    ...each,
    x: each.x / factor,
    y: each.y / factor,
    rangeM: each.rangeM / factor,
  }));
}

function polished(map: WallMap, points: readonly Point[], roughFactor: number, rough: Pose): Rescaled {
  const at = (factor: number, pose: Pose): Rescaled => ({
    ...refine(map, shrunk(points, factor), pose, usualSurface(map)),
    factor,
  });
  let best = at(roughFactor, rough);
  for (const step of STEPS) {
    for (const way of [1, -1, 1, -1]) {
      const next = at(best.factor * (1 + way * step), best.pose);
      if (next.cost < best.cost) best = next;
    }
  }
  return best;
}

/** Shrunk points fit more easily, so the verdict comes from the scan as it is, on a map of that size. */
function onRescaledMap({ picture }: WallMap, points: readonly Point[], found: Rescaled): Rescaled {
  const { factor, pose, surface } = found;
  const map = new WallMap({
    ...picture,
    cellM: factor * picture.cellM,
    x: factor * picture.x,
    y: factor * picture.y,
  });
  const moved = { ...pose, x: factor * pose.x, y: factor * pose.y };
  return { ...refine(map, points, moved, { ...usualSurface(map), scatterM: surface.scatterM }), factor };
}

/** A size at which the map fits clearly better than `stated`. The points are in the lidar's own frame. */
export function betterScale(
  map: WallMap,
  points: readonly Point[],
  stated: Agreement | undefined,
): Rescaled | undefined {
  const fitsAlready = stated !== undefined && stated.fit >= CONVINCING.fit;
  for (const roughFactor of fitsAlready ? [1] : [1, ...ROUGH_FACTORS]) {
    const rough = roughFactor === 1 ? stated : searchMap(map, shrunk(points, roughFactor))[0];
    const found = rough && polished(map, points, roughFactor, rough.pose);
    if (!found || found.fit < CONVINCING.fit - 0.1 || Math.abs(found.factor - 1) < LEAST_ERROR) continue;
    const tried = onRescaledMap(map, points, found);
    const convinces = tried.fit >= CONVINCING.fit && tried.through <= CONVINCING.through;
    if (convinces && (!stated || clearlyBeats(tried, stated))) return tried;
  }
  return undefined;
}
