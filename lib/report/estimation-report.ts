import * as Plot from "@observablehq/plot";
import { RADIANS_PER_DEGREE } from "../base/math.js";
import type { RunSummary } from "../estimation/offline/run.js";
import type { Estimate, FixOutcome } from "../estimation/samples.js";
import type { Whereabouts } from "../lidar/samples.js";
import type { Picture } from "../track/geometry/picture.js";
import { wallDots } from "../track/geometry/wall-dots.js";
import type { Html } from "./html.js";
import { chapter, columns, facts, page, paragraph } from "./page.js";
import { COLOURS, lineChart, pathChart } from "./plot.js";

const PERIOD_S = 0.05;
const MOST_DOTS = 1500;
const MOST_WALL_DOTS = 6000;

function thinned<Item>(items: readonly Item[]): Item[] {
  const stride = Math.ceil(items.length / MOST_DOTS);
  return items.filter((_, index) => index % stride === 0);
}

/** Gathers what the estimator gives, and draws it as one page. */
export class EstimationReport {
  readonly #estimates: Estimate[] = [];
  readonly #fixes: FixOutcome[] = [];
  readonly #scans: Pick<Whereabouts, "t" | "fit">[] = [];
  /** Time may start again at a reset. The plots go on from where it was. */
  #shiftS = 0;

  /** `walls` are what the scans were matched to. */
  constructor(private readonly walls?: Picture) {}

  /** Call it before its scan's estimate. */
  addScan({ t, fit }: Whereabouts): void {
    const lastS = this.#scans.at(-1)?.t ?? Number.NEGATIVE_INFINITY;
    if (t + this.#shiftS <= lastS) this.#shiftS = lastS + PERIOD_S - t;
    this.#scans.push({ t: t + this.#shiftS, fit });
  }

  addEstimate(estimate: Estimate): void {
    const last = this.#estimates.at(-1);
    const t = estimate.t + this.#shiftS;
    if (!last || t - last.t >= PERIOD_S) this.#estimates.push({ ...estimate, t });
  }

  addFix(outcome: FixOutcome): void {
    this.#fixes.push({ ...outcome, t: outcome.t + this.#shiftS });
  }

  render(name: string, summary: RunSummary, concerns: readonly string[]): string {
    const estimates = this.#estimates;
    const fixes = this.#fixes;
    const believed = fixes.filter(({ verdict }) => verdict !== "rejected");
    const rejected = fixes.filter(({ verdict }) => verdict === "rejected");
    const startS = Math.min(...[this.#scans, fixes, estimates].flatMap(([first]) => first?.t ?? []));
    const chart = <Item extends { t: number }>(
      caption: string,
      unit: string,
      items: readonly Item[],
      lines: Record<string, (item: Item) => number>,
    ): Html => {
      const x = items.map(({ t }) => t - startS);
      const series = Object.entries(lines).map(([label, value]) => ({ name: label, x, y: items.map(value) }));
      return lineChart(caption, series, { yLabel: unit });
    };
    const biasChart = (caption: string, unit: string, sensor: "accel" | "gyro"): Html => {
      const axis = (index: number) => (fix: FixOutcome) => fix.biases?.[sensor][index] ?? Number.NaN;
      return chart(caption, unit, fixes, { x: axis(0), y: axis(1), z: axis(2) });
    };
    const path = {
      name: "estimate",
      x: estimates.map(({ state }) => state.x),
      y: estimates.map(({ state }) => state.y),
    };
    const dots = this.walls && wallDots(this.walls, MOST_WALL_DOTS);

    return page(
      `State estimate: ${name}`,
      facts({
        "Fixes believed": believed.length,
        "Fixes rejected": rejected.length,
        "RMS innovation": `${summary.innovationRmsM.toFixed(3)} m`,
        "Longest outage": `${summary.longestOutageS.toFixed(1)} s`,
        "Heading known":
          summary.headingKnownS === null
            ? "never"
            : `after ${Math.max(summary.headingKnownS - startS, 0).toFixed(1)} s`,
        Restarts: summary.restarts,
      }),
      concerns.map((concern) => paragraph("Warning: ", concern)),
      chapter(
        "Path",
        pathChart(
          "The estimate (line), believed fixes (dots) and rejected ones (crosses)",
          [path],
          [
            dots && Plot.dot(dots.x, { x: dots.x, y: dots.y, r: 1, fill: "#000" }),
            Plot.dot(thinned(believed), { x: "x", y: "y", r: 1.2, fill: "#555" }),
            Plot.dot(thinned(rejected), { x: "x", y: "y", r: 4, symbol: "times", stroke: COLOURS[1] }),
          ],
          dots,
        ),
        columns([
          chart("Velocity", "m/s", estimates, { vx: ({ state }) => state.vx, vy: ({ state }) => state.vy }),
          chart("Yaw rate", "rad/s", estimates, { yawRate: ({ state }) => state.yawRate }),
          chart("Uncertainty of position", "m", estimates, {
            x: ({ sigma }) => sigma.x,
            y: ({ sigma }) => sigma.y,
          }),
          chart("Uncertainty of yaw", "°", estimates, { yaw: ({ sigma }) => sigma.yaw / RADIANS_PER_DEGREE }),
        ]),
      ),
      dots &&
        chapter(
          "Scans",
          chart("Returns that lie on a wall", "%", this.#scans, {
            fit: ({ fit }) => 100 * (fit ?? Number.NaN),
          }),
        ),
      chapter(
        "Innovations",
        paragraph(
          "Each believed fix less its prediction. They should look like noise: a pattern that follows the corners means a wrong mounting or latency.",
        ),
        columns(
          ["x", "y"].map((axis, index) =>
            chart(`Along ${axis}`, "m", believed, { [axis]: (fix) => fix.innovationM[index] }),
          ),
        ),
      ),
      summary.biases &&
        chapter(
          "Biases",
          columns([biasChart("Accelerometer", "m/s²", "accel"), biasChart("Gyro", "rad/s", "gyro")]),
        ),
    );
  }
}
