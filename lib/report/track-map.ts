import { encode } from "fast-png";
import { clamp, roundedUp, toThousandths } from "../base/math.js";
import type { Line } from "../track/geometry/line.js";
import type { TrackKind } from "../track/load.js";
import type { Track } from "../track/track.js";
import { type Html, html } from "./html.js";

/** In the picture's own units. A phone shows all of its width, so the text is large. */
const SIZE = { width: 1000, font: 28, line: 38, right: 30, mostMapHeight: 850 };
const MAX_PIXELS_A_SIDE = 2000;
const MOST_TITLE_CHARACTERS = 40;
const INPUT_COLOURS = ["#c2255c", "#e8590c"];
const INPUT_NAMES: Partial<Record<TrackKind, readonly string[]>> = {
  survey: ["input: inner edge", "input: outer edge"],
  "occupancy map": ["occupied in the input"],
};
const START_COLOUR = "#2b8a3e";

type Colour = readonly [red: number, green: number, blue: number];

/** From white to blue on the track; beyond its edge, from grey to nearly white. */
function colourOf(cost: number): Colour {
  if (cost <= 1) return [255 - 190 * cost, 255 - 120 * cost, 255 - 40 * cost];
  const grey = 190 + 48 * clamp((cost - 1) / 1.5, 0, 1);
  return [grey, grey, grey];
}

/** The cost map as a PNG in a data address. */
function costImage(track: Track): string {
  const { columns, rows, xMin, xMax, yMin, yMax } = track.map;
  const shrink = Math.max(1, Math.max(columns, rows) / MAX_PIXELS_A_SIDE);
  const [width, height] = [Math.ceil(columns / shrink), Math.ceil(rows / shrink)];
  const data = new Uint8Array(3 * width * height);
  for (let row = 0; row < height; row++) {
    const y = yMax - ((row + 0.5) * (yMax - yMin)) / height;
    for (let column = 0; column < width; column++) {
      const x = xMin + ((column + 0.5) * (xMax - xMin)) / width;
      data.set(colourOf(track.costAt(x, y)), 3 * (row * width + column));
    }
  }
  return `data:image/png;base64,${Buffer.from(encode({ width, height, data, channels: 3 })).toString("base64")}`;
}

/** A few round values between two. */
function ticks(low: number, high: number, most: number): number[] {
  const step = roundedUp((high - low) / most);
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, at) =>
    toThousandths((first + at) * step),
  );
}

function arrow(transform: string): Html {
  return html`<path d="M22 0L-16 12L-8 0L-16 -12Z" fill="${START_COLOUR}" transform="${transform}"/>`;
}

/** What each colour and mark means, in two columns. */
function keys(inputCount: number, kind: TrackKind): { rows: number; marks: Html[] } {
  const area = (cost: number): Html =>
    html`<rect y="-14" width="40" height="28" fill="rgb(${colourOf(cost).join(",")})" stroke="#888"/>`;
  const dots = (colour: string): Html =>
    html`<path d="M6 0h0M20 0h0M34 0h0" stroke="${colour}" stroke-width="8" stroke-linecap="round"/>`;
  const inputNames = INPUT_NAMES[kind] ?? ["points of the input"];
  const entries: [Html, string][] = [
    [area(0), "mid-track: cost 0"],
    [html`<path d="M0 0h40" stroke="#222" stroke-width="2" stroke-dasharray="9 6"/>`, "centre line"],
    [area(1), "at the edge: cost 1"],
    [arrow("translate(18 0)"), "start, counter-clockwise"],
    [area(1.01), "off the track, paler further out"],
    ...inputNames
      .slice(0, inputCount)
      .map((name, index): [Html, string] => [dots(INPUT_COLOURS[index]), name]),
  ];
  const marks = entries.map(
    ([sign, meaning], at) =>
      html`<g transform="translate(${at % 2 === 0 ? 16 : 550} ${SIZE.line * (at >> 1)})">${sign}<text x="52" y="10">${meaning}</text></g>\n`,
  );
  return { rows: Math.ceil(entries.length / 2), marks };
}

