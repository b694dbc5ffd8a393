import { decode, hasPngSignature } from "fast-png";
import { InputError, messageOf } from "../../base/errors.js";
import { MEGABYTE, readBytes } from "../../base/files.js";
import { checkMapSize } from "../geometry/cost-grid.js";

const MAX_BYTES = 400 * MEGABYTE;
const SIZE_REMEDY = "Crop the image, or save it at a coarser resolution.";

export interface Image {
  readonly columns: number;
  readonly rows: number;
  /** The mean of a pixel's colours, from 0 for black to 255; NaN if it is transparent. Row 0 is the top. */
  shade(column: number, row: number): number;
}

function cutOff(file: string, cause: string): InputError {
  return new InputError(`${file} is cut off or damaged: ${cause}. Copy or save the image again.`);
}

function decodePng(file: string, bytes: Buffer): Image {
  if (bytes.length < 24) throw cutOff(file, "it has no header");
  checkMapSize(file, bytes.readUInt32BE(16), bytes.readUInt32BE(20), SIZE_REMEDY);
  let png: ReturnType<typeof decode>;
  try {
    png = decode(bytes, { checkCrc: true });
  } catch (error) {
    throw cutOff(file, messageOf(error));
  }
  const { width, height, data, depth, channels, palette } = png;
  const white = 2 ** depth - 1;
  const rowBytes = Math.ceil((width * depth) / 8);
  const sample = (column: number, row: number, channel: number): number =>
    depth >= 8
      ? data[(row * width + column) * channels + channel]
      : (data[row * rowBytes + ((column * depth) >> 3)] >> (8 - depth - ((column * depth) & 7))) & white;
  const paletteShades =
    channels === 1 &&
    palette?.map(([red, green, blue, alpha = 255]) => (alpha < 128 ? Number.NaN : (red + green + blue) / 3));
  const shade = (column: number, row: number): number => {
    const first = sample(column, row, 0);
    if (paletteShades) return paletteShades[first];
    if (channels % 2 === 0 && sample(column, row, channels - 1) < white / 2) return Number.NaN;
    const mean = channels < 3 ? first : (first + sample(column, row, 1) + sample(column, row, 2)) / 3;
    return (mean * 255) / white;
  };
  return { columns: width, rows: height, shade };
}

/** PGM, binary (P5) or plain (P2). */
function decodePgm(file: string, bytes: Buffer): Image {
  const gap = String.raw`(?:\s|#[^\r\n]*[\r\n])+`;
  const pattern = new RegExp(String.raw`^P([25])${gap}(\d+)${gap}(\d+)${gap}(\d+)\s`);
  const header = pattern.exec(bytes.toString("latin1", 0, 4096));
  const [kind, columns, rows, white] = header?.slice(1).map(Number) ?? [];
  if (!header || white < 1 || white > 65535) throw cutOff(file, "its PGM header is not complete");
  checkMapSize(file, columns, rows, SIZE_REMEDY);

  const count = columns * rows;
  const body = bytes.subarray(header[0].length);
  let samples: ArrayLike<number> = body;
  if (kind === 2) {
    const plain = new Uint16Array(count);
    let filled = 0;
    for (const [word] of body.toString("latin1").matchAll(/#.*|\d+/g))
      if (word[0] !== "#") plain[filled++] = Number(word);
    samples = plain.subarray(0, filled);
  } else if (white > 255) {
    samples = new Uint16Array(body.length >> 1).map((_, at) => body.readUInt16BE(2 * at));
  }
  if (samples.length < count)
    throw cutOff(file, `it has ${samples.length} of its ${columns} × ${rows} pixels`);
  return { columns, rows, shade: (column, row) => (samples[row * columns + column] * 255) / white };
}

export function readImage(file: string): Image {
  const bytes = readBytes(file, MAX_BYTES);
  if (hasPngSignature(bytes)) return decodePng(file, bytes);
  if (/^P[25]/.test(bytes.toString("latin1", 0, 2))) return decodePgm(file, bytes);
  throw new InputError(`${file} is neither a PNG nor a PGM image. Convert it to one of them.`);
}
