// What to say before a run: where the car cannot fit or turn, and what keeps it from its target speed.
import { sampleGrid } from "../../base/grid.js";
import { lowestAt } from "../../base/math.js";
import { place } from "../../track/geometry/cost-grid.js";
import { headingAt } from "../../track/geometry/line.js";
import type { Abilities } from "./abilities.js";
import type { Course } from "./course.js";

/** Shortfalls under this share are within what the probes and the line can tell. */
const TOLERANCE = 0.03;

/** At each point of the line, the widest disc that fits across the track there. */
function widthsM({ line, clearance, discs }: Course): Float64Array {
  return line.x.map((x, at) => {
    const acrossRad = headingAt(line, at) + Math.PI / 2;
    const rooms = Array.from({ length: 17 }, (_, probe) => {
      const leftM = ((probe - 8) / 8) * discs.radiusM;
      return sampleGrid(
        clearance.grid,
        x + leftM * Math.cos(acrossRad),
        line.y[at] + leftM * Math.sin(acrossRad),
      );
    });
    return 2 * Math.max(...rooms);
  });
}

function findFaults(car: Abilities, course: Course): string[] {
  const { line, discs, curvatures } = course;
  const [widths, radii] = [widthsM(course), curvatures.map((curvature) => 1 / Math.abs(curvature))];
  const [narrowest, tightest] = [lowestAt(widths), lowestAt(radii)];
  const where = (at: number): string => place(line.x[at], line.y[at]);
  const faults: string[] = [];
  if (widths[narrowest] < 2 * discs.radiusM) {
    faults.push(
      `The car does not fit at ${where(narrowest)}: the track is ${widths[narrowest].toFixed(2)} m wide there, and ` +
        `it needs ${(2 * discs.radiusM).toFixed(2)} m. It will stop short. Mend the map, or lower body.marginM.`,
    );
  }
  if (radii[tightest] < (1 - TOLERANCE) * car.turnRadiusM) {
    faults.push(
      `The car may be unable to turn at ${where(tightest)}: the widest line there has a radius of ` +
        `${radii[tightest].toFixed(2)} m, and its model turns in ${car.turnRadiusM.toFixed(2)} m at full lock. ` +
        "Widen the bend, lower body.marginM, or fit the model to a log that uses full lock.",
    );
  }
  return faults;
}

const known = new WeakMap<Course, string[]>();

export function courseWarnings(car: Abilities, course: Course): string[] {
  const faults = known.get(course) ?? findFaults(car, course);
  known.set(course, faults);
  return faults;
}

export function capWarnings(car: Abilities, targetSpeed: number, highestThrottle: number): string[] {
  const topMps = car.topSpeedMps(highestThrottle);
  if (!(topMps < (1 - TOLERANCE) * targetSpeed)) return [];
  const falling = `${topMps.toFixed(1)} m/s, short of the target speed of ${targetSpeed} m/s`;
  if (highestThrottle < 1) {
    return [
      `The throttle's cap of ${highestThrottle} holds the car to ${falling}. Raise the end of throttleRange, ` +
        "and drive.safety.maxThrottle if that is set.",
    ];
  }
  const remedy = car.throttleKind === "speed" ? ", or fit the model with a higher --max-speed" : "";
  return [`At full throttle the model reaches ${falling}. Lower the target${remedy}.`];
}
