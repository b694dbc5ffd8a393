import uPlot from "uplot";
import { groundSpeed, slipDegrees } from "../../vehicle/state.js";
import { HISTORY_S, type Sample } from "../protocol.js";
import { byId, make } from "./dom.js";

const HEIGHT_PX = 105;
const WIDE_HEIGHT_PX = 140;
/** Dark enough for sunlight, and far apart. */
const COLOURS = [
  "#000",
  "#d00000",
  "#0040d0",
  "#008030",
  "#b000b0",
  "#e07800",
  "#00989c",
  "#6b3a00",
  "#808080",
  "#8a9400",
  "#ff5c9e",
  "#4b0082",
];
/** Steps of this angle never come round to the same hue. */
const GOLDEN_DEGREES = 137.508;
const DASH_PX = [6, 4];
const MOST_DECADE_TICKS = 6;
const compact = new Intl.NumberFormat("en", { notation: "compact", maximumSignificantDigits: 3 });
const fixed = (digits: number) => (value: number) => value.toFixed(digits);

interface PlotSpec {
  readonly title: string;
  /** What its numbers mean, where the title cannot say. */
  readonly note?: string;
  /** What the axis shows at the least, so that noise does not fill it. */
  readonly range: readonly [number, number];
  /** Left out while it has no line. */
  readonly optional?: boolean;
  /** Its lines lie powers of ten apart. The axis is logarithmic beyond ±1, so that one cannot flatten the rest. */
  readonly isLogarithmic?: boolean;
  format(value: number): string;
  values(sample: Sample): Readonly<Record<string, number | undefined>>;
}

const PLOTS: readonly PlotSpec[] = [
  {
    title: "Speed, m/s",
    note: "over the ground",
    range: [0, 1],
    format: fixed(1),
    values: ({ state, targetSpeed }) => ({ speed: state && groundSpeed(state), target: targetSpeed }),
  },
  {
    title: "Slip, degrees",
    note: "+ is nose left of travel",
    range: [-5, 5],
    format: fixed(1),
    values: ({ state }) => ({ slip: state && slipDegrees(state) }),
  },
  {
    title: "Cost terms",
    note: "each summed over the plan; no unit, logarithmic axis",
    range: [0, 10],
    isLogarithmic: true,
    format: (value) => (Math.abs(value) < 1 ? `${Number(value.toFixed(3))}` : compact.format(value)),
    values: ({ solve }) => solve?.costs ?? {},
  },
  {
    title: "Controls, −1 to 1",
    note: "+ is left, and forward",
    range: [-1, 1],
    format: fixed(2),
    values: ({ command }) => ({ steering: command?.steering, throttle: command?.throttle }),
  },
  {
    title: "Effective sample size",
    note: "rollouts that count",
    range: [0, 10],
    format: fixed(0),
    values: ({ solve }) => ({ samples: solve?.effectiveSamples }),
  },
  {
    title: "Solve time, ms",
    range: [0, 1],
    format: fixed(1),
    values: ({ solve }) => ({ solve: solve?.solveMs }),
  },
  {
    title: "Scan on the walls, %",
    range: [0, 100],
    optional: true,
    format: fixed(0),
    values: ({ lidar }) => (lidar ? { fit: lidar.fit && 100 * lidar.fit } : {}),
  },
];

/** No two indices have the same. Past the palette, hues get close, so dashes tell them from it. */
function styleOf(index: number): { stroke: string; dash?: number[] } {
  if (index < COLOURS.length) return { stroke: COLOURS[index] };
  return { stroke: `hsl(${(index * GOLDEN_DEGREES) % 360}, 90%, ${index % 2 ? 30 : 45}%)`, dash: DASH_PX };
}

/** Zero, and as many powers of ten on each side of it as there is room for. */
function decadeTicks(low: number, high: number): number[] {
  const [below, above] = [-low, high].map((end) => Math.floor(Math.log10(Math.max(end, 1))));
  const step = Math.max(1, Math.ceil((below + above) / MOST_DECADE_TICKS));
  const powers = (decades: number): number[] =>
    Array.from({ length: Math.floor(decades / step) }, (_, index) => 10 ** (step * (index + 1)));
  return [
    ...powers(below)
      .map((power) => -power)
      .reverse(),
    0,
    ...powers(above),
  ];
}

