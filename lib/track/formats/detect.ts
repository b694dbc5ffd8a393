import { InputError } from "../../base/errors.js";
import { readStart } from "../../base/files.js";
import { decodeText } from "../../base/text.js";

export type Format = "npz" | "ros-map" | "text-map" | "table";

const NUMBER = /^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i;

/**
 * A cost map starts with five or more numbers on a line, or one a line, or is a single line. No table of
 * points does.
 */
function isTextMap(text: string): boolean {
  const lines = text.trim().split("\n");
  const words = lines[0].trim().split(/\s+/);
  if (!words.slice(0, 5).every((word) => NUMBER.test(word))) return false;
  return (
    words.length >= 5 || lines.length === 1 || lines.slice(0, 5).every((line) => NUMBER.test(line.trim()))
  );
}

/** What kind of track file this is, by its name or else its first bytes. */
export function formatOf(file: string): Format {
  const bytes = readStart(file, 1024);
  if (/\.npz$/i.test(file)) return "npz";
  if (/\.(ya?ml|json)$/i.test(file)) return "ros-map";
  if (/\.(png|pgm)$/i.test(file))
    throw new InputError(
      `${file} is only an image, with no scale or origin. Give the map's YAML file instead.`,
    );
  if (bytes.toString("latin1", 0, 2) === "PK" && bytes.includes(".npy")) return "npz";
  const text = decodeText(bytes);
  if (/^(image|resolution)\s*:/m.test(text) && /^origin\s*:/m.test(text)) return "ros-map";
  return isTextMap(text) ? "text-map" : "table";
}
