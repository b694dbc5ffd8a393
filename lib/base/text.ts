// The one place where a file's bytes become text.
import { isUtf8 } from "node:buffer";
import * as fs from "node:fs";
import { InputError } from "./errors.js";
import { MEGABYTE, openForReading, readBytes } from "./files.js";

const CHUNK_BYTES = 64 * 1024;
/** chardet takes about a millisecond for each kilobyte. */
const DETECTION_BYTES = 4096;
export const MAX_LINE_CHARACTERS = MEGABYTE;

type Decoder = (piece: Buffer, isLast: boolean) => string;

function detectEncoding(bytes: Buffer): string {
  const { analyse }: typeof import("chardet") = require("chardet");
  // Its choice among the code pages goes by language, and is wrong for numbers with one "°" or "µ".
  const unicode = analyse(bytes.subarray(0, DETECTION_BYTES)).find(
    ({ name, confidence }) => /^UTF-(8|16)/.test(name) && confidence >= 80,
  );
  return unicode?.name ?? "windows-1252";
}

/** chardet and iconv-lite are loaded only for a file that is not UTF-8, since they slow a command's start. */
function decoderFor(sample: Buffer): Decoder {
  // chardet knows UTF-16 only by its BOM. Without one, half of the first character is a zero.
  const isUtf16 = (sample[0] === 0) !== (sample[1] === 0);
  if (!isUtf16 && isUtf8(sample)) {
    const decoder = new TextDecoder();
    return (piece, isLast) => decoder.decode(piece, { stream: !isLast });
  }
  const iconv: typeof import("iconv-lite") = require("iconv-lite");
  const decoder = iconv.getDecoder(isUtf16 ? "utf-16" : detectEncoding(sample));
  return (piece, isLast) => decoder.write(piece) + ((isLast && decoder.end()) || "");
}

/** Text as editors and spreadsheets save it (UTF-8, UTF-16 or Windows-1252), with no BOM and LF line ends. */
export function decodeText(bytes: Buffer): string {
  const text = decoderFor(bytes)(bytes, true);
  return text.replace(/\r+\n?/g, (ends) => (ends.endsWith("\n") ? "\n" : "\n".repeat(ends.length)));
}

export function readText(file: string, limitBytes: number): string {
  return decodeText(readBytes(file, limitBytes));
}

/**
 * The lines of a text file of any size, encoding and line end, without holding it in memory. `onUnended` is called
 * just before a last line that has no line end.
 */
export function* readLines(file: string, onUnended?: () => void): Generator<string, void> {
  const { descriptor } = openForReading(file);
  try {
    const next = (buffer = Buffer.allocUnsafe(CHUNK_BYTES)): Buffer =>
      buffer.subarray(0, fs.readSync(descriptor, buffer));
    let chunk = next();
    // A full chunk may end in the middle of a character, so only its whole lines are judged.
    const sample = chunk.length < CHUNK_BYTES ? chunk : chunk.subarray(0, chunk.lastIndexOf("\n"));
    const decode = decoderFor(sample);
    let rest = "";
    for (; chunk.length > 0; chunk = next()) {
      const text = rest + decode(chunk, chunk.length < CHUNK_BYTES);
      // A CR at the chunk's end may be half of a CRLF, so it waits for the next.
      const lines = text.includes("\r") ? text.split(/\r{0,2}\n|\r(?!\r?$)/) : text.split("\n");
      rest = lines.pop() ?? "";
      yield* lines;
      // A power loss can leave megabytes of zeros.
      if (rest.length > CHUNK_BYTES) rest = rest.replace(/\0{2,}/g, "\0");
      if (rest.length > MAX_LINE_CHARACTERS) {
        throw new InputError(
          `${file} has a line of over a million characters. Check that it is a text table.`,
        );
      }
    }
    if (rest === "") return;
    if (!rest.endsWith("\r")) onUnended?.();
    yield rest.replace(/\r+$/, "");
  } finally {
    fs.closeSync(descriptor);
  }
}
