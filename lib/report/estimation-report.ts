import * as Plot from "@observablehq/plot";
import type { RunSummary } from "../estimation/offline/run.js";
import { RADIANS_PER_DEGREE } from "../estimation/rotation.js";
import type { Estimate, FixOutcome } from "../estimation/samples.js";
import type { Html } from "./html.js";
import { chapter, columns, facts, page, paragraph } from "./page.js";
import { COLOURS, lineChart, pathChart } from "./plot.js";

const PERIOD_S = 0.05;
const MOST_DOTS = 1500;

function thinned<Item>(items: readonly Item[]): Item[] {
  const stride = Math.ceil(items.length / MOST_DOTS);
  return items.filter((_, index) => index % stride === 0);
}

/** Gathers what the estimator gives, and draws it as one page. */
export class EstimationReport {
  readonly #estimates: Estimate[] = [];
  readonly #fixes: FixOutcome[] = [];

  addEstimate(estimate: Estimate): void {
    const last = this.#estimates.at(-1);
    if (!last || estimate.t - last.t >= PERIOD_S) this.#estimates.push(estimate);
  }

  addFix(outcome: FixOutcome): void {
    this.#fixes.push(outcome);
  }

  render(name: string, summary: RunSummary, concerns: readonly string[]): string {
    const estimates = this.#estimates;
    const fixes = this.#fixes;
    const believed = fixes.filter(({ verdict }) => verdict !== "rejected");
    const rejected = fixes.filter(({ verdict }) => verdict === "rejected");
    const startS = Math.min(fixes[0]?.t ?? Number.POSITIVE_INFINITY, estimates[0].t);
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
            Plot.dot(thinned(believed), { x: "x", y: "y", r: 1.2, fill: "#555" }),
            Plot.dot(thinned(rejected), { x: "x", y: "y", r: 4, symbol: "times", stroke: COLOURS[1] }),
          ],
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
