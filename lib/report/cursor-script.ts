// The one script that a report may run. It goes into the page as its own source, so it can use no outer name.
import { createHash } from "node:crypto";

/** The little of the DOM that it needs, since lib/ is compiled without a browser's types. */
interface PageElement {
  hidden: boolean;
  textContent: string;
  readonly dataset: Readonly<Record<string, string>>;
  closest(selector: string): PageElement | null;
  querySelectorAll(selector: string): Iterable<PageElement>;
  getBoundingClientRect(): Record<"left" | "top" | "width", number>;
  setAttribute(name: string, value: string): void;
  addEventListener(type: string, listener: (event: PageEvent) => void): void;
}

interface PageEvent {
  readonly target: PageElement;
  readonly clientX: number;
  readonly clientY: number;
  readonly key: string;
  preventDefault(): void;
}

/** A column of the readout, and the linear scale that puts its values on a figure. */
export type CursorAxis = [column: string, low: number, high: number, lowPx: number, highPx: number];

export interface CursorFrame {
  readonly widthPx: number;
  readonly x: CursorAxis;
  readonly y?: CursorAxis;
  /** How much a pixel in y counts beside one in x, in finding the moment nearest to the pointer. */
  readonly yWeight: number;
}

function followCursor(body: PageElement, view: { readonly innerHeight: number }): void {
  const [readout] = body.querySelectorAll(".readout");
  const fields = [...readout.querySelectorAll("dd")];
  const columns = new Map<string, (number | null)[]>(
    fields.map(({ dataset }) => [dataset.column, JSON.parse(dataset.values)]),
  );
  const frames = new Map<PageElement | null, CursorFrame>(
    [...body.querySelectorAll("[data-cursor]")].map((svg) => [svg, JSON.parse(svg.dataset.cursor)]),
  );
  const rowCount = columns.get(fields[0].dataset.column)?.length ?? 0;
  let shownRow = -1;

  const pixelOf = ([column, low, high, lowPx, highPx]: CursorAxis, row: number): number | null => {
    const value = columns.get(column)?.[row] ?? null;
    if (value === null) return null;
    return lowPx + Math.min(Math.max((value - low) / (high - low || 1), 0), 1) * (highPx - lowPx);
  };

  const show = (row: number): void => {
    shownRow = row;
    readout.hidden = row < 0;
    for (const field of fields) {
      const value = columns.get(field.dataset.column)?.[row] ?? null;
      field.textContent = value === null ? "–" : `${value}${field.dataset.unit}`;
    }
    for (const [svg, { x, y }] of frames) {
      const across = pixelOf(x, row);
      const down = y ? pixelOf(y, row) : null;
      const [rule, dot] = svg?.querySelectorAll(".cursor") ?? [];
      rule.setAttribute("visibility", across === null ? "hidden" : "visible");
      rule.setAttribute("transform", `translate(${across ?? 0} 0)`);
      dot.setAttribute("visibility", across === null || down === null ? "hidden" : "visible");
      dot.setAttribute("transform", `translate(${across ?? 0} ${down ?? 0})`);
    }
  };

  const point = ({ target, clientX, clientY }: PageEvent): void => {
    const svg = target.closest("[data-cursor]");
    const frame = frames.get(svg);
    if (!svg || !frame) {
      if (shownRow >= 0) show(-1);
      return;
    }
    const { left, top, width } = svg.getBoundingClientRect();
    const [x, y] = [clientX - left, clientY - top].map((pixels) => (pixels * frame.widthPx) / width);
    let [nearest, least] = [-1, Infinity];
    for (let row = 0; row < rowCount; row++) {
      const down = (frame.y && pixelOf(frame.y, row)) ?? 0;
      const apart = ((pixelOf(frame.x, row) ?? Infinity) - x) ** 2 + (frame.yWeight * (down - y)) ** 2;
      if (apart < least) [nearest, least] = [row, apart];
    }
    // Out of the way of the figure that is being read.
    readout.setAttribute("data-side", clientY > 0.65 * view.innerHeight ? "top" : "bottom");
    show(nearest);
  };

  body.addEventListener("pointermove", point);
  body.addEventListener("pointerdown", point);
  body.addEventListener("keydown", (event) => {
    const step = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
    if (!step || shownRow < 0) return;
    event.preventDefault();
    show(Math.min(Math.max(shownRow + step, 0), rowCount - 1));
  });
}

export const CURSOR_SCRIPT = `(${followCursor})(document.body, window)`;
export const CURSOR_SCRIPT_HASH = `sha256-${createHash("sha256").update(CURSOR_SCRIPT).digest("base64")}`;