/** A self-contained SVG of a track's cost map, centre line and start, with the points of `input` on top. */
export function trackMapSvg(track: Track, input: readonly Line[], kind: TrackKind): string {
  const { xMin, xMax, yMin, yMax } = track.map;
  const yTicks = ticks(yMin, yMax, Math.min(8, (8 * (yMax - yMin)) / (xMax - xMin) + 1));
  const left = 30 + 0.65 * SIZE.font * Math.max(3, ...yTicks.map((y) => String(y).length));
  const room = SIZE.width - left - SIZE.right;
  const scale = Math.min(room / (xMax - xMin), SIZE.mostMapHeight / (yMax - yMin));
  const [width, height] = [(xMax - xMin) * scale, (yMax - yMin) * scale];
  const at = (x: number, y: number, digits = 1): string =>
    `${((x - xMin) * scale).toFixed(digits)} ${((yMax - y) * scale).toFixed(digits)}`;
  const dots = ({ x, y }: Line, index: number): Html => {
    const distinct = new Set<string>();
    for (let point = 0; point < x.length; point++) {
      const within = x[point] >= xMin && x[point] <= xMax && y[point] >= yMin && y[point] <= yMax;
      if (within) distinct.add(`M${at(x[point], y[point], x.length > 100_000 ? 0 : 1)}h0`);
    }
    return html`<path class="input" d="${[...distinct].join("")}" stroke="${INPUT_COLOURS[index]}" stroke-width="${x.length > 2000 ? 1.2 : 3}" stroke-linecap="round"/>`;
  };
  const { centreLine } = track;
  const centre = Array.from(centreLine.x, (x, point) => at(x, centreLine.y[point])).join(" ");
  const start = track.startPose("ccw");
  // XML has no way to write a control character.
  const name = track.name.replace(/\p{Cc}/gu, " ");
  const letters = [...name];
  const title =
    letters.length > MOST_TITLE_CHARACTERS ? `…${letters.slice(-MOST_TITLE_CHARACTERS).join("")}` : name;
  const tickWidth = SIZE.font * (String(Math.round(Math.max(-xMin, xMax))).length + 1);
  const axes = [
    ticks(xMin, xMax, Math.max(width / tickWidth, 1)).map(
      (x) =>
        html`<g transform="translate(${at(x, yMin)})"><path d="M0 0v10" stroke="#555"/><text y="38" text-anchor="middle">${x}</text></g>`,
    ),
    yTicks.map(
      (y) =>
        html`<g transform="translate(${at(xMin, y)})"><path d="M0 0h-10" stroke="#555"/><text x="-14" y="10" text-anchor="end">${y}</text></g>`,
    ),
    html`<text x="${width}" y="${height + 2 * SIZE.line}" text-anchor="end">x (m)</text><text x="-60" y="-22">y (m)</text>`,
  ];
  const { rows, marks } = keys(input.length, kind);
  const top = 3 * SIZE.line;
  const keysTop = top + height + 3 * SIZE.line;
  return html`<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${SIZE.width} ${keysTop + rows * SIZE.line}" font-family="sans-serif" font-size="${SIZE.font}">
<title>${name}</title>
<rect width="100%" height="100%" fill="white"/>
<text x="16" y="${SIZE.line}" font-weight="bold">${title}: ${track.lengthM.toFixed(1)} m</text>
<g transform="translate(${left + (room - width) / 2} ${top})" fill="none">
<image width="${width}" height="${height}" preserveAspectRatio="none" href="${costImage(track)}"/>
<polygon points="${centre}" stroke="#222" stroke-dasharray="6 4"/>
${input.map(dots)}
${arrow(`translate(${at(start.x, start.y)}) rotate(${(-start.yaw * 180) / Math.PI})`)}
<g fill="#555">${axes}</g>
</g>
<g transform="translate(0 ${keysTop})">${marks}</g>
</svg>
`.markup;
}
