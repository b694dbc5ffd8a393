import * as fs from "node:fs";
import { InputError } from "./errors.js";
import { fileError, MEGABYTE } from "./files.js";

const CHUNK_BYTES = 64 * 1024;
export const MAX_LINE_CHARACTERS = MEGABYTE;

/** Opens a regular file for reading, and words a failure for the user. The caller closes it. */
export function openForReading(file: string): { descriptor: number; sizeBytes: number } {
  let stats: fs.Stats;
  try {
    stats = fs.statSync(file);
    if (stats.isFile()) return { descriptor: fs.openSync(file, "r"), sizeBytes: stats.size };
  } catch (error) {
    throw fileError("read", file, error);
  }
  if (stats.isDirectory()) throw fileError("read", file, { code: "EISDIR" });
  throw new InputError(`Cannot read ${file}: it is a pipe or device. Save it as a file.`);
}

function encodingOf(start: Uint8Array): string {
  const [first, second] = start;
  if ((first === 0xff && second === 0xfe) || (first > 0 && second === 0)) return "utf-16le";
  if ((first === 0xfe && second === 0xff) || (first === 0 && second > 0)) return "utf-16be";
  try {
    new TextDecoder("utf-8", { fatal: true }).decode(start, { stream: true });
    return "utf-8";
  } catch {
    return "windows-1252";
  }
}

/** The lines of a text file of any size, encoding and line end, without holding it in memory. */
export function* readLines(file: string): Generator<string, void> {
  const { descriptor } = openForReading(file);
  try {
    const buffer = Buffer.allocUnsafe(CHUNK_BYTES);
    const next = (): Uint8Array => buffer.subarray(0, fs.readSync(descriptor, buffer));
    let chunk = next();
    const decoder = new TextDecoder(encodingOf(chunk));
    let rest = "";
    for (; chunk.length > 0; chunk = next()) {
      const text = rest + decoder.decode(chunk, { stream: true });
      // A CR at the chunk's end may be half of a CRLF, so it waits for the next.
      const lines = text.includes("\r") ? text.split(/\r{0,2}\n|\r(?!\r?$)/) : text.split("\n");
      rest = lines.pop() ?? "";
      yield* lines;
      if (rest.length > MAX_LINE_CHARACTERS) {
        throw new InputError(
          `${file} has a line of over a million characters. Check that it is a text table.`,
        );
      }
    }
    if (rest !== "") yield rest.replace(/\r+$/, "");
  } finally {
    fs.closeSync(descriptor);
  }
}
