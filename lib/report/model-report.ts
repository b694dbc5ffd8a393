import * as Plot from "@observablehq/plot";
import { clamp } from "../base/math.js";
import { type Dataset, rowsOf, stateAt, thinned } from "../fit/data/dataset.js";
import { errorTable, figures, modelFacts, scoreTable } from "../fit/summary.js";
import type { Validation } from "../fit/validate.js";
import type { Verdict } from "../fit/verdict.js";
import type { VehicleModel } from "../vehicle/model.js";
import { type CarState, slipAngle } from "../vehicle/state.js";
import type { Html } from "./html.js";
import { chapter, columns, facts, page, paragraph, table } from "./page.js";
import { figure, lineChart, pathChart, type Series } from "./plot.js";

const DRAWN_PATHS = 24;
const SLIP_BIN_DEG = 5;
/** The paper's cost allows slip up to 43°. Greater angles go in the outermost bins. */
const SLIP_BINS_EACH_SIDE = 9;
/** A bin with less driving than this teaches a model little. */
const LEAST_S = 1;

interface Bin {
  readonly speedMps: number;
  readonly slipDeg: number;
  seconds: number;
}

function cells([header, ...rows]: string[][]): Html {
  return table(header, rows);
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
    return [line("driven", driven), line("predicted", predicted)];
  });
  const starts = Plot.dot(
    pairs.map(([{ x, y }]) => [x[0], y[0]]),
    { r: 2.5, fill: "currentColor" },
  );
  return pathChart("Predicted and driven paths, from each dot", pairs.flat(), [starts]);
}

/** Seconds of driving by speed (rows) and slip angle (columns). */
function coverageBins(data: Dataset): { bins: Bin[][]; speedBinMps: number } {
  const rows = rowsOf(data.stretches);
  const speedAt = (row: number): number => Math.hypot(stateAt(data, row).vx, stateAt(data, row).vy);
  const topMps = rows.reduce((top, row) => Math.max(top, speedAt(row)), 0);
  const speedBinMps = [0.25, 0.5, 1, 2].find((width) => topMps < 14 * width) ?? Math.ceil(topMps / 14);
  const bins = Array.from({ length: Math.floor(topMps / speedBinMps) + 1 }, (_, speed) =>
    Array.from({ length: 2 * SLIP_BINS_EACH_SIDE + 1 }, (_, slip) => ({
      speedMps: speed * speedBinMps,
      slipDeg: (slip - SLIP_BINS_EACH_SIDE) * SLIP_BIN_DEG,
      seconds: 0,
    })),
  );
  for (const row of rows) {
    const slip = Math.round((slipAngle(stateAt(data, row)) * 180) / Math.PI / SLIP_BIN_DEG);
    const column = clamp(slip + SLIP_BINS_EACH_SIDE, 0, 2 * SLIP_BINS_EACH_SIDE);
    bins[Math.floor(speedAt(row) / speedBinMps)][column].seconds += data.dtS;
  }
  return { bins, speedBinMps };
}

function coverage(data: Dataset): Html[] {
  const { bins, speedBinMps } = coverageBins(data);
  const map = figure("Seconds of driving by speed and slip angle; white is none", {
    height: 340,
    marginBottom: 36,
    x: { label: "speed (m/s)", domain: [0, (bins.length + 1) * speedBinMps] },
    y: { label: "slip angle (°)", domain: [-47.5, 47.5] },
    color: { type: "log", range: ["#c6dbef", "#08306b"], interpolate: "rgb", legend: false },
    marks: [
      Plot.frame(),
      Plot.rect(
        bins.flat().filter(({ seconds }) => seconds > 0),
        {
          x1: "speedMps",
          x2: (bin: Bin) => bin.speedMps + speedBinMps,
          y1: (bin: Bin) => bin.slipDeg - SLIP_BIN_DEG / 2,
          y2: (bin: Bin) => bin.slipDeg + SLIP_BIN_DEG / 2,
          fill: "seconds",
          title: (bin: Bin) => `${figures(bin.seconds)} s`,
        },
      ),
    ],
  });
  const rows = bins.map((band) => {
    const covered = band.filter(({ seconds }) => seconds >= LEAST_S).map(({ slipDeg }) => slipDeg);
    const [low, high] = [Math.min(...covered) - SLIP_BIN_DEG / 2, Math.max(...covered) + SLIP_BIN_DEG / 2];
    const lacking = covered.length > 0 ? `below ${low}° and above ${high}°` : "all";
    return [
      `${band[0].speedMps} to ${band[0].speedMps + speedBinMps}`,
      figures(band.reduce((sum, { seconds }) => sum + seconds, 0)),
      // Slip means nothing below 1 m/s.
      band[0].speedMps < 1 ? "-" : lacking,
    ];
  });
  rows.push([`above ${bins.length * speedBinMps}`, "0", "all"]);
  return [
    paragraph(
      "Where there is under a second of driving, a model is guessing. Drive there, or keep the controller away from it.",
    ),
    columns([map, table(["Speed (m/s)", "Driving (s)", "Slip angles that the data lack"], rows)]),
  ];
}

/** The page of `mppi fit` and `mppi validate`. `tested` says what the predictions were made on. */
export function modelReport(
  model: VehicleModel,
  validation: Validation,
  tested: string,
  warnings: readonly string[],
  verdict?: Verdict,
): string {
  const { byTime, atHorizon, predictor, starts } = validation;
  const over = (name: string, key: "positionM" | "constantVelocityM"): Series => ({
    name,
    x: [0, ...byTime.map(({ timeS }) => timeS)],
    y: [0, ...byTime.map((error) => error[key])],
  });
  const lines = [over("model", "positionM"), over("constant velocity", "constantVelocityM")];
  const errors = lineChart("RMS position error", lines, { xLabel: "prediction time (s)", yLabel: "m" });
  return page(
    `Model ${model.name}`,
    facts({
      [`Error after ${atHorizon.timeS} s`]: `${figures(atHorizon.positionM)} m`,
      ...modelFacts(model),
    }),
    warnings.map((warning) => paragraph(`Warning: ${warning}`)),
    verdict
      ? chapter(
          "Verdict",
          verdict.text.map((sentence) => paragraph(sentence)),
        )
      : [],
    chapter(
      "Prediction",
      paragraph(`From ${starts} starts in ${tested}.`),
      columns([errors, cells(errorTable(validation))]),
      paths(validation),
    ),
    chapter("Single steps", cells(scoreTable(validation))),
    chapter("What the data cover", coverage(predictor.data)),
  );
}
