// The chapters of a model's report that show how far its predictions miss.
import * as Plot from "@observablehq/plot";
import { type ErrorBand, LEAST_STARTS } from "../fit/bands.js";
import { stateAt, thinned } from "../fit/data/dataset.js";
import { GOOD_MISS_WORDS } from "../fit/good-miss.js";
import type { Validation } from "../fit/validate.js";
import { bandTable, errorTable, scoreNotes, scoreTable } from "../fit/validation-text.js";
import type { CarState } from "../vehicle/state.js";
import { type Html, html } from "./html.js";
import { COLOURS, key } from "./legend.js";
import { chapter, columns, paragraph, table } from "./page.js";
import { CHART_FRAME, figure, lineChart, pathChart, type Series } from "./plot.js";

const DRAWN_PATHS = 24;
const BAND_COLOURS: Readonly<Record<ErrorBand["judged"], string>> = {
  good: COLOURS[0],
  poor: COLOURS[1],
  "too few": "#b6bcc4",
};
const BAND_AXES = {
  bySpeed: { caption: "By speed", label: "speed (m/s)", note: "The mean speed during each prediction." },
  byTurn: {
    caption: "By turn",
    label: "← right    lateral acceleration (m/s²)    left →",
    note: "The hardest turn during each prediction. 1 g is 9.8 m/s².",
  },
} as const;

export function cells([header, ...rows]: string[][]): Html {
  return table(header, rows);
}

function bandChart(validation: Validation, by: keyof typeof BAND_AXES): Html {
  const [bands, { caption, label, note }] = [validation[by], BAND_AXES[by]];
  const shown = Object.entries(BAND_COLOURS).filter(([name]) => bands.some(({ judged }) => judged === name));
  const keys = [
    shown.map(([name, colour]) => key(colour, name)),
    key("#000", "a bar under this line is good", "━"),
  ];
  const both = [...validation.bySpeed, ...validation.byTurn];
  const topM = Math.max(...both.flatMap(({ medianM, goodM }) => [medianM, goodM]).filter(Number.isFinite));
  const across = { x1: "from", x2: "to", insetLeft: 2, insetRight: 2 };
  const chart = figure(
    caption,
    {
      ...CHART_FRAME,
      grid: false,
      x: {
        label,
        labelAnchor: "center",
        labelArrow: false,
        ticks: [...new Set(bands.flatMap(({ from, to }) => [from, to]))],
        tickFormat: (value: number) => String(Math.abs(value)),
      },
      y: { label: "median miss (m)", domain: [0, topM], nice: true, grid: true },
      marks: [
        Plot.rectY(bands, { ...across, y: "medianM", fill: (band: ErrorBand) => BAND_COLOURS[band.judged] }),
        Plot.ruleY(bands, { ...across, y: "goodM", strokeWidth: 2 }),
        Plot.ruleY([0]),
      ],
    },
    { note, keys },
  );
  return html`<div>${chart}${cells(bandTable(validation, by))}</div>`;
}

/** `tested` says what the predictions were made on. */
export function errorsBySpeedAndTurn(validation: Validation, tested: string): Html {
  const { starts, atHorizon } = validation;
  return chapter(
    "Where it misses",
    paragraph(
      `From each of ${starts} starts in ${tested}, the model was given the car's state and the next ${atHorizon.timeS} s of commands. `,
      "Its miss is the distance from where it put the car to where the car went. Half of the misses are below the median, ",
      `which is good if within ${GOOD_MISS_WORDS}. `,
      "The RMS (root mean square) gives more weight to large misses, such as those of a spin. ",
      `A band with under ${LEAST_STARTS} starts has too few to judge.`,
    ),
    columns([bandChart(validation, "bySpeed"), bandChart(validation, "byTurn")]),
  );
}

function paths({ predictor, startRows, byTime }: Validation): Html {
  const line = (name: string, states: readonly CarState[]): Series => ({
    name,
    x: states.map(({ x }) => x),
    y: states.map(({ y }) => y),
  });
  const pairs = Array.from(thinned(startRows, DRAWN_PATHS), (start) => {
    const predicted = predictor.path(start, byTime.length);
    const driven = predicted.map((_, step) => stateAt(predictor.data, start + step));
    return [line("predicted", predicted), line("driven", driven)];
  });
  const starts = Plot.dot(
    pairs.map(([{ x, y }]) => [x[0], y[0]]),
    { r: 2.5, fill: "currentColor" },
  );
  return pathChart("Predicted and driven paths", pairs.flat(), [starts], undefined, {
    note: `${pairs.length} of the predictions, evenly spread, seen from above.`,
    keys: key("#000", "start", "●"),
  });
}

export function errorsByTime(validation: Validation): Html {
  const { byTime } = validation;
  const over = (name: string, measure: "positionM" | "constantVelocityM"): Series => ({
    name,
    x: [0, ...byTime.map(({ timeS }) => timeS)],
    y: [0, ...byTime.map((error) => error[measure])],
  });
  const lines = [over("model", "positionM"), over("constant velocity", "constantVelocityM")];
  return chapter(
    "How the miss grows",
    paragraph(
      "RMS errors in position, heading and forward speed, over all the starts. Constant velocity is the position error of ",
      "having no model: of assuming that the car keeps its speed and its rate of turn. A model should be well below it.",
    ),
    columns([
      lineChart("Position error", lines, { xLabel: "time ahead (s)", yLabel: "RMS miss (m)" }),
      cells(errorTable(validation)),
    ]),
    paths(validation),
  );
}

export function singleSteps(validation: Validation): Html {
  return chapter(
    "Single steps, and R²",
    paragraph(scoreNotes(validation).join(" ")),
    cells(scoreTable(validation)),
  );
}
