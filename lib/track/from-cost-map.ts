import { type Grid, sampleGrid } from "../base/grid.js";
import { median } from "../base/math.js";
import { alongCorridor } from "./from-occupancy.js";
import { cellsFrom, type FoundLine, findCentreLine } from "./geometry/centre-line.js";
import { findCorridors } from "./geometry/corridors.js";
import { type Build, cellWidth, MAX_COST } from "./geometry/cost-grid.js";
import { headingAt } from "./geometry/line.js";
import type { TrackShape } from "./track.js";

/** If the costs under 1 make a strip narrower than this, they are not the whole track. */
const LEAST_PLAUSIBLE_WIDTH_M = 1.2;
/** The edge is this far up a ramp: short of its top, to err on the narrow side. */
const RAMP_SHARE = 0.8;

function scaled(map: Grid, edgeValue: number): Grid {
  return { ...map, values: map.values.map((value) => Math.min(value / edgeValue, MAX_COST)) };
}

/** The median cost at each cell's distance beyond where the cost reaches 1, for one track's width. */
function profileOutside(map: Grid, { line, halfWidthM }: FoundLine): number[] {
  const cellM = cellWidth(map);
  const steps = Math.ceil((2 * halfWidthM) / cellM);
  const samples: number[][] = Array.from({ length: steps }, () => []);
  for (let at = 0; at < line.x.length; at++) {
    const outward = headingAt(line, at) + (at % 2 === 0 ? 0.5 : -0.5) * Math.PI;
    const costAt = (step: number): number =>
      sampleGrid(
        map,
        line.x[at] + step * cellM * Math.cos(outward),
        line.y[at] + step * cellM * Math.sin(outward),
      );
    let first = 0;
    while (first < 2 * steps && costAt(first) < 1) first++;
    for (let step = 0; step < steps; step++) samples[step].push(costAt(first + step));
  }
  return samples.map((costs) => median(costs));
}

/** Some maps add a steep ramp, several cells wide, that tops out at the track's edge. Gives the cost there. */
function rampTop(map: Grid, found: FoundLine): number | undefined {
  const profile = profileOutside(map, found);
  const rises = profile.slice(1).map((cost, step) => cost - profile[step]);
  const steepest = Math.max(...rises);
  const riseOnTrack = cellWidth(map) / found.halfWidthM;
  const top = rises.findIndex((rise, step) => step > rises.indexOf(steepest) && rise < steepest / 10);
  return steepest > 10 * riseOnTrack && top >= 4 ? profile[top] : undefined;
}

/** h drawn afresh between the places where the map reaches `edgeValue`. */
function redrawn(map: Grid, edgeValue: number, build: Build): TrackShape | undefined {
  const walls = { ...cellsFrom(map, edgeValue), cellM: cellWidth(map), x: map.xMin, y: map.yMin, yaw: 0 };
  const [corridor] = findCorridors(walls, 1);
  return corridor && alongCorridor(walls, corridor, build);
}

/** A cost map as it is if its edge is at 1, and otherwise brought to that. */
export function fromCostMap(map: Grid, edgeValue: number | undefined, build: Build): TrackShape {
  const { values } = map;
  let highest = 0;
  for (let cell = 0; cell < values.length; cell++) {
    // AutoRally reads the magnitude, so a map may be signed.
    values[cell] = Math.abs(values[cell]);
    highest = Math.max(highest, values[cell]);
  }
  const guessed = (value: number, shape: TrackShape): TrackShape => {
    build.warn(
      `its costs reach ${Number(highest.toPrecision(3))}, and ${Number(value.toPrecision(3))} was taken as the ` +
        "cost at the track's edge. Check with `mppi track --plot`, and set edgeValue if that is wrong.",
    );
    return shape;
  };
  const usual = highest > 1 && highest <= 1.2 * MAX_COST;
  if (highest === 0 || (edgeValue === undefined ? usual : edgeValue === 1 && highest > 1)) return { map };
  if (highest === (edgeValue ?? 1)) {
    // Clipped at the edge, so nothing would ever be off the track.
    return {
      map: { ...map, values: values.map((value) => (value === highest ? MAX_COST : value / highest)) },
    };
  }

  const found = findCentreLine(map);
  const top = found && rampTop(map, found);
  if (edgeValue !== undefined)
    return (top && redrawn(map, edgeValue, build)) || { map: scaled(map, edgeValue) };
  if (top !== undefined) {
    const shape = redrawn(map, RAMP_SHARE * top, build);
    if (shape) return guessed(RAMP_SHARE * top, shape);
  }
  if (found && 2 * found.halfWidthM >= LEAST_PLAUSIBLE_WIDTH_M) return { map, centreLine: found.line };

  // AutoRally caps its maps at 2.5 times the edge's value. A map with no loop either way stays as it is.
  const rescaled = scaled(map, highest / MAX_COST);
  const wider = findCentreLine(rescaled);
  return wider && wider.halfWidthM > 2 * (found?.halfWidthM ?? 0)
    ? guessed(highest / MAX_COST, { map: rescaled, centreLine: wider.line })
    : { map, centreLine: found?.line };
}
