// Plots against the distance along the track, with every lap over the others.
import * as Plot from "@observablehq/plot";
import type { Content, Html } from "../html.js";
import { key, legend } from "../legend.js";
import { FAILURE_COLOUR, FAILURE_KEY, failureMarks, GAP, type Point } from "../map.js";
import { CHART_FRAME, figureByWidth, WIDTH_PX } from "../plot.js";
import { failurePlaces } from "./maps.js";
import { QUANTITIES, type Quantity } from "./quantities.js";
import type { Run } from "./run.js";

const HEIGHT_PX = 210;

/** In the order of drawing. */
const LOOKS = {
  untimed: { stroke: "#a9b1ba", strokeWidth: 1 },
  completed: { stroke: "#56b4e9", strokeWidth: 1.1 },
  failed: { stroke: FAILURE_COLOUR, strokeWidth: 1.1 },
  fastest: { stroke: "#003f73", strokeWidth: 1.8 },
};
type Kind = keyof typeof LOOKS;

function chart(run: Run, lengthM: number, kinds: readonly Kind[], column: Quantity): Html {
  const { caption, axis, note } = QUANTITIES[column];
  const [distances, values, breaks] = ["distance", column, "run"].map((name) => run.column(name));
  const lines: Record<Kind, Point[]> = { untimed: [], completed: [], failed: [], fastest: [] };
  let [low, high] = [0, 0];
  for (const [row, kind] of kinds.entries()) {
    const goesOn =
      kind === kinds[row - 1] &&
      breaks[row] === breaks[row - 1] &&
      Math.abs(distances[row] - distances[row - 1]) < lengthM / 2;
    if (!goesOn) lines[kind].push(GAP);
    lines[kind].push([distances[row], values[row]]);
    [low, high] = [Math.min(low, values[row] || 0), Math.max(high, values[row] || 0)];
  }
  const failures = failurePlaces(run)
    .map((place) => ({ ...place, x: place.distanceM ?? Number.NaN, y: values[run.rowAt(place.t)] }))
    .filter(({ x, y }) => Number.isFinite(x + y));
  const span = high - low || 1;
  const plotAt = (widthPx: number): Plot.PlotOptions => ({
    ...CHART_FRAME,
    height: HEIGHT_PX,
    x: { label: "distance past the start line (m)", domain: [0, lengthM] },
    y: { label: axis, domain: [low, low + 1.05 * span], nice: true },
    marks: [
      Plot.ruleY([0], { stroke: "#8c959f" }),
      Object.entries(LOOKS).map(([kind, look]) =>
        Plot.line(lines[kind as Kind], { ...look, className: kind }),
      ),
      failureMarks(failures, [widthPx / lengthM, HEIGHT_PX / span / 1.5]),
    ],
  });
  const cursor = { x: "distance", y: column, picksByY: true };
  return figureByWidth(`${caption} along the track`, WIDTH_PX.full, plotAt, { note, cursor });
}

export function chartsAlong(run: Run, lengthM: number): Content {
  const { laps } = run;
  const fastest = laps.filter(({ ok }) => ok).toSorted((a, b) => a.timeS - b.timeS)[0];
  const kinds = run.column("lap").map((number): Kind => {
    const lap = laps[number - 1];
    if (!lap) return "untimed";
    return lap === fastest ? "fastest" : lap.ok ? "completed" : "failed";
  });
  const meanings: Record<Kind, string> = {
    fastest: `the fastest lap (${fastest?.number})`,
    completed: "other completed laps",
    failed: "failed laps",
    untimed: "untimed: from a standing start, unfinished, or by hand",
  };
  const keys = Object.entries(meanings).map(
    ([kind, meaning]) => kinds.includes(kind as Kind) && key(LOOKS[kind as Kind].stroke, meaning),
  );
  const shown = (["speed", "slip", "offset", "steering", "throttle"] as const).filter((name) =>
    run.has(name),
  );
  return [
    legend(keys, run.failures.length > 0 && FAILURE_KEY),
    shown.map((column) => chart(run, lengthM, kinds, column)),
  ];
}
