// Colours, and the keys that say what they mean.
import { type Content, type Html, html } from "./html.js";

/** Okabe and Ito's colours, which stay apart for colour-blind readers. */
export const COLOURS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000"] as const;
const FURTHER_COLOURS = ["#6a1b9a", "#8fb000", "#8c510a", "#8a8f98", "#e0115f", "#00c9b7", "#1a237e"];
const GOLDEN_ANGLE_DEG = 137.508;

/** A colour that no other index has. */
export function colourAt(index: number): string {
  const hue = ((index * GOLDEN_ANGLE_DEG) % 360).toFixed(1);
  return [...COLOURS, ...FURTHER_COLOURS][index] ?? `hsl(${hue}, 75%, ${[28, 44, 62][index % 3]}%)`;
}

export function swatch(colour: string): Html {
  return html`<i class="swatch" style="background: ${colour}"></i>`;
}

/** What a colour means. `sign` stands for its mark, if that is no line or area. */
export function key(colour: string, meaning: string, sign?: string): Html {
  return html`<span>${sign === undefined ? swatch(colour) : html`<b style="color: ${colour}">${sign}</b>`}${meaning}</span>`;
}

/** Colours for the equal steps of a quantity from 0 up to `top`. The last is also for all above that. */
export interface Ramp {
  readonly colours: readonly string[];
  readonly top: number;
  /** With the unit. */
  readonly label: string;
}

export function rampKey({ colours, top, label }: Ramp): Html {
  const steps = colours.map((colour) => html`<i style="background: ${colour}"></i>`);
  const ticks = [0, top / 2, `${top}+`].map((value) => html`<small>${value}</small>`);
  return html`<span class="ramp">${label}<span><span>${steps}</span><span>${ticks}</span></span></span>`;
}

/** Nothing, if there are no keys. */
export function legend(...keys: readonly Content[]): Html {
  const shown = html`${keys}`;
  return shown.markup === "" ? shown : html`<p class="legend">${shown}</p>\n`;
}
