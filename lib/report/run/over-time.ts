// Plots against time: the car, the controller, and each of its cost terms.
import * as Plot from "@observablehq/plot";
import { quantile } from "../../base/math.js";
import type { Content, Html } from "../html.js";
import { colourAt, key, legend } from "../legend.js";
import { FAILURE_COLOUR, labelMarks } from "../map.js";
import { columns, paragraph } from "../page.js";
import { CHART_FRAME, type ChartOptions, envelope, lineChart, type Series } from "../plot.js";
import { COST_PREFIX } from "./moments.js";
import { QUANTITIES, type Quantity, TERM_MEANINGS } from "./quantities.js";
import type { Run } from "./run.js";

const COMPACT = new Intl.NumberFormat("en", { notation: "compact", maximumSignificantDigits: 3 });
/** A term's own plot ends at the least of so many times the value that such a share of its moments stay under. */
const USUAL = [
  { share: 0.9, times: 3 },
  { share: 0.6, times: 30 },
];
const MOST_RULES = 200;

/** The plots of one stretch of a run. */
export class OverTime {
  readonly #run: Run;
  readonly #rows: [first: number, end: number];
  readonly #times: number[];
  readonly #failures: Run["failures"];
  readonly #scriptedS: number[];

  constructor(run: Run, fromS = -Infinity, toS = Infinity) {
    const within = ({ t }: { readonly t: number }): boolean => t >= fromS && t <= toS;
    this.#run = run;
    this.#rows = [run.rowAt(fromS + 1e-9), run.rowAt(toS) + 1];
    this.#times = this.#values("t");
    this.#failures = run.failures.filter(within).slice(0, MOST_RULES);
    const scripted = run.records.events.filter((event) => event.kind === "script" && within(event));
    this.#scriptedS = scripted.slice(0, MOST_RULES).map(({ t }) => t);
  }

  /** What the vertical lines mean. */
  get legend(): Html {
    return legend(
      this.#failures.length > 0 && key(FAILURE_COLOUR, "failure, with its lap's number", "|"),
      this.#scriptedS.length > 0 && key("black", "scripted event", "┆"),
    );
  }

  /** A plot for each of these that the run has. */
  charts(wanted: readonly Quantity[]): Html[] {
    return wanted
      .filter((column) => this.#run.has(column))
      .map((column) => {
        const { caption, axis, note } = QUANTITIES[column];
        const y = { zero: column !== "battery" };
        return this.#chart(caption, [this.#series(column)], { yLabel: axis, y, note }, column);
      });
  }

  /** Every term on one scale. It is logarithmic, since their sizes differ by powers of ten. */
  allCosts(widthPx: number): Html {
    const series = this.#run.terms.map((term) => ({ ...this.#series(COST_PREFIX + term), name: term }));
    const powers = Array.from({ length: 12 }, (_, power) => 10 ** power);
    const reaches = (cost: number): boolean => series.some(({ y }) => y.some((value) => value / cost >= 1));
    const ticks = [0, ...powers.flatMap((cost) => [-cost, cost]).filter(reaches)];
    return this.#chart("Cost terms of the plan", series, {
      yLabel: "cost (no unit)",
      y: { type: "symlog", constant: 0.3, nice: false, zero: true, ticks, tickFormat: COMPACT.format },
      note: "Each term's sum over the chosen plan. Each line of the grid is ten times the one before.",
      keys: series.length === 1 && key(colourAt(0), series[0].name),
      widthPx,
      heightPx: 260,
    });
  }

  /** Each term on a scale of its own, which its spikes do not set. */
  eachCost(): Content {
    const { terms } = this.#run;
    const sizesOf = (term: string): number[] =>
      this.#values(COST_PREFIX + term)
        .filter(Boolean)
        .map(Math.abs);
    const unused = terms.filter((term) => sizesOf(term).length === 0);
    const charts = terms.map((term, index) => {
      if (unused.includes(term)) return undefined;
      const limit = Math.min(...USUAL.map(({ share, times }) => times * quantile(sizesOf(term), share)));
      const { x, y, name } = this.#series(COST_PREFIX + term);
      const cut = y.map((cost) => Math.max(Math.min(cost, limit), -limit));
      const spikes = envelope(y, 100).filter((row) => Math.abs(y[row]) > limit);
      const peak = spikes.map((row) => y[row]).sort((a, b) => Math.abs(b) - Math.abs(a))[0];
      const tips = spikes.map((row) => [x[row], cut[row]]);
      const meaning = TERM_MEANINGS.get(term) ?? "One of your own costs.";
      const options = {
        yLabel: "cost",
        y: { zero: true, tickFormat: COMPACT.format },
        note:
          spikes.length > 0
            ? `${meaning} ▲ marks a spike that is cut off, up to ${COMPACT.format(peak)}.`
            : meaning,
        marks: [Plot.dot(tips, { symbol: "triangle", fill: colourAt(index), r: 3.5 })],
        heightPx: 150,
      };
      return this.#chart(term, [{ name, x, y: cut, colour: colourAt(index) }], options, name);
    });
    return [columns(charts), unused.length > 0 && paragraph(`Always 0: ${unused.join(", ")}.`)];
  }

  #values(column: string): number[] {
    return this.#run.column(column).slice(...this.#rows);
  }

  #series(column: string): { name: string; x: number[]; y: number[] } {
    return { name: column, x: this.#times, y: this.#values(column) };
  }

  #chart(caption: string, series: readonly Series[], options: ChartOptions, column?: string): Html {
    const spanS = (this.#times.at(-1) ?? 0) - this.#times[0] || 1;
    const numbers = this.#failures.map(({ t, lap }) => ({ x: t, y: 0, label: `${lap}` }));
    const marks = [
      ...(options.marks ?? []),
      Plot.ruleX(numbers, { x: "x", stroke: FAILURE_COLOUR, strokeOpacity: 0.6 }),
      Plot.ruleX(this.#scriptedS, { strokeDasharray: "3 3", strokeOpacity: 0.6 }),
    ];
    const marksAt = (widthPx: number): Plot.Markish =>
      labelMarks(numbers, FAILURE_COLOUR, [(widthPx - CHART_FRAME.marginLeft) / spanS, 0], "top");
    return lineChart(caption, series, { ...options, marks, marksAt, cursor: { x: "t", y: column } });
  }
}