function options(
  { range: [low, high], isLogarithmic, format }: PlotSpec,
  names: readonly string[],
  nowS: () => number,
): uPlot.Options {
  const axis = {
    stroke: "#000",
    font: "12px system-ui",
    grid: { stroke: "#ccc", width: 1 },
    ticks: { size: 3 },
  };
  // With no cursor on any plot, the legend shows the newest sample.
  const reading =
    (write: (value: number) => string): uPlot.Series.Value =>
    ({ data }, _, series, index) => {
      const value = data[series]?.[index ?? data[0].length - 1];
      return typeof value === "number" ? write(value) : "–";
    };
  const room = isLogarithmic ? 2 : 1.1;
  return {
    width: 0,
    height: 0,
    padding: [8, 14, 0, 0],
    cursor: { y: false, drag: { x: false, y: false }, sync: { key: "plots" } },
    legend: { markers: { fill: (_, series) => styleOf(series - 1).stroke } },
    scales: {
      x: { time: false, range: [-HISTORY_S, 0] },
      y: {
        ...(isLogarithmic && { distr: 4, asinh: 1 }),
        range: (_, min, max) => [Math.min(low, room * min), Math.max(high, room * max)],
      },
    },
    axes: [
      { ...axis, size: 22, values: (_, ticks) => ticks.map((tick) => (tick === 0 ? "now" : `${tick} s`)) },
      {
        ...axis,
        size: 44,
        space: 20,
        values: (_, ticks) => ticks.map(compact.format),
        ...(isLogarithmic && {
          splits: (_, __, min, max) => decadeTicks(min, max),
          filter: (_, ticks) => ticks,
        }),
      },
    ],
    series: [
      { label: "at", value: reading((ageS) => `${(nowS() + ageS).toFixed(1)} s`) },
      ...names.map((label, index) => ({
        label,
        ...styleOf(index),
        value: reading(format),
        width: 2,
        points: { show: false },
      })),
    ],
  };
}

/** One plot, with a line for each name that the samples have held. A name keeps its colour for the whole run. */
class Plot {
  readonly #box: HTMLElement;
  #names: string[] = [];
  #chart: uPlot | undefined;
  #nowS = 0;

  constructor(private readonly spec: PlotSpec) {
    this.#box = make("div", make("h3", spec.title, make("small", spec.note ?? "")));
    this.#box.classList.toggle("wide", spec.isLogarithmic === true);
    byId("plots", HTMLElement).append(this.#box);
  }

  forget(): void {
    this.#chart?.destroy();
    [this.#chart, this.#names] = [undefined, []];
  }

  draw(history: readonly Sample[]): void {
    const { spec } = this;
    const rows = history.map(spec.values);
    const names = [...new Set([...this.#names, ...rows.flatMap(Object.keys)])];
    this.#box.hidden = spec.optional === true && names.length === 0;
    if (this.#box.hidden) return;
    if (names.length > this.#names.length) this.forget();
    this.#names = names;
    this.#chart ??= new uPlot(
      options(spec, names, () => this.#nowS),
      [[]],
      this.#box,
    );
    this.#nowS = history[history.length - 1]?.t ?? 0;
    const width = this.#box.clientWidth;
    if (width !== this.#chart.width)
      this.#chart.setSize({ width, height: spec.isLogarithmic ? WIDE_HEIGHT_PX : HEIGHT_PX });
    const lines = names.map((name) => rows.map((row) => row[name] ?? null));
    this.#chart.setData([history.map(({ t }) => t - this.#nowS), ...lines]);
  }
}

const plots = PLOTS.map((spec) => new Plot(spec));

export function drawPlots(history: readonly Sample[]): void {
  for (const plot of plots) plot.draw(history);
}

export function forgetPlots(): void {
  for (const plot of plots) plot.forget();
}
