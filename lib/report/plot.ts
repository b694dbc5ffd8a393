import * as Plot from "@observablehq/plot";
import { parseHTML } from "linkedom";
import { type Bounds, boundsOf } from "../base/grid.js";
import { addCursor, type CursorColumns } from "./cursor.js";
import { type Content, Html, html } from "./html.js";
import { colourAt, key, legend } from "./legend.js";

export { COLOURS } from "./legend.js";

/** The widths of a figure: across the page, in one of two columns, and on a phone. */
export const WIDTH_PX = { full: 1120, half: 540, phone: 358 } as const;

export interface FigureOptions {
  /** A sentence under the caption, on how to read it. */
  readonly note?: string;
  /** The keys to its colours and marks. */
  readonly keys?: Content;
  readonly cursor?: CursorColumns;
}

function draw(caption: string, options: Plot.PlotOptions, cursor: CursorColumns | undefined): Html {
  const { document } = parseHTML("<html><body></body></html>");
  const drawn = Plot.plot({ height: 220, ariaLabel: caption, ...options, document });
  // Shorter numbers make a file a third smaller. The DOM has already escaped all text.
  for (const path of drawn.querySelectorAll("path")) {
    path.setAttribute("d", (path.getAttribute("d") ?? "").replace(/(\.\d)\d+/g, "$1"));
  }
  if (cursor) addCursor(drawn, cursor);
  return new Html(drawn.outerHTML);
}

/** A figure that is drawn again at a phone's width, where shrinking it would leave its text too small to read. */
export function figureByWidth(
  caption: string,
  widthPx: number,
  optionsAt: (widthPx: number) => Plot.PlotOptions,
  { note, keys, cursor }: FigureOptions = {},
): Html {
  const at = (width: number): Html => draw(caption, { ...optionsAt(width), width }, cursor);
  const size = widthPx > 1.3 * WIDTH_PX.half ? "full" : "half";
  const drawings =
    widthPx > WIDTH_PX.phone
      ? html`<div class="${size}">${at(widthPx)}</div><div class="narrow">${at(WIDTH_PX.phone)}</div>`
      : at(widthPx);
  return html`<figure><figcaption>${caption}${note && html`<small>${note}</small>`}</figcaption>${legend(keys)}${drawings}</figure>\n`;
}

/** The height at which a plan view of another width is still to scale. */
function heightToScale(view: Plot.PlotOptions, widthPx: number): number {
  const {
    width = widthPx,
    height = 0,
    marginLeft = 0,
    marginRight = 0,
    marginTop = 0,
    marginBottom = 0,
  } = view;
  const [across, down] = [marginLeft + marginRight, marginTop + marginBottom];
  return down + ((height - down) * (widthPx - across)) / (width - across);
}

/** Any Observable Plot, drawn as inline SVG under a caption. */
export function figure(caption: string, options: Plot.PlotOptions, about?: FigureOptions): Html {
  const optionsAt = (widthPx: number): Plot.PlotOptions =>
    options.aspectRatio ? { ...options, height: heightToScale(options, widthPx) } : options;
  return figureByWidth(caption, options.width ?? WIDTH_PX.half, optionsAt, about);
}

/** A line. A value that is not finite makes a gap. */
export interface Series {
  readonly name: string;
  readonly x: ArrayLike<number>;
  readonly y: ArrayLike<number>;
  /** For a chart's only line. */
  readonly colour?: string;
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

/** Series of one name share a colour, which no other has. */
function lines(
  series: readonly Series[],
  indicesOf: (line: Series) => number[],
): { marks: Plot.Markish[]; keys: Html[] } {
  const names = [...new Set(series.map(({ name }) => name))];
  return {
    keys: names.length > 1 ? names.map((name, index) => key(colourAt(index), name)) : [],
    marks: series.map((line) =>
      Plot.line(indicesOf(line), {
        x: (index: number) => line.x[index],
        y: (index: number) => line.y[index],
        stroke: line.colour ?? colourAt(names.indexOf(line.name)),
        strokeWidth: 1.2,
      }),
    ),
  };
}

/** Room for the axes' ticks and labels. */
export const CHART_FRAME = { grid: true, marginLeft: 48, marginTop: 26, marginBottom: 38 } as const;

export interface ChartOptions extends FigureOptions {
  readonly xLabel?: string;
  /** The unit. */
  readonly yLabel?: string;
  /** Overrides of the y scale, such as `{ type: "log" }` or `{ domain: [-1, 1] }`. */
  readonly y?: Plot.ScaleOptions;
  /** Drawn over the lines. */
  readonly marks?: readonly Plot.Markish[];
  /** The same, for marks that depend on the width at which the chart is drawn. */
  readonly marksAt?: (widthPx: number) => Plot.Markish;
  readonly widthPx?: number;
  readonly heightPx?: number;
}

/** Lines over a rising x, time by default. Any length is drawn at a bounded size. */
export function lineChart(caption: string, series: readonly Series[], options: ChartOptions = {}): Html {
  const { widthPx = WIDTH_PX.half, heightPx = 220 } = options;
  const { marks, keys } = lines(series, ({ y }) => envelope(y, widthPx));
  const plotAt = (width: number): Plot.PlotOptions => ({
    ...CHART_FRAME,
    height: heightPx,
    x: { label: options.xLabel ?? "time (s)" },
    y: { label: options.yLabel ?? null, nice: true, ...options.y },
    marks: [...marks, ...(options.marks ?? []), options.marksAt?.(width)],
  });
  return figureByWidth(caption, widthPx, plotAt, { ...options, keys: [keys, options.keys] });
}

/** Room for the longest tick, which in UTM has seven digits. */
function leftMarginPx({ yMin, yMax }: Bounds): number {
  return Math.max(40, 20 + 8 * Math.round(Math.max(-yMin, yMax)).toLocaleString("en").length);
}

/** A plot's size and scales for a view from above, with a metre as long in x as in y. */
export function planView(bounds: Bounds, widthPx: number, mostHeightPx: number): Plot.PlotOptions {
  const margins = { marginLeft: leftMarginPx(bounds), marginRight: 16, marginTop: 26, marginBottom: 38 };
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
    aspectRatio: 1,
    x: { label: "x (m)", domain: around((bounds.xMin + bounds.xMax) / 2, widthPx - across) },
    y: { label: "y (m)", domain: around((bounds.yMin + bounds.yMax) / 2, height - down) },
  };
}

/** A plan view that fits the window. */
export function mapView(bounds: Bounds, widthPx: number): Plot.PlotOptions {
  return planView(bounds, widthPx, Math.min(1.3 * widthPx, 600));
}

const MOST_PATH_POINTS = 10_000;

/** Paths seen from above, to scale. Series of one name share a colour. The view holds `backdrop` too. */
export function pathChart(
  caption: string,
  paths: readonly Series[],
  marks: readonly Plot.Markish[],
  backdrop?: Pick<Series, "x" | "y">,
  about: FigureOptions = {},
): Html {
  const base = lines(paths, ({ x, y }) => {
    const stride = Math.ceil(x.length / MOST_PATH_POINTS);
    return Array.from({ length: x.length }, (_, index) => index).filter(
      (index) => index % stride === 0 || index === x.length - 1 || Number.isNaN(x[index] + y[index]),
    );
  });
  const bounds = boundsOf(backdrop ? [...paths, backdrop] : paths);
  return figureByWidth(
    caption,
    WIDTH_PX.full,
    (widthPx) => ({ ...mapView(bounds, widthPx), grid: true, marks: [...base.marks, ...marks] }),
    { ...about, keys: [base.keys, about.keys] },
  );
}
