import * as Plot from "@observablehq/plot";
import { parseHTML } from "linkedom";
import { type Bounds, boundsOf } from "../base/grid.js";
import { Html, html } from "./html.js";

/** Okabe and Ito's colours, which stay apart for colour-blind readers. */
export const COLOURS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000"] as const;

const CHART_WIDTH_PX = 540;

/** Any Observable Plot, drawn as inline SVG under a caption. */
export function figure(caption: string, options: Plot.PlotOptions): Html {
  const { document } = parseHTML("<html><body></body></html>");
  const drawn = Plot.plot({
    width: CHART_WIDTH_PX,
    height: 220,
    style: { fontSize: "11px" },
    ariaLabel: caption,
    ...options,
    document,
  });
  // Shorter numbers make a file a third smaller. The DOM has already escaped all text.
  for (const path of drawn.querySelectorAll("path")) {
    path.setAttribute("d", (path.getAttribute("d") ?? "").replace(/(\.\d)\d+/g, "$1"));
  }
  return html`<figure><figcaption>${caption}</figcaption>${new Html(drawn.outerHTML)}</figure>\n`;
}

/** A line. A value that is not finite makes a gap. */
export interface Series {
  readonly name: string;
  readonly x: ArrayLike<number>;
  readonly y: ArrayLike<number>;
}

/** The indices to draw of a long series: the lowest and highest of each stretch, so that no spike is lost. */
export function envelope(values: ArrayLike<number>, stretches: number): number[] {
  const size = Math.ceil(values.length / stretches);
  const kept: number[] = [];
  for (let first = 0; first < values.length; first += size) {
    let [lowest, highest] = [first, first];
    for (let index = first; index < Math.min(first + size, values.length); index++) {
      if (values[index] < values[lowest] || Number.isNaN(values[lowest])) lowest = index;
      if (values[index] > values[highest] || Number.isNaN(values[highest])) highest = index;
    }
    kept.push(Math.min(lowest, highest));
    if (lowest !== highest) kept.push(Math.max(lowest, highest));
  }
  return kept;
}

function lines(series: readonly Series[], indicesOf: (line: Series) => number[]): Plot.PlotOptions {
  const names = [...new Set(series.map(({ name }) => name))];
  return {
    grid: true,
    color: { domain: names, range: COLOURS, legend: names.length > 1 },
    marks: series.map((line) =>
      Plot.line(indicesOf(line), {
        x: (index: number) => line.x[index],
        y: (index: number) => line.y[index],
        stroke: () => line.name,
        strokeWidth: 1.2,
      }),
    ),
  };
}

export interface ChartOptions {
  readonly xLabel?: string;
  /** The unit. */
  readonly yLabel?: string;
  /** Overrides of the y scale, such as `{ type: "log" }` or `{ domain: [-1, 1] }`. */
  readonly y?: Plot.ScaleOptions;
  /** Drawn over the lines. */
  readonly marks?: readonly Plot.Markish[];
}

/** Lines over a rising x, time by default. Any length is drawn at a bounded size. */
export function lineChart(caption: string, series: readonly Series[], options: ChartOptions = {}): Html {
  const { marks = [], ...base } = lines(series, ({ y }) => envelope(y, CHART_WIDTH_PX));
  return figure(caption, {
    ...base,
    marginLeft: 48,
    marginBottom: 36,
    x: { label: options.xLabel ?? "time (s)" },
    y: { label: options.yLabel ?? null, nice: true, ...options.y },
    marks: [...marks, ...(options.marks ?? [])],
  });
}

/** A plot's size and scales for a view from above, with a metre as long in x as in y. */
export function planView(bounds: Bounds, widthPx: number, mostHeightPx: number): Plot.PlotOptions {
  const margins = { marginLeft: 56, marginRight: 16, marginTop: 24, marginBottom: 36 };
  const across = margins.marginLeft + margins.marginRight;
  const down = margins.marginTop + margins.marginBottom;
  const [spanX, spanY] = [bounds.xMax - bounds.xMin, bounds.yMax - bounds.yMin].map((m) => Math.max(m, 0.1));
  const pixelsPerM = Math.min((widthPx - across) / spanX, (mostHeightPx - down) / spanY) / 1.04;
  const height = Math.max(Math.round(1.04 * spanY * pixelsPerM), 100) + down;
  const around = (middle: number, pixels: number): number[] =>
    [-0.5, 0.5].map((side) => middle + (side * pixels) / pixelsPerM);
  return {
    ...margins,
    width: widthPx,
    height,
    x: { label: "x (m)", domain: around((bounds.xMin + bounds.xMax) / 2, widthPx - across) },
    y: { label: "y (m)", domain: around((bounds.yMin + bounds.yMax) / 2, height - down) },
  };
}

const MOST_PATH_POINTS = 10_000;

/** Paths seen from above, to scale. Series of one name share a colour. The view holds `backdrop` too. */
export function pathChart(
  caption: string,
  paths: readonly Series[],
  marks: readonly Plot.Markish[],
  backdrop?: Pick<Series, "x" | "y">,
): Html {
  const base = lines(paths, ({ x, y }) => {
    const stride = Math.ceil(x.length / MOST_PATH_POINTS);
    return Array.from({ length: x.length }, (_, index) => index).filter(
      (index) => index % stride === 0 || index === x.length - 1 || Number.isNaN(x[index] + y[index]),
    );
  });
  return figure(caption, {
    ...base,
    ...planView(boundsOf(backdrop ? [...paths, backdrop] : paths), 1080, 640),
    marks: [...(base.marks ?? []), ...marks],
  });
}
