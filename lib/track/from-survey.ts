import { InputError } from "../base/errors.js";
import { type Bounds, boundsOf, type Grid, sampleGrid } from "../base/grid.js";
import { median, quantile } from "../base/math.js";
import { findCentreLine } from "./geometry/centre-line.js";
import {
  type Build,
  blankMap,
  cellWidth,
  forEachCell,
  layOutMap,
  MAX_COST,
  place,
  separateStretches,
} from "./geometry/cost-grid.js";
import { type Line, lineOf, pointsAt, resample, smooth } from "./geometry/line.js";
import { signedDistance } from "./geometry/signed-distance.js";
import { fitSurface } from "./geometry/spline.js";
import {
  curveThrough,
  noiseOf,
  oneLap,
  thin,
  widthsBetween,
  withoutCurls,
  withoutSpikes,
} from "./geometry/trace.js";
import type { TrackShape } from "./track.js";

const LEAST_WIDTH_M = 0.1;
const POINTS_PER_WIDTH = 24;
const KNOTS_PER_WIDTH = 4;
/** In points: the spline follows the survey only where it has well over this many to a knot. */
const SMOOTHING = 2;
/** Of each edge. More would add time and no accuracy, as the trend has already averaged them all. */
const MAX_FITTED_POINTS = 50_000;
/** A point further than this from its edge, in half-widths and noise aside, is not on it. */
const OUTLIER = 0.18;

/** In metres. It is capped, because the bends of a trace with few points look like noise. */
function edgeNoise(trace: Line, widthM: number): number {
  return Math.min(noiseOf(trace), widthM / (trace.x.length > 1000 ? 8 : 16));
}

/** One smooth lap of an edge. */
function edgeLoop(trace: Line, widthM: number, label: string): Line {
  const thinned = thin(trace, Math.max(widthM / 32, 4 * edgeNoise(trace, widthM)));
  const spacingM = widthM / POINTS_PER_WIDTH;
  const { curve } = curveThrough(pointsAt(thinned, oneLap(thinned, widthM, label)), spacingM);
  return smooth(resample(withoutCurls(resample(curve, spacingM), 3 * POINTS_PER_WIDTH), spacingM), 1);
}

function overlap(one: Bounds, other: Bounds): boolean {
  return one.xMin <= other.xMax && other.xMin <= one.xMax && one.yMin <= other.yMax && other.yMin <= one.yMax;
}

/** The grids hold the signed distance from each edge. */
function checkNesting(name: string, inner: Line, outer: Line, fromInner: Grid, fromOuter: Grid): void {
  const inside = (loop: Line, distance: Grid): boolean[] =>
    Array.from(loop.x, (x, at) => sampleGrid(distance, x, loop.y[at]) < 0);
  const innerInside = inside(inner, fromOuter);
  if (innerInside.every(Boolean)) return;
  if (inside(outer, fromInner).every(Boolean))
    throw new InputError(
      `${name}: the edges are swapped: the inner one lies outside the outer. Give the inner edge first, ` +
        "or exchange their labels.",
    );
  const crossing = innerInside.indexOf(!innerInside[0]);
  throw new InputError(
    crossing < 0
      ? `${name}: the outer edge does not go round the inner. Check that both are of the same track.`
      : `${name}: the edges cross near ${place(inner.x[crossing], inner.y[crossing])}. Survey that part again, ` +
          "and check that both edges have the same origin.",
  );
}

function slopeAt(grid: Grid, x: number, y: number): [x: number, y: number] {
  const stepM = cellWidth(grid) / 2;
  const along = (dx: number, dy: number): number =>
    (sampleGrid(grid, x + dx, y + dy) - sampleGrid(grid, x - dx, y - dy)) / (2 * stepM);
  return [along(stepM, 0), along(0, stepM)];
}

