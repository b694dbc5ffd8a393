// The run from above, by speed and by slip.
import * as Plot from "@observablehq/plot";
import { lowestAt, roundedUp } from "../../base/math.js";
import { poseOnTrack } from "../../sim/places.js";
import type { Pose } from "../../track/track.js";
import type { Content, Html } from "../html.js";
import { key, legend, type Ramp, rampKey } from "../legend.js";
import {
  arrowMarks,
  boundsWith,
  colouredPath,
  type DrivenPath,
  FAILURE_KEY,
  failureMarks,
  type LabelledPlace,
  mapPlot,
  type Point,
  posesOnEdge,
  rampTop,
  sceneryKeys,
  speedRamp,
} from "../map.js";
import { columns } from "../page.js";
import { type FigureOptions, figureByWidth, WIDTH_PX } from "../plot.js";
import type { Run } from "./run.js";

/** From pale to dark, so that a slide stands out. */
const SLIP_COLOURS = "#b4c7d9 #8fc1d4 #8fcfa8 #d4d35a #f5b82e #f08a24 #dc5a3a #b02f6b #6f1a80 #22094a".split(
  " ",
);
const MILESTONES = { about: 8, leastApartPx: 70, labelPx: 20 };
const EVENT_LOOKS = {
  script: { symbol: "diamond", sign: "◇", meaning: "scripted event" },
  stop: { symbol: "square", sign: "□", meaning: "stop" },
} as const;
const MOST_EVENT_MARKS = 300;

export function pathOf(run: Run): DrivenPath {
  return { x: run.column("x"), y: run.column("y"), run: run.column("run") };
}

export function failurePlaces(run: Run): (LabelledPlace & Run["failures"][number])[] {
  return run.failures
    .filter(({ t }) => run.records.wasOnTrack(t))
    .map((failure) => ({
      ...failure,
      label: `${failure.lap}`,
      title: `Lap ${failure.lap}: ${failure.cause}`,
    }));
}

/** Arrows on the outer edge, each with its distance past the start line. Without a track, they lie on the path. */
function milestones(run: Run, pixelsPerM: number): Plot.Markish {
  const { course, scenery } = run;
  if (!course || !scenery.outline) {
    const [x, y, yaw] = ["x", "y", "yaw"].map((name) => run.column(name));
    const stride = Math.ceil(x.length / MILESTONES.about);
    return arrowMarks(
      x.flatMap((_, row) => (row % stride === 0 ? [{ x: x[row], y: y[row], yaw: yaw[row] }] : [])),
    );
  }
  const { lengthM } = course.track;
  const { outer } = scenery.outline;
  const stepM = roundedUp(Math.max(lengthM / MILESTONES.about / 1.5, MILESTONES.leastApartPx / pixelsPerM));
  const distances = Array.from({ length: Math.max(Math.round(lengthM / stepM), 1) }, (_, at) => at * stepM);
  const outwards = course.direction === "ccw" ? -1 : 1;
  const indices = distances.map((alongM) => {
    // A little to the outside, so that in a tight bend the nearest point of the edge is this stretch's own.
    const { x, y } = poseOnTrack(course, alongM, 0.1 * outwards);
    return lowestAt(outer.x.map((edgeX, at) => Math.hypot(edgeX - x, outer.y[at] - y)));
  });
  const poses = posesOnEdge(scenery.outline, course.direction, indices);
  const awayM = (outwards * MILESTONES.labelPx) / pixelsPerM;
  const labels = Plot.text(poses, {
    x: ({ x, yaw }: Pose) => x - 1.2 * awayM * Math.sin(yaw),
    y: ({ y, yaw }: Pose) => y + 0.7 * awayM * Math.cos(yaw),
    text: (_, at) => `${distances[at]} m`,
    fill: "#57606a",
    stroke: "white",
    clip: false,
  });
  return [arrowMarks(poses), labels];
}

/** A map with the direction of travel and the failures over the marks that `under` gives. */
export function runMap(
  run: Run,
  caption: string,
  widthPx: number,
  under: (pixelsPer: Point) => Plot.Markish,
  about: FigureOptions,
): Html {
  const bounds = boundsWith(run.scenery, pathOf(run));
  const plotAt = (width: number): Plot.PlotOptions =>
    mapPlot(run.scenery, bounds, [width, 2.2 * MILESTONES.labelPx], (pixelsPer) => [
      milestones(run, pixelsPer[0]),
      under(pixelsPer),
      failureMarks(failurePlaces(run), pixelsPer),
    ]);
  return figureByWidth(caption, widthPx, plotAt, { ...about, cursor: { x: "x", y: "y", picksByY: true } });
}

export function runMaps(run: Run): Content {
  const path = pathOf(run);
  const { events } = run.records;
  const marked = Object.entries(EVENT_LOOKS)
    .map(([kind, look]) => ({
      ...look,
      places: events.flatMap(({ t, place, ...event }) =>
        place && event.kind === kind && run.records.wasOnTrack(t) ? [place] : [],
      ),
    }))
    .filter(({ places }) => places.length > 0);
  const eventMarks = (): Plot.Markish =>
    marked.map(({ places, symbol }) =>
      Plot.dot(places.slice(0, MOST_EVENT_MARKS), { x: "x", y: "y", symbol, r: 5, stroke: "black" }),
    );
  const { xMin, xMax, yMin, yMax } = boundsWith(run.scenery, path);
  const isWide = xMax - xMin > 1.4 * (yMax - yMin);
  const strokeWidth = run.laps.length > 20 ? 0.8 : 2;
  const map = (caption: string, values: readonly number[], ramp: Ramp): Html =>
    runMap(
      run,
      caption,
      isWide ? WIDTH_PX.full : WIDTH_PX.half,
      () => [colouredPath(path, values, ramp, strokeWidth), eventMarks()],
      { keys: rampKey(ramp) },
    );
  const slips = run.column("slip").map(Math.abs);
  const maps = [
    map("Speed over the ground", run.column("speed"), speedRamp(rampTop(run.column("speed"), 1))),
    map("Slip angle, to either side", slips, {
      colours: SLIP_COLOURS,
      top: rampTop(slips, 10),
      label: "slip (°)",
    }),
  ];
  return [
    legend(
      run.course ? false : key("black", "the way that the car faced", "➤"),
      sceneryKeys(run.scenery),
      run.course && key("#57606a", "distance past the start line", "20 m"),
      run.failures.length > 0 && FAILURE_KEY,
      marked.map(({ sign, meaning }) => key("black", meaning, sign)),
    ),
    isWide ? maps : columns(maps),
  ];
}
