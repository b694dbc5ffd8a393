import { isAscii } from "node:buffer";
import { InputError, show } from "../../base/errors.js";
import { MEGABYTE, readBytes } from "../../base/files.js";
import type { Grid } from "../../base/grid.js";
import type { NpyArray } from "../../base/npz.js";
import { decodeText } from "../../base/text.js";
import { checkMapSize } from "../geometry/cost-grid.js";

const MAX_TEXT_BYTES = 500 * MEGABYTE;

type Frame = Omit<Grid, "values">;

/** How many pixels AutoRally makes of a side. */
export function sideInFloat32(low: number, high: number, pixelsPerM: number): number {
  const { fround } = Math;
  return Math.trunc(fround(fround(fround(high) - fround(low)) * fround(pixelsPerM)));
}

/** `header` is xMin, xMax, yMin, yMax and pixels a metre; `count` is how many costs came with it. */
function frameOf(file: string, header: readonly number[], count: number): Frame {
  const [xMin, xMax, yMin, yMax, pixelsPerM] = header;
  const exact = [(xMax - xMin) * pixelsPerM, (yMax - yMin) * pixelsPerM];
  if (!(pixelsPerM > 0 && exact.every((side) => side >= 2 && Number.isFinite(side))))
    throw new InputError(
      `${file}: the bounds x ${xMin} to ${xMax} and y ${yMin} to ${yMax} at ${pixelsPerM} pixels a metre ` +
        "make no map. Each lower bound must come first, and each side must be at least 2 pixels.",
    );
  // AutoRally truncates in float32, but the scripts that write maps work in float64 and some round.
  const inFloat32 = [sideInFloat32(xMin, xMax, pixelsPerM), sideInFloat32(yMin, yMax, pixelsPerM)];
  const sizes = [inFloat32, exact.map(Math.round), exact.map(Math.trunc)];
  const [columns, rows] = sizes.find(([across, up]) => across * up === count) ?? sizes[1];
  checkMapSize(file, columns, rows, "Check its bounds, or lower its pixels a metre.");
  if (columns * rows !== count)
    throw new InputError(
      `${file} has ${count} costs, but its bounds and resolution call for ${columns} × ${rows} = ` +
        `${columns * rows}. ${count < columns * rows ? "It may be cut off: copy it again, or correct" : "Correct"} ` +
        "the bounds.",
    );
  return { columns, rows, xMin, xMax, yMin, yMax };
}

function notACost(file: string, index: number, columns: number, value: unknown): InputError {
  return new InputError(
    `${file}: the cost in row ${Math.floor(index / columns)}, column ${index % columns} is ${show(value)}. ` +
      "Every cost must be a finite number.",
  );
}

/** Visits the words of a text until told to stop, without making a string of each. */
function forEachWord(text: Buffer, visit: (start: number, end: number, index: number) => void): number {
  let count = 0;
  for (let end = 0; end < text.length; end++) {
    const start = end;
    while (end < text.length && text[end] > 0x20) end++;
    if (end > start) visit(start, end, count++);
  }
  return count;
}

/** Plain decimals, which are nearly all of a map, are read in place. */
function parseNumber(text: Buffer, start: number, end: number): number {
  let digits = 0;
  let scale = 0;
  for (let at = start; at < end; at++) {
    const digit = text[at] - 0x30;
    if (digit >= 0 && digit <= 9) {
      digits = digits * 10 + digit;
      scale *= 10;
    } else if (text[at] === 0x2e && scale === 0 && end - start > 1) {
      scale = 1;
    } else {
      return Number(text.toString("latin1", start, end).replace(",", "."));
    }
  }
  return digits / (scale || 1);
}

/** AutoRally's `track_data.txt`: five numbers of header, then the costs. */
export function readTextMap(file: string): Grid {
  const bytes = readBytes(file, MAX_TEXT_BYTES);
  // A map can be hundreds of megabytes, so plain ASCII is read in place.
  const text = isAscii(bytes) && !bytes.includes(0) ? bytes : Buffer.from(decodeText(bytes));
  const header: number[] = [];
  const words = forEachWord(text, (start, end, index) => {
    if (index < 5) header.push(parseNumber(text, start, end));
  });
  if (words < 5)
    throw new InputError(`${file} is cut off: a cost map starts with xMin xMax yMin yMax pixelsPerMeter.`);
  const frame = frameOf(file, header, words - 5);
  const values = new Float32Array(words - 5);
  forEachWord(text, (start, end, index) => {
    if (index < 5) return;
    values[index - 5] = parseNumber(text, start, end);
    if (!Number.isFinite(values[index - 5]))
      throw notACost(file, index - 5, frame.columns, text.toString("utf8", start, end));
  });
  return { ...frame, values };
}

/** The `count` finite numbers that an archive must have under `key`. */
export function numbersOf(
  file: string,
  arrays: ReadonlyMap<string, NpyArray>,
  key: string,
  count: number,
): number[] {
  const values = arrays.get(key)?.values;
  if (values?.length === count && values.every(Number.isFinite)) return [...values];
  const found = values === undefined ? "missing" : show([...values.subarray(0, 8)].map(String));
  throw new InputError(
    `${file}: ${key} is ${found}. It must be ${count} finite number${count > 1 ? "s" : ""}.`,
  );
}

/** AutoRally's npz cost map. */
export function npzMap(file: string, arrays: ReadonlyMap<string, NpyArray>): Grid {
  const header = [
    ...numbersOf(file, arrays, "xBounds", 2),
    ...numbersOf(file, arrays, "yBounds", 2),
    ...numbersOf(file, arrays, "pixelsPerMeter", 1),
  ];
  const costs = arrays.get("channel0");
  if (costs === undefined)
    throw new InputError(`${file}: channel0 is missing. Save the costs under that key.`);
  const frame = frameOf(file, header, costs.values.length);
  const sides = costs.shape.filter((size) => size > 1);
  if (sides.length > 1 && (sides[0] !== frame.rows || sides[1] !== frame.columns))
    throw new InputError(
      `${file}: channel0 has the shape (${costs.shape.join(", ")}). ` +
        `It must be flat, or (${frame.rows}, ${frame.columns}) with a row for each y.`,
    );
  const values = costs.values instanceof Float32Array ? costs.values : Float32Array.from(costs.values);
  const bad = values.findIndex((value) => !Number.isFinite(value));
  if (bad >= 0) throw notACost(file, bad, frame.columns, costs.values[bad]);
  return { ...frame, values };
}
