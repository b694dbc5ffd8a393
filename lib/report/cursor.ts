// The values at the moment under the pointer, shown at the window's edge and marked on every figure.
import type * as Plot from "@observablehq/plot";
import { CURSOR_SCRIPT, type CursorAxis, type CursorFrame } from "./cursor-script.js";
import { Html, html } from "./html.js";
import { swatch } from "./legend.js";
import { paragraph } from "./page.js";

/** Enough to pick a spike that is narrower than a pixel, by pointing at its tip. */
const SLIGHT_Y_WEIGHT = 0.02;

/** The columns of the readout that a figure's axes show. Their scales must be linear. */
export interface CursorColumns {
  readonly x: string;
  readonly y?: string;
  /** Many moments share an x, as on a map, so the pointer picks by both. */
  readonly picksByY?: boolean;
}

export interface ReadoutField {
  readonly column: string;
  /** A field with none only places the cursor. */
  readonly label?: string;
  /** As it follows the number, with any space. */
  readonly unit?: string;
  readonly colour?: string;
  /** One for each moment. */
  readonly values: readonly number[];
  /** Without it, a value keeps four significant digits, or below 1 three decimals. */
  readonly decimals?: number;
}

/** Readies a drawn plot for the script. */
export function addCursor(drawn: ReturnType<typeof Plot.plot>, { x, y, picksByY }: CursorColumns): void {
  const axis = (name: "x" | "y", column: string): CursorAxis => {
    const { domain = [0, 1], range = [0, 0] } = drawn.scale(name) ?? {};
    return [column, ...domain, ...range] as CursorAxis;
  };
  const frame: CursorFrame = {
    widthPx: Number(drawn.getAttribute("width")),
    x: axis("x", x),
    y: y === undefined ? undefined : axis("y", y),
    yWeight: picksByY ? 1 : SLIGHT_Y_WEIGHT,
  };
  const [, , , bottom, top] = axis("y", "");
  const isMap = x === "x";
  drawn.setAttribute("data-cursor", JSON.stringify(frame));
  drawn.insertAdjacentHTML(
    "beforeend",
    `<path class="cursor" visibility="hidden" d="${isMap ? "" : `M0 ${top}V${bottom}`}"></path>` +
      '<circle class="cursor" visibility="hidden" r="5"></circle>',
  );
}

export const CURSOR_HINT = paragraph(
  "Point at a map or a plot, or touch it, to read the values of that moment. The arrow keys then step in time.",
);

function fieldOf({ column, label, unit = "", colour, values, decimals }: ReadoutField): Html {
  const rounded = values.map((value) =>
    Number(
      decimals === undefined && Math.abs(value) >= 1 ? value.toPrecision(4) : value.toFixed(decimals ?? 3),
    ),
  );
  return html`<div ${label === undefined && "hidden"}><dt>${colour && swatch(colour)}${label}</dt><dd data-column="${column}" data-unit="${unit}" data-values="${JSON.stringify(rounded)}"></dd></div>`;
}

/** Put it last in the page. Each group of fields has a line of its own. */
export function readout(...groups: readonly (readonly ReadoutField[])[]): Html {
  const lists = groups.map((fields) => fields.length > 0 && html`<dl>${fields.map(fieldOf)}</dl>`);
  return html`<aside class="readout" aria-label="Values under the cursor" hidden>${lists}</aside>
<script>${new Html(CURSOR_SCRIPT)}</script>\n`;
}