/** Fits a spline to what `trend` lacks of −1 at the inner edge's points and +1 at the outer's. */
function regress(trend: Grid, inner: Line, outer: Line, widthM: number): (x: number, y: number) => number {
  const x: number[] = [];
  const y: number[] = [];
  const errors: number[] = [];
  for (const [edge, target] of [
    [inner, -1],
    [outer, 1],
  ] as const) {
    const limit = OUTLIER + (2 * edgeNoise(edge, widthM)) / (widthM / 2);
    const stride = Math.ceil(edge.x.length / MAX_FITTED_POINTS);
    for (let at = 0; at < edge.x.length; at += stride) {
      const error = target - sampleGrid(trend, edge.x[at], edge.y[at]);
      if (Math.abs(error) > limit) continue;
      // Each error is placed at the nearest point of the edge. Scattered on both sides, errors would flatten h there.
      const [slopeX, slopeY] = slopeAt(trend, edge.x[at], edge.y[at]);
      const reach = error / Math.max(slopeX ** 2 + slopeY ** 2, 1 / widthM ** 2);
      x.push(edge.x[at] + reach * slopeX);
      y.push(edge.y[at] + reach * slopeY);
      errors.push(error);
    }
  }
  return fitSurface(trend, widthM / KNOTS_PER_WIDTH, lineOf(x, y), errors, SMOOTHING);
}

/**
 * Regresses h from traces of the two edges. A spline through the edges alone swings freely in the infield and
 * smears stretches that pass close by, so it is fitted about a trend: where each cell lies between the edges.
 */
export function fromSurvey(innerTrace: Line, outerTrace: Line, build: Build): TrackShape {
  const { name } = build;
  if (!overlap(boundsOf([innerTrace]), boundsOf([outerTrace])))
    throw new InputError(
      `${name}: the two edges are in different places. Check that both have the same origin, units and ` +
        "order of columns.",
    );
  const widths = widthsBetween(innerTrace, outerTrace);
  const widthM = median(widths);
  if (widthM < LEAST_WIDTH_M)
    throw new InputError(
      `${name}: the edges lie on each other, ${widthM.toFixed(3)} m apart. Give two different edges, in metres.`,
    );
  const [innerPoints, outerPoints] = [innerTrace, outerTrace].map((trace) =>
    withoutSpikes(trace, widthM / 6),
  );
  const spikes = innerTrace.x.length + outerTrace.x.length - innerPoints.x.length - outerPoints.x.length;
  if (spikes > 0) build.warn(`left out ${spikes} of the points, which lie far from their neighbours.`);
  for (const points of [innerPoints, outerPoints]) layOutMap(boundsOf([points]), widthM / 2, build);
  const inner = edgeLoop(innerPoints, widthM, `${name}: the inner edge`);
  const outer = edgeLoop(outerPoints, widthM, `${name}: the outer edge`);

  const wideM = quantile(widths, 0.9);
  const map = blankMap(boundsOf([inner, outer], wideM), widthM / 2, build);
  const fromInner = signedDistance(map, inner, 2 * wideM);
  const fromOuter = signedDistance(map, outer, 2 * wideM);
  checkNesting(name, inner, outer, fromInner.distance, fromOuter.distance);
  const { values } = map;
  for (let cell = 0; cell < values.length; cell++) {
    const [pastInnerM, pastOuterM] = [fromInner.distance.values[cell], fromOuter.distance.values[cell]];
    values[cell] = (pastInnerM + pastOuterM) / Math.max(pastInnerM - pastOuterM, 1e-6);
  }

  const spline = regress(map, innerPoints, outerPoints, widthM);
  forEachCell(map, map, (cell, x, y) => {
    const near = Math.abs(values[cell]) < MAX_COST + 2 * OUTLIER;
    values[cell] = near ? Math.min(Math.abs(values[cell] + spline(x, y)), MAX_COST) : MAX_COST;
  });
  separateStretches(map, inner, fromInner.owners, 2);
  separateStretches(map, outer, fromOuter.owners, 2);

  const centreLine = findCentreLine(map)?.line;
  if (centreLine === undefined)
    throw new InputError(`${name}: the edges touch, so no car can pass. Survey the narrowest part again.`);
  return { map, centreLine };
}
