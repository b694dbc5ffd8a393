import * as Plot from "@observablehq/plot";
import { RADIANS_PER_DEGREE } from "../base/math.js";
import type { RunSummary } from "../estimation/offline/run.js";
import type { Estimate, FixOutcome } from "../estimation/samples.js";
import type { Whereabouts } from "../lidar/samples.js";
import type { Picture } from "../track/geometry/picture.js";
import { wallDots } from "../track/geometry/wall-dots.js";
import { groundSpeed, slipDegrees } from "../vehicle/state.js";
import { CURSOR_HINT, type ReadoutField, readout } from "./cursor.js";
import type { Html } from "./html.js";
import { COLOURS, key } from "./legend.js";
import { dotsMark, pointsOf } from "./map.js";
import { chapter, columns, facts, page, paragraph, warning } from "./page.js";
import { lineChart, pathChart, WIDTH_PX } from "./plot.js";
import { type Description, QUANTITIES } from "./run/quantities.js";

const PERIOD_S = 0.05;
const MOST_DOTS = 1500;
const MOST_WALL_DOTS = 6000;

const MOST_MOMENTS = 30_000;
const FIX_COLOUR = "#555";
const WALL_COLOUR = "#000";

/** What the cursor reads of an estimate. */
const READINGS: Readonly<
  Record<string, Pick<ReadoutField, "unit" | "decimals"> & { of(estimate: Estimate): number }>
> = {
  x: { unit: " m", decimals: 2, of: ({ state }) => state.x },
  y: { unit: " m", decimals: 2, of: ({ state }) => state.y },
  yaw: { unit: "°", decimals: 1, of: ({ state }) => state.yaw / RADIANS_PER_DEGREE },
  speed: { unit: " m/s", decimals: 2, of: ({ state }) => groundSpeed(state) },
  slip: { unit: "°", decimals: 1, of: ({ state }) => slipDegrees(state) },
  "yaw rate": { unit: " rad/s", decimals: 2, of: ({ state }) => state.yawRate },
  "σ of x": { unit: " m", decimals: 3, of: ({ sigma }) => sigma.x },
  "σ of y": { unit: " m", decimals: 3, of: ({ sigma }) => sigma.y },
  "σ of yaw": { unit: "°", decimals: 2, of: ({ sigma }) => sigma.yaw / RADIANS_PER_DEGREE },
};

function thinned<Item>(items: readonly Item[], most = MOST_DOTS): Item[] {
  const stride = Math.ceil(items.length / most);
  return items.filter((_, index) => index % stride === 0);
}

function cursorReadout(estimates: readonly Estimate[], startS: number): Html {
  const moments = thinned(estimates, MOST_MOMENTS);
  const time = {
    column: "t",
    label: "time",
    unit: " s",
    decimals: 2,
    values: moments.map(({ t }) => t - startS),
  };
  const others = Object.entries(READINGS).map(([column, { of, ...look }]) => ({
    column,
    label: column,
    ...look,
    values: moments.map(of),
  }));
  return readout([time, ...others]);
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
      { caption, axis, note }: Description,
      items: readonly Item[],
      lines: Record<string, (item: Item) => number>,
      widthPx?: number,
    ): Html => {
      const x = items.map(({ t }) => t - startS);
      const series = Object.entries(lines).map(([label, value]) => ({ name: label, x, y: items.map(value) }));
      return lineChart(caption, series, { yLabel: axis, note, widthPx, cursor: { x: "t" } });
    };
    const biasChart = (caption: string, axis: string, sensor: "accel" | "gyro"): Html => {
      const along = (index: number) => (fix: FixOutcome) => fix.biases?.[sensor][index] ?? Number.NaN;
      const note = "What it reads when it should read 0, on each of its axes. It should settle.";
      return chart({ caption, axis, note }, fixes, { x: along(0), y: along(1), z: along(2) });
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
      concerns.map((concern) => warning("Warning: ", concern)),
      chapter(
        "Path",
        CURSOR_HINT,
        pathChart(
          "The estimate and the fixes",
          [path],
          [
            dots && dotsMark(pointsOf(dots), WALL_COLOUR),
            dotsMark(
              thinned(believed).map(({ x, y }) => [x, y]),
              FIX_COLOUR,
            ),
            Plot.dot(thinned(rejected), { x: "x", y: "y", r: 4, symbol: "times", stroke: COLOURS[1] }),
          ],
          dots ?? { x: believed.map(({ x }) => x), y: believed.map(({ y }) => y) },
          {
            note: "A fix is a measured position. One that lies too far from its prediction is rejected.",
            keys: [
              key(COLOURS[0], "estimate"),
              key(FIX_COLOUR, "believed fix", "•"),
              key(COLOURS[1], "rejected fix", "×"),
              dots && key(WALL_COLOUR, "walls of the map", "···"),
            ],
            cursor: { x: "x", y: "y", picksByY: true },
          },
        ),
        columns([
          chart({ caption: "Velocity", axis: "speed (m/s)", note: "In the car's frame." }, estimates, {
            "forward (vx)": ({ state }) => state.vx,
            "to the left (vy)": ({ state }) => state.vy,
          }),
          chart(QUANTITIES.slip, estimates, { slip: READINGS.slip.of }),
          chart({ caption: "Yaw rate", axis: "rate (rad/s)", note: "Positive turns left." }, estimates, {
            yawRate: READINGS["yaw rate"].of,
          }),
          chart(
            {
              caption: "Uncertainty of position",
              axis: "σ (m)",
              note: "One standard deviation. It grows between fixes.",
            },
            estimates,
            { "along x": READINGS["σ of x"].of, "along y": READINGS["σ of y"].of },
          ),
          chart(
            { caption: "Uncertainty of yaw", axis: "σ (°)", note: "One standard deviation." },
            estimates,
            {
              yaw: READINGS["σ of yaw"].of,
            },
          ),
        ]),
      ),
      dots &&
        chapter(
          "Scans",
          chart(QUANTITIES.fit, this.#scans, { fit: ({ fit }) => 100 * (fit ?? Number.NaN) }, WIDTH_PX.full),
        ),
      chapter(
        "Innovations",
        paragraph(
          "Each believed fix less its prediction. They should look like noise: a pattern that follows the corners means a wrong mounting or latency.",
        ),
        columns(
          ["x", "y"].map((axis, index) =>
            chart({ caption: `Along the map's ${axis}`, axis: "innovation (m)", note: "" }, believed, {
              [axis]: (fix) => fix.innovationM[index],
            }),
          ),
        ),
      ),
      summary.biases &&
        chapter(
          "Biases",
          columns([
            biasChart("Accelerometer", "bias (m/s²)", "accel"),
            biasChart("Gyro", "bias (rad/s)", "gyro"),
          ]),
        ),
      cursorReadout(estimates, startS),
    );
  }
}
