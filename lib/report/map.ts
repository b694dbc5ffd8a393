// A track from above, with what stood on it and where a car drove.
import * as Plot from "@observablehq/plot";
import { type Bounds, boundsOf } from "../base/grid.js";
import { clamp, quantile } from "../base/math.js";
import type { Outline } from "../sim/outline.js";
import { type Box, cornersOf } from "../track/geometry/box.js";
import type { Direction, Pose } from "../track/track.js";
import type { Obstacle } from "../vehicle/settings.js";
import type { Content } from "./html.js";
import { key, type Ramp } from "./legend.js";
import { mapView } from "./plot.js";

/** Viridis: it reads in grey and to colour-blind eyes, and leaves red for failures. */
const SPEED_COLOURS = "#440154 #482878 #3e4989 #31688e #26828e #1f9e89 #35b779 #6ece58 #b5de2b #f2d413".split(
  " ",
);
export const FAILURE_COLOUR = "#d00000";
const OBSTACLE_COLOUR = "#b0308f";
const RACE_LINE_COLOUR = "#e8590c";
const EDGE_COLOUR = "#57606a";
const CIRCLE_SIDES = 24;
/** Labels that would overlap are joined, and past so many the rest are only counted. */
const LABEL = { characterPx: 9, heightPx: 15, mostJoined: 3 };

type Points = Record<"x" | "y", ArrayLike<number>>;
export type Point = [x: number, y: number];
export const GAP: Point = [Number.NaN, Number.NaN];

/** What is on a map besides the car. */
export interface Scenery {
  readonly outline?: Outline;
  /** Dots, for a run that has a lidar's map and no track. */
  readonly walls?: Points;
  readonly raceLine?: Points;
  /** Where they begin. */
  readonly obstacles?: readonly Obstacle[];
  /** Where those that moved or came later were when the car came closest to them. */
  readonly met?: readonly Obstacle[];
}

/** Where a car drove. The line breaks where `run` changes. */
export interface DrivenPath extends Points {
  readonly run: ArrayLike<number>;
}

export interface LabelledPlace {
  readonly x: number;
  readonly y: number;
  readonly label: string;
  /** Shown under the pointer. */
  readonly title?: string;
}

export function pointsOf({ x, y }: Points): Point[] {
  return Array.from(x, (value, index) => [value, y[index]]);
}

export function boxOutline(box: Box): Point[] {
  const corners = cornersOf(box).map(({ x, y }): Point => [x, y]);
  return [...corners, corners[0], GAP];
}

/** Outlines in metres, since a dot's radius is in pixels. */
function circles(obstacles: readonly Obstacle[]): Point[] {
  return obstacles.flatMap(({ x, y, radiusM }): Point[] => [
    ...Array.from({ length: CIRCLE_SIDES + 1 }, (_, side): Point => {
      const angle = (2 * Math.PI * side) / CIRCLE_SIDES;
      return [x + radiusM * Math.cos(angle), y + radiusM * Math.sin(angle)];
    }),
    GAP,
  ]);
}

/** The top of a ramp for these values, in whole steps. By the greatest, one spike would leave the rest one colour. */
export function rampTop(values: readonly number[], step: number): number {
  return step * (Math.ceil(quantile(values.filter(Number.isFinite), 0.99) / step) || 1);
}

export function speedRamp(top: number): Ramp {
  return { colours: SPEED_COLOURS, top, label: "speed (m/s)" };
}

/** One broken line for each colour, which is far smaller than an element for each step. The highest is on top. */
export function colouredPath(
  { x, y, run }: DrivenPath,
  values: ArrayLike<number>,
  { colours, top }: Ramp,
  strokeWidth: number,
): Plot.Markish {
  const lines = colours.map((): Point[] => []);
  let drawing: Point[] | undefined;
  for (let index = 1; index < x.length; index++) {
    const shade = clamp(Math.floor((values[index] / top) * lines.length), 0, lines.length - 1);
    const line = run[index] === run[index - 1] ? lines.at(shade) : undefined;
    if (line !== drawing) line?.push(GAP, [x[index - 1], y[index - 1]]);
    line?.push([x[index], y[index]]);
    drawing = line;
  }
  return lines.map((line, shade) => Plot.line(line, { stroke: colours[shade], strokeWidth }));
}

/** What lies under a path. */
export function groundMarks({ outline, walls, raceLine, obstacles = [], met = [] }: Scenery): Plot.Markish {
  const [inner, outer] = outline ? [outline.inner, outline.outer].map(pointsOf) : [[], []];
  const dashed = { stroke: RACE_LINE_COLOUR, strokeWidth: 1.2, strokeDasharray: "4 3" };
  return [
    Plot.line([...outer, ...inner.toReversed()], { fill: "#f0f1f3", stroke: "none" }),
    Plot.line([...inner, GAP, ...outer], { stroke: EDGE_COLOUR, strokeWidth: 1 }),
    outline && Plot.line([inner[0], outer[0]], { stroke: "black", strokeWidth: 2.5 }),
    walls && dotsMark(pointsOf(walls), EDGE_COLOUR),
    raceLine && Plot.line(pointsOf(raceLine), { ...dashed, curve: "linear-closed", className: "race-line" }),
    obstacles.length > 0
      ? Plot.line(circles(obstacles), {
          stroke: OBSTACLE_COLOUR,
          fill: OBSTACLE_COLOUR,
          className: "obstacles",
        })
      : undefined,
    met.length > 0
      ? Plot.line(circles(met), { stroke: OBSTACLE_COLOUR, strokeWidth: 1, className: "encounters" })
      : undefined,
  ];
}

