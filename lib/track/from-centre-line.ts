import { boundsOf, type Grid } from "../base/grid.js";
import { median, quantile } from "../base/math.js";
import { POINTS_PER_HALF_WIDTH } from "./geometry/centre-line.js";
import {
  type Build,
  blankMap,
  forEachCell,
  layOutMap,
  MAX_COST,
  place,
  separateStretches,
} from "./geometry/cost-grid.js";
import {
  blur,
  counterClockwise,
  distanceToSegment,
  evenPositions,
  footOnSegment,
  headingAt,
  type Line,
  pointsAt,
  resample,
  smooth,
  valueAt,
  valuesAt,
} from "./geometry/line.js";
import { curveThrough, oneLap } from "./geometry/trace.js";
import type { TrackShape } from "./track.js";

/** A line with the distance from each point to the edges, as a driver who follows it sees them. */
export interface WidenedLine extends Line {
  readonly rightM: Float64Array;
  readonly leftM: Float64Array;
}

/** h as the distance from a centre line in half-widths. Stretches that overlap get a wall between them. */
export function sweep(centreLine: Line, halfWidthsM: Float64Array, build: Build): Grid {
  const usualM = median(halfWidthsM);
  const map = blankMap(boundsOf([centreLine], MAX_COST * quantile(halfWidthsM, 1)), usualM, build);
  const { values } = map;
  const owners = new Int32Array(values.length);
  // Every other point halves the work, and moves the line by under 1% of the width.
  const positions = evenPositions(centreLine, (2 * usualM) / POINTS_PER_HALF_WIDTH);
  const loop = pointsAt(centreLine, positions);
  const halfWidths = valuesAt(halfWidthsM, positions);
  for (let segment = 0; segment < positions.length; segment++) {
    const ends = [segment, segment + 1];
    const reachM = MAX_COST * Math.max(...valuesAt(halfWidths, ends));
    forEachCell(map, boundsOf([pointsAt(loop, ends)], reachM), (cell, x, y) => {
      const apartM = distanceToSegment(loop, segment, x, y);
      if (apartM * MAX_COST >= values[cell] * reachM) return;
      const cost = apartM / valueAt(halfWidths, segment + footOnSegment(loop, segment, x, y));
      if (cost >= values[cell]) return;
      values[cell] = cost;
      owners[cell] = segment + 1;
    });
  }
  const overlap = separateStretches(map, loop, owners, 3 * POINTS_PER_HALF_WIDTH);
  if (overlap !== undefined) {
    const at = owners[overlap] - 1;
    build.warn(
      `two stretches overlap near ${place(loop.x[at], loop.y[at])}, so a wall was put between them.`,
    );
  }
  return map;
}

/** A track from a line with widths. Where the two sides differ, the centre line is midway between the edges. */
export function fromCentreLine(input: WidenedLine, build: Build): TrackShape {
  const widths = input.leftM.map((leftM, at) => leftM + input.rightM[at]);
  const widthM = median(widths);
  layOutMap(boundsOf([input]), widthM / 2, build);
  const lap = oneLap(input, widthM, `${build.name}: the centre line`);
  const spacingM = widthM / 2 / POINTS_PER_HALF_WIDTH;
  const { curve, positions } = curveThrough(pointsAt(input, lap), spacingM);
  const even = evenPositions(curve, spacingM);
  const carry = (values: Float64Array): Float64Array =>
    valuesAt(valuesAt(valuesAt(values, lap), positions), even);
  const line = pointsAt(curve, even);

  const shiftsM = carry(input.leftM.map((leftM, at) => (leftM - input.rightM[at]) / 2));
  const steady = { x: blur(line.x, 2), y: blur(line.y, 2) };
  const middle = smooth(
    {
      x: line.x.map((x, at) => x - shiftsM[at] * Math.sin(headingAt(steady, at))),
      y: line.y.map((y, at) => y + shiftsM[at] * Math.cos(headingAt(steady, at))),
    },
    1.5,
  );
  const halfWidthsM = carry(widths).map((width) => width / 2);
  return {
    map: sweep(middle, halfWidthsM, build),
    centreLine: counterClockwise(resample(middle, spacingM)),
  };
}
