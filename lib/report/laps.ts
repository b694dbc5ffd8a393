import * as Plot from "@observablehq/plot";
import { boundsOf } from "../base/grid.js";
import { clamp } from "../base/math.js";
import type { Lap } from "../pilot/lap-judge.js";
import type { Outline, Polyline } from "../sim/outline.js";
import type { Obstacle } from "../vehicle/settings.js";
import { type Html, html } from "./html.js";
import { figure, planView } from "./plot.js";

/** Viridis, from slow to fast: it reads in grey and to colour-blind eyes, and leaves red for failures. */
const SPEED_COLOURS = [
  "#440154",
  "#482878",
  "#3e4989",
  "#31688e",
  "#26828e",
  "#1f9e89",
  "#35b779",
  "#6ece58",
  "#b5de2b",
  "#f2d413",
];
const FAILURE_COLOUR = "#d00000";
const OBSTACLE_COLOUR = "#7a00a8";
const RACE_LINE_COLOUR = "#e8590c";
const CIRCLE_SIDES = 24;

/** Where a car drove. The line breaks where `run` changes. */
export interface DrivenPath extends Polyline {
  readonly speed: number[];
  readonly run: number[];
}

export interface LapPicture {
  readonly outline: Outline;
  readonly path: DrivenPath;
  readonly laps: readonly Lap[];
  /** The speed of the last colour. */
  readonly topSpeed: number;
  readonly raceLine?: Polyline;
  /** Where they begin. */
  readonly obstacles?: readonly Obstacle[];
  /** Where the moving ones were when the car came closest to them. */
  readonly encounters?: readonly Obstacle[];
  /** Drawn over all the rest. */
  readonly overlay?: Plot.Markish;
}

type Point = [x: number, y: number];

export function pointsOf({ x, y }: Record<"x" | "y", readonly number[]>): Point[] {
  return x.map((value, index) => [value, y[index]]);
}

export function topSpeedOf({ speed }: DrivenPath): number {
  return Math.ceil(speed.reduce((top, value) => Math.max(top, value), 1));
}

/** One broken line for each colour, which is far smaller than an element for each step. */
function linesBySpeed({ x, y, speed, run }: DrivenPath, topSpeed: number): Point[][] {
  const lines = SPEED_COLOURS.map((): Point[] => []);
  let drawing: Point[] | undefined;
  for (let index = 1; index < x.length; index++) {
    if (run[index] !== run[index - 1]) {
      drawing = undefined;
      continue;
    }
    const line = lines[clamp(Math.floor((speed[index] / topSpeed) * lines.length), 0, lines.length - 1)];
    if (line !== drawing) line.push([Number.NaN, Number.NaN], [x[index - 1], y[index - 1]]);
    line.push([x[index], y[index]]);
    drawing = line;
  }
  return lines;
}

/** Outlines in metres, since a dot's radius is in pixels. */
function circles(obstacles: readonly Obstacle[]): Point[] {
  return obstacles.flatMap(({ x, y, radiusM }): Point[] => [
    ...Array.from({ length: CIRCLE_SIDES + 1 }, (_, side): Point => {
      const angle = (2 * Math.PI * side) / CIRCLE_SIDES;
      return [x + radiusM * Math.cos(angle), y + radiusM * Math.sin(angle)];
    }),
    [Number.NaN, Number.NaN],
  ]);
}

function raceLineMark({ raceLine }: LapPicture): Plot.Markish {
  if (!raceLine) return undefined;
  const style = { stroke: RACE_LINE_COLOUR, strokeWidth: 1, strokeDasharray: "4 3" };
  return Plot.line(pointsOf(raceLine), { ...style, curve: "linear-closed", className: "race-line" });
}

function obstacleMarks({ obstacles = [], encounters = [] }: LapPicture): Plot.Markish {
  if (obstacles.length === 0) return undefined;
  return [
    Plot.line(circles(obstacles), { stroke: OBSTACLE_COLOUR, fill: OBSTACLE_COLOUR, className: "obstacles" }),
    Plot.line(circles(encounters), { stroke: OBSTACLE_COLOUR, strokeWidth: 1, className: "encounters" }),
  ];
}

export function lapLegend(picture: Omit<LapPicture, "outline" | "path" | "laps">): Html {
  const { topSpeed, raceLine, obstacles = [], encounters = [] } = picture;
  const key = (colour: string, sign: string, meaning: string): Html =>
    html` &emsp; <b style="color: ${colour}">${sign}</b> ${meaning}`;
  const keys = [
    ...(raceLine ? [key(RACE_LINE_COLOUR, "- -", "race line")] : []),
    ...(obstacles.length > 0 ? [key(OBSTACLE_COLOUR, "●", "obstacle, at the start")] : []),
    ...(encounters.length > 0 ? [key(OBSTACLE_COLOUR, "○", "moving obstacle, as the car met it")] : []),
  ];
  const swatches = SPEED_COLOURS.map(
    (colour) => html`<span style="padding: 0 11px; background: ${colour}"></span>`,
  );
  return html`<p>0&ensp;${swatches}&ensp;${topSpeed} m/s &emsp; <b style="color: ${FAILURE_COLOUR}">×</b> failure &emsp;
<b>|</b> start line${keys}</p>\n`;
}

export function trackMarks(outline: Outline): Plot.Markish {
  const [inner, outer] = [outline.inner, outline.outer].map(pointsOf);
  return [
    Plot.line([...outer, ...inner.toReversed()], { fill: "#f0f1f3", stroke: "none" }),
    ...[inner, outer].map((edge) => Plot.line(edge, { stroke: "#57606a", strokeWidth: 1 })),
  ];
}

/** The laps on the track, coloured by speed, with a cross at each failure. */
export function lapFigure(caption: string, picture: LapPicture, widthPx: number): Html {
  const [inner, outer] = [picture.outline.inner, picture.outline.outer].map(pointsOf);
  const failures = picture.laps.flatMap(({ failure }, index) =>
    failure ? [{ ...failure, title: `Lap ${index + 1}: ${failure.cause}` }] : [],
  );
  const strokeWidth = picture.laps.length > 20 ? 0.5 : 1.4;
  return figure(caption, {
    ...planView(boundsOf([picture.outline.outer, picture.path]), widthPx, 0.7 * widthPx),
    marks: [
      trackMarks(picture.outline),
      raceLineMark(picture),
      obstacleMarks(picture),
      ...linesBySpeed(picture.path, picture.topSpeed).map((line, shade) =>
        Plot.line(line, { stroke: SPEED_COLOURS[shade], strokeWidth }),
      ),
      Plot.line([inner[0], outer[0]], { stroke: "black", strokeWidth: 2 }),
      Plot.dot(failures, {
        x: "x",
        y: "y",
        title: "title",
        symbol: "times",
        stroke: FAILURE_COLOUR,
        strokeWidth: 2,
        r: 5,
        className: "failures",
      }),
      picture.overlay,
    ],
  });
}