/** Many dots as one element. */
export function dotsMark(points: readonly Point[], colour: string): Plot.Markish {
  const dots = points.flatMap((point) => [point, GAP]);
  return Plot.line(dots, { stroke: colour, strokeWidth: 2.6 });
}

/** An arrowhead at each pose. */
export function arrowMarks(poses: readonly Pose[]): Plot.Markish {
  return Plot.dot(poses, {
    x: "x",
    y: "y",
    symbol: { draw: drawArrow },
    rotate: ({ yaw }: Pose) => (-yaw * 180) / Math.PI,
    fill: "black",
    stroke: "white",
    strokeWidth: 0.8,
    className: "direction",
  });
}

function drawArrow(path: Record<"moveTo" | "lineTo", (x: number, y: number) => void>): void {
  path.moveTo(8, 0);
  for (const [x, y] of [
    [-6, 5.5],
    [-3, 0],
    [-6, -5.5],
    [8, 0],
  ])
    path.lineTo(x, y);
}

/** Poses at these points of the outer edge that point the way of travel. */
export function posesOnEdge(
  { outer: { x, y } }: Outline,
  direction: Direction,
  indices: readonly number[],
): Pose[] {
  const count = x.length - 1;
  const reach = Math.ceil(count / 300) * (direction === "ccw" ? 1 : -1);
  return indices.map((at) => {
    const [behind, ahead] = [at - reach, at + reach].map((index) => (index + count) % count);
    return { x: x[at], y: y[at], yaw: Math.atan2(y[ahead] - y[behind], x[ahead] - x[behind]) };
  });
}

interface LabelGroup extends Pick<LabelledPlace, "x" | "y"> {
  readonly labels: string[];
}

function textOf({ labels }: LabelGroup): string {
  const more = labels.length - LABEL.mostJoined;
  return labels.slice(0, LABEL.mostJoined).join(", ") + (more > 0 ? ` +${more} more` : "");
}

/** Bold labels, moved down by some pixels or put at the plot's top. `pixelsPer` is to one unit of x, and of y. */
export function labelMarks(
  places: readonly LabelledPlace[],
  colour: string,
  pixelsPer: Point,
  shift: number | "top" = -13,
): Plot.Markish {
  const groups: LabelGroup[] = [];
  const overlap = (a: LabelGroup, b: LabelGroup): boolean =>
    Math.abs(a.y - b.y) * pixelsPer[1] < LABEL.heightPx &&
    Math.abs(a.x - b.x) * pixelsPer[0] < LABEL.characterPx * ((textOf(a) + textOf(b)).length / 2 + 1);
  for (const { x, y, label } of places) {
    let group = { x, y, labels: [label] };
    // A group that has grown can reach another.
    for (let at = 0; at < groups.length; at++) {
      if (!overlap(groups[at], group)) continue;
      const [earlier] = groups.splice(at, 1);
      [group, at] = [{ ...earlier, labels: [...earlier.labels, ...group.labels] }, -1];
    }
    groups.push(group);
  }
  const look = { fill: colour, stroke: "white", strokeWidth: 4, fontWeight: "bold", fontSize: 14 };
  const place = shift === "top" ? ({ frameAnchor: "top" } as const) : { y: "y", dy: shift };
  return Plot.text(groups, { x: "x", ...place, text: textOf, ...look, clip: false, className: "labels" });
}

/** A cross at each failure, under its lap's number. */
export function failureMarks(failures: readonly LabelledPlace[], pixelsPer: Point): Plot.Markish {
  const look = { symbol: "times", stroke: FAILURE_COLOUR, strokeWidth: 2.2, r: 5 } as const;
  return [
    Plot.dot(failures, { x: "x", y: "y", title: "title", ...look, className: "failures" }),
    labelMarks(failures, FAILURE_COLOUR, pixelsPer),
  ];
}

export const FAILURE_KEY = key(FAILURE_COLOUR, "failure, with its lap's number", "×");

export function sceneryKeys({ outline, walls, raceLine, obstacles = [], met = [] }: Scenery): Content {
  return [
    outline && [key("black", "start line", "|"), key("black", "direction of travel", "➤")],
    walls && key(EDGE_COLOUR, "walls of the lidar's map", "···"),
    raceLine && key(RACE_LINE_COLOUR, "race line", "- -"),
    obstacles.length > 0 && key(OBSTACLE_COLOUR, "obstacle, at the start", "●"),
    met.length > 0 && key(OBSTACLE_COLOUR, "obstacle that moved or came later, as the car met it", "○"),
  ];
}

export function boundsWith({ outline, walls }: Scenery, path: Points): Bounds {
  return boundsOf([outline?.outer ?? walls ?? path, path], 0.3);
}

/** The ground, and over it the marks that `over` gives for the map's scale. `roomPx` is left all round for labels. */
export function mapPlot(
  scenery: Scenery,
  { xMin, xMax, yMin, yMax }: Bounds,
  [widthPx, roomPx]: readonly [number, number],
  over: (pixelsPer: Point) => Plot.Markish,
): Plot.PlotOptions {
  const scaleOf = ({ x, marginLeft = 0, marginRight = 0 }: Plot.PlotOptions): number => {
    const [low, high] = x?.domain ?? [];
    return (widthPx - marginLeft - marginRight) / (high - low);
  };
  const roomM = roomPx / scaleOf(mapView({ xMin, xMax, yMin, yMax }, widthPx));
  const view = mapView(
    { xMin: xMin - roomM, xMax: xMax + roomM, yMin: yMin - roomM / 2, yMax: yMax + roomM / 2 },
    widthPx,
  );
  return { ...view, clip: true, marks: [groundMarks(scenery), over([scaleOf(view), scaleOf(view)])] };
}
