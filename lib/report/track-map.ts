import { encode } from "fast-png";
import { clamp } from "../base/math.js";
import type { Line } from "../track/geometry/line.js";
import type { Track } from "../track/track.js";
import { type Html, html } from "./html.js";

const LONG_SIDE = 1000;
const MAX_PIXELS_A_SIDE = 2000;
const HEADING = 56;
const INPUT_COLOURS = ["#c2255c", "#e8590c"];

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

/** A self-contained SVG of a track's cost map, centre line and start, with the points of `input` on top. */
export function trackMapSvg(track: Track, input: readonly Line[]): string {
  const { xMin, xMax, yMin, yMax } = track.map;
  const scale = LONG_SIDE / Math.max(xMax - xMin, yMax - yMin);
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
  const legend =
    `x ${xMin.toFixed(1)} to ${xMax.toFixed(1)} m, y ${yMin.toFixed(1)} to ${yMax.toFixed(1)} m. ` +
    `Blue: on the track. Dashes: centre line. Arrow: start.${input.length > 0 ? " Dots: input." : ""}`;
  return html`<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${LONG_SIDE} ${height + HEADING}" font-family="sans-serif">
<title>${name}</title>
<rect width="100%" height="100%" fill="white"/>
<text x="8" y="22" font-size="18">${name}: ${track.lengthM.toFixed(1)} m</text>
<text x="8" y="44" font-size="14" fill="#555">${legend}</text>
<g transform="translate(${(LONG_SIDE - width) / 2} ${HEADING})" fill="none">
<image width="${width}" height="${height}" preserveAspectRatio="none" href="${costImage(track)}"/>
<polygon points="${centre}" stroke="#222" stroke-dasharray="6 4"/>
${input.map(dots)}
<path d="M12 0L-8 7V-7Z" fill="#2b8a3e" transform="translate(${at(start.x, start.y)}) rotate(${(-start.yaw * 180) / Math.PI})"/>
</g>
</svg>
`.markup;
}
