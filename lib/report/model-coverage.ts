// The chapters of a model's report that show what driving it was fitted to, or tested on.
import * as Plot from "@observablehq/plot";
import { clamp } from "../base/math.js";
import { bandWidth } from "../fit/bands.js";
import { type Dataset, rowsOf, stateAt } from "../fit/data/dataset.js";
import type { RangeComparison } from "../fit/fitted-range.js";
import { figures } from "../fit/summary.js";
import { rangeRows, rangeSentence, rangeTable } from "../fit/validation-text.js";
import type { InputRanges } from "../vehicle/model.js";
import { groundSpeed, slipDegrees } from "../vehicle/state.js";
import type { Html } from "./html.js";
import { COLOURS, key } from "./legend.js";
import { cells } from "./model-errors.js";
import { chapter, columns, paragraph, table } from "./page.js";
import { CHART_FRAME, figure } from "./plot.js";

const SLIP_BIN_DEG = 5;
/** The paper's cost allows slip up to 43°. Greater angles go in the outermost bins. */
const SLIP_BINS_EACH_SIDE = 9;
const MOST_SPEED_BINS = 10;
/** Each shade is for this many seconds, or more. */
const SHADES = [
  { leastS: 0, colour: "#dbe9f6", meaning: "under 1 s" },
  { leastS: 1, colour: "#89bedc", meaning: "1 to 5 s" },
  { leastS: 5, colour: "#2b7bba", meaning: "5 to 20 s" },
  { leastS: 20, colour: "#08306b", meaning: "over 20 s" },
];
/** A bin with less driving than this teaches a model little. */
const LEAST_S = 1;

interface Bin {
  readonly speedMps: number;
  readonly slipDeg: number;
  seconds: number;
}

/** Seconds of driving by speed (rows) and slip angle (columns). */
interface Coverage {
  readonly bins: readonly Bin[][];
  readonly speedBinMps: number;
}

function coverageBins(data: Dataset): Coverage {
  const rows = rowsOf(data.stretches);
  const speedAt = (row: number): number => groundSpeed(stateAt(data, row));
  const topMps = rows.reduce((top, row) => Math.max(top, speedAt(row)), 0);
  const speedBinMps = bandWidth(topMps, MOST_SPEED_BINS);
  const bins = Array.from({ length: Math.floor(topMps / speedBinMps) + 1 }, (_, speed) =>
    Array.from({ length: 2 * SLIP_BINS_EACH_SIDE + 1 }, (_, slip) => ({
      speedMps: speed * speedBinMps,
      slipDeg: (slip - SLIP_BINS_EACH_SIDE) * SLIP_BIN_DEG,
      seconds: 0,
    })),
  );
  for (const row of rows) {
    const slip = Math.round(slipDegrees(stateAt(data, row)) / SLIP_BIN_DEG);
    const column = clamp(slip + SLIP_BINS_EACH_SIDE, 0, 2 * SLIP_BINS_EACH_SIDE);
    bins[Math.floor(speedAt(row) / speedBinMps)][column].seconds += data.dtS;
  }
  return { bins, speedBinMps };
}

function coverageMap(caption: string, { bins, speedBinMps }: Coverage, fittedTopMps?: number): Html {
  const driven = bins.flat().filter(({ seconds }) => seconds > 0);
  const widestDeg = Math.max(10, ...driven.map(({ slipDeg }) => Math.abs(slipDeg))) + SLIP_BIN_DEG;
  const limits = fittedTopMps === undefined ? [] : [fittedTopMps];
  const plot = {
    ...CHART_FRAME,
    grid: false,
    height: 300,
    x: {
      label: "speed (m/s)",
      domain: [0, Math.max(bins.length * speedBinMps, ...limits) + speedBinMps / 2],
    },
    y: { label: "slip angle (°)", domain: [-widestDeg, widestDeg] },
    marks: [
      Plot.frame(),
      Plot.rect(driven, {
        x1: "speedMps",
        x2: (bin: Bin) => bin.speedMps + speedBinMps,
        y1: (bin: Bin) => bin.slipDeg - SLIP_BIN_DEG / 2,
        y2: (bin: Bin) => bin.slipDeg + SLIP_BIN_DEG / 2,
        fill: (bin: Bin) => SHADES.findLast(({ leastS }) => bin.seconds >= leastS)?.colour,
        title: (bin: Bin) => `${figures(bin.seconds)} s`,
      }),
      Plot.ruleX(limits, { stroke: COLOURS[1], strokeWidth: 2 }),
    ],
  };
  return figure(caption, plot, {
    note: "Slip is the angle from the car's travel to its nose, positive to the left. It is 0 below 1 m/s, and drawn up to 45°. White is no driving.",
    keys: [
      SHADES.map(({ colour, meaning }) => key(colour, meaning)),
      limits.map(() => key(COLOURS[1], "the model's top fitted speed", "┃")),
    ],
  });
}

function coverageTable({ bins, speedBinMps }: Coverage): Html {
  const rows = bins.map((band) => {
    const covered = band.filter(({ seconds }) => seconds >= LEAST_S).map(({ slipDeg }) => slipDeg);
    const [low, high] = [Math.min(...covered) - SLIP_BIN_DEG / 2, Math.max(...covered) + SLIP_BIN_DEG / 2];
    const slips = covered.length > 0 ? `${low} to ${high}` : "none";
    return [
      `${band[0].speedMps} to ${band[0].speedMps + speedBinMps}`,
      band.reduce((sum, { seconds }) => sum + seconds, 0).toFixed(1),
      // Slip means nothing below 1 m/s.
      band[0].speedMps + speedBinMps <= 1 ? "too slow to tell" : slips,
    ];
  });
  return table(["Speed (m/s)", "Driving (s)", `Slip held for ${LEAST_S} s or more (°)`], rows);
}

export function fittedCoverage(data: Dataset, ranges: InputRanges): Html {
  const coverage = coverageBins(data);
  return chapter(
    "What the model was fitted on",
    paragraph(
      "Where there is under a second of driving, a model is guessing. Drive there, or keep the controller away from it.",
    ),
    columns([coverageMap("Time in the fitted logs, by speed and slip", coverage), coverageTable(coverage)]),
    paragraph("The model's file records these ranges, and mppi validate compares other logs with them."),
    table(["Range of", "Fitted"], rangeRows([ranges])),
  );
}

export function testedCoverage(data: Dataset, comparison: RangeComparison): Html[] {
  const { fittedRange } = comparison;
  const coverage = coverageBins(data);
  return [
    chapter(
      "The model's range, and this log's",
      paragraph(
        rangeSentence(comparison),
        fittedRange
          ? " Fitted is what the model's own logs spanned. Outside is the share of this log's driving that lies beyond that."
          : " A model from mppi fit records one.",
      ),
      cells(rangeTable(comparison)),
    ),
    chapter(
      "What this log tests",
      paragraph(
        "This is the test log's driving, not what the model was fitted on. The errors above hold only for such driving.",
      ),
      columns([
        coverageMap("Time in the test log, by speed and slip", coverage, fittedRange?.vx[1]),
        coverageTable(coverage),
      ]),
    ),
  ];
}
