// What a file holds, judged by its bytes. It need not be valid: a model that is cut off is still a model.
import { COMMENT, cellsOf } from "./csv-reader.js";
import { InputError } from "./errors.js";
import { MEGABYTE, readStart } from "./files.js";
import { logKind } from "./log-kind.js";
import { readNpz } from "./npz.js";
import { isBlank, isPlainNumber } from "./table-cells.js";
import { decodeText } from "./text.js";
import { readYaml } from "./yaml.js";

export interface Content {
  /** As a message says it. */
  readonly kind:
    | "a table"
    | "an HTML page"
    | "an SVG picture"
    | "a model"
    | "a cost map"
    | "an MCAP log"
    | "a ROS bag"
    | "NumPy arrays"
    | "YAML or JSON"
    | "one word"
    | "white space"
    | "text"
    | "binary data";
  /** The top-level keys of YAML or JSON, or the names of arrays. */
  readonly keys?: readonly string[];
}

const SAMPLE_LINES = 200;
/** Comments and declarations, then the first tag or the document's type. */
const FIRST_TAG = /^(?:<\?[^>]*>\s*|<!--(?:(?!-->).)*-->\s*)*<(?:!doctype\s+)?(\w+)/is;

/** Undefined if the reader refuses the file, which is then not of its format. */
function attempt<Value>(read: () => Value): Value | undefined {
  try {
    return read();
  } catch (error) {
    if (error instanceof InputError) return undefined;
    throw error;
  }
}

function archiveContent(file: string): Content {
  const keys: string[] = [];
  const listOnly = (key: string): boolean => {
    keys.push(key);
    return false;
  };
  attempt(() => readNpz(file, listOnly));
  if (keys.includes("channel0")) return { kind: "a cost map" };
  if (keys.some((key) => ["mppi_model", "dynamics_W1", "W"].includes(key))) return { kind: "a model" };
  return keys.length > 0 ? { kind: "NumPy arrays", keys } : { kind: "binary data" };
}

/**
 * Most rows must have the same number of cells. Unless named .csv or .tsv, it must also have a header above
 * numbers.
 */
function isTable(file: string, lines: readonly string[]): boolean {
  const isNamedSo = /\.[ct]sv$/i.test(file);
  if (isNamedSo && lines.length > 1 && lines.every((line) => /^[\w.+-]+$/.test(line))) return true;
  return [",", ";", "\t"].some((separator) => {
    const rows = lines.map((line) => cellsOf(line, separator)).filter((cells) => !cells.every(isBlank));
    const width = rows[rows.length >> 1]?.length;
    const even = rows.filter((cells) => cells.length === width && cells.filter(Boolean).length > 1);
    if (2 * even.length <= rows.length) return false;
    const [header, ...data] = even.map((cells) => cells.filter(isPlainNumber).length);
    return isNamedSo || (header === 0 && data.some((numbers) => 2 * numbers >= width));
  });
}

function textContent(file: string, text: string): Content {
  if (text === "") return { kind: "white space" };
  if (/^\w{1,32}$/.test(text)) return { kind: "one word" };
  const tag = FIRST_TAG.exec(text)?.[1].toLowerCase();
  if (tag === "html") return { kind: "an HTML page" };
  if (tag === "svg") return { kind: "an SVG picture" };
  const lines = text.split("\n", SAMPLE_LINES).filter((line) => !isBlank(line) && !COMMENT.test(line));
  const isJson = /^\s*(\{|\[\s*([[{"\d-]|$))/.test(lines[0] ?? "");
  if (isJson && /"format"\s*:\s*"mppi-model"/.test(text)) return { kind: "a model" };
  if (/^\s*(---|\{|["']?[\w-]+["']?\s*:(\s|$))/.test(lines[0] ?? "")) {
    const value = attempt(() => readYaml(file).value);
    if (value instanceof Object && !Array.isArray(value))
      return { kind: "YAML or JSON", keys: Object.keys(value) };
  }
  return { kind: !isJson && tag === undefined && isTable(file, lines) ? "a table" : "text" };
}

export function contentOf(file: string): Content {
  const log = logKind(file);
  if (log === "mcap") return { kind: "an MCAP log" };
  if (log !== undefined) return { kind: log === "ros1" ? "a ROS bag" : "binary data" };
  const start = readStart(file, MEGABYTE);
  if (start.toString("latin1", 0, 4) === "PK\x03\x04") return archiveContent(file);
  // A power loss leaves zeros at a file's end, and they do not make it binary.
  const text = decodeText(start);
  const [written] = text.split("\0", 1);
  const isBinary = start[0] + start[1] === 0 || /[^\0]/.test(text.slice(written.length));
  return isBinary ? { kind: "binary data" } : textContent(file, written.trim());
}
