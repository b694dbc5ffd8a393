import { clamp } from "../base/math.js";
import { POINTS_PER_HALF_WIDTH } from "./geometry/centre-line.js";
import { forEachCell, MAX_COST } from "./geometry/cost-grid.js";
import type { Line } from "./geometry/line.js";
import type { TrackData } from "./track.js";

const HALF_STRAIGHT_M = 7;
const RADIUS_M = 6;
const HALF_WIDTH_M = 1.65;

function centreLine(): Line {
  const bendM = Math.PI * RADIUS_M;
  const halfLapM = 2 * HALF_STRAIGHT_M + bendM;
  const half = Math.round((halfLapM / HALF_WIDTH_M) * POINTS_PER_HALF_WIDTH);
  const x = new Float64Array(2 * half);
  const y = new Float64Array(2 * half);
  for (let index = 0; index < half; index++) {
    const alongM = (index * halfLapM) / half;
    const angle = clamp((alongM - HALF_STRAIGHT_M) / RADIUS_M, 0, Math.PI);
    x[index] = Math.min(alongM, HALF_STRAIGHT_M, halfLapM - alongM) + RADIUS_M * Math.sin(angle);
    y[index] = -RADIUS_M * Math.cos(angle);
    [x[half + index], y[half + index]] = [-x[index], -y[index]];
  }
  return { x, y };
}

/** The reference job's track, at 20 cells a metre. It starts in the middle of the lower straight. */
export function oval(): TrackData {
  const [columns, rows] = [800, 560];
  const values = new Float32Array(columns * rows);
  const map = { columns, rows, xMin: -20, xMax: 20, yMin: -14, yMax: 14, values };
  forEachCell(map, map, (cell, x, y) => {
    const fromSpineM = Math.sqrt(Math.max(Math.abs(x) - HALF_STRAIGHT_M, 0) ** 2 + y ** 2);
    values[cell] = Math.min(Math.abs(fromSpineM - RADIUS_M) / HALF_WIDTH_M, MAX_COST);
  });
  return { name: "oval", map, centreLine: centreLine() };
}
