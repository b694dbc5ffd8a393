import uPlot from "uplot";
import { slipDegrees } from "../hints.js";
import { HISTORY_S, type Sample } from "../protocol.js";
import { byId, make } from "./dom.js";

const HEIGHT_PX = 135;
const COLOURS = ["#000", "#c80000", "#0040d0", "#007028", "#a000a0", "#b05a00"];
/** Once the colours are used up, they come round again in dashes. */
const DASH_PX = [6, 4];
const compact = new Intl.NumberFormat("en", { notation: "compact", maximumSignificantDigits: 3 });

interface PlotSpec {
  readonly title: string;
  /** What the axis shows at the least, so that noise does not fill it. */
  readonly range: readonly [number, number];
  /** Left out while it has no line. */
  readonly optional?: boolean;
  values(sample: Sample): Readonly<Record<string, number | undefined>>;
}

const PLOTS: readonly PlotSpec[] = [
  { title: "Speed, m/s", range: [0, 1], values: (at) => ({ speed: at.state?.vx, target: at.targetSpeed }) },
  { title: "Slip, degrees", range: [-5, 5], values: ({ state }) => ({ slip: state && slipDegrees(state) }) },
  {
    title: "Controls",
    range: [-1, 1],
    values: ({ command }) => ({ steering: command?.steering, throttle: command?.throttle }),
  },
  { title: "Cost terms", range: [0, 1], values: ({ solve }) => solve?.costs ?? {} },
  {
    title: "Effective sample size",
    range: [0, 10],
    values: ({ solve }) => ({ samples: solve?.effectiveSamples }),
  },
  { title: "Solve time, ms", range: [0, 1], values: ({ solve }) => ({ solve: solve?.solveMs }) },
  {
    title: "Scan on the walls, %",
    range: [0, 100],
    optional: true,
    values: ({ lidar }) => (lidar ? { fit: lidar.fit && 100 * lidar.fit } : {}),
  },
];

function options({ title, range: [low, high] }: PlotSpec, names: readonly string[]): uPlot.Options {
  const axis = {
    stroke: "#000",
    font: "12px system-ui",
    grid: { stroke: "#ccc", width: 1 },
    ticks: { size: 3 },
  };
  return {
    title,
    width: 0,
    height: HEIGHT_PX,
    cursor: { show: false },
    legend: { live: false, show: names.length > 1 },
    scales: {
      x: { time: false, range: [-HISTORY_S, 0] },
      y: { range: (_, min, max) => [Math.min(low, 1.1 * min), Math.max(high, 1.1 * max)] },
    },
    axes: [
      { ...axis, size: 24, values: (_, ticks) => ticks.map((tick) => `${tick} s`) },
      { ...axis, size: 42, space: 22, values: (_, ticks) => ticks.map(compact.format) },
    ],
    series: [
      {},
      ...names.map((label, index) => ({
        label,
        stroke: COLOURS[index % COLOURS.length],
        dash: index < COLOURS.length ? undefined : DASH_PX,
        width: 2,
        points: { show: false },
      })),
    ],
  };
}

/** One plot, with a line for each name that the samples hold. */
class Plot {
  readonly #box = byId("plots", HTMLElement).appendChild(make("div"));
  #names = "";
  #chart: uPlot | undefined;

  constructor(private readonly spec: PlotSpec) {}

  draw(history: readonly Sample[], agesS: number[]): void {
    const rows = history.map(this.spec.values);
    const names = [...new Set(rows.flatMap(Object.keys))];
    this.#box.hidden = this.spec.optional === true && names.length === 0;
    if (this.#box.hidden) return;
    if (!this.#chart || names.join() !== this.#names) {
      this.#chart?.destroy();
      this.#chart = new uPlot(options(this.spec, names), [[]], this.#box);
      this.#names = names.join();
    }
    const width = this.#box.clientWidth;
    if (width !== this.#chart.width) this.#chart.setSize({ width, height: HEIGHT_PX });
    this.#chart.setData([agesS, ...names.map((name) => rows.map((row) => row[name] ?? null))]);
  }
}

const plots = PLOTS.map((spec) => new Plot(spec));

export function drawPlots(history: readonly Sample[]): void {
  const nowS = history[history.length - 1]?.t ?? 0;
  const agesS = history.map(({ t }) => t - nowS);
  for (const plot of plots) plot.draw(history, agesS);
}
