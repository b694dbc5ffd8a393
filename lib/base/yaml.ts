import * as path from "node:path";
import { isMap, isNode, isScalar, LineCounter, parseDocument } from "yaml";
import { InputError, messageOf } from "./errors.js";
import { MEGABYTE } from "./files.js";
import type { Source } from "./schema.js";
import { readText } from "./text.js";

/** Undoes what pasting from a web page or typing in an editor adds. Every line keeps its number. */
function tidy(text: string): string {
  return text
    .replace(/\u00a0/g, " ")
    .replace(/^[ \t]*(```|\/\/).*$/gm, "")
    .replace(/^\t+/gm, (tabs) => "  ".repeat(tabs.length));
}

/** Reads a YAML or JSON file. An empty one is an empty set of keys. `source` lets `check` name the lines. */
export function readYaml(file: string): { value: unknown; source: Source } {
  const lineCounter = new LineCounter();
  const document = parseDocument(tidy(readText(file, MEGABYTE)), {
    lineCounter,
    prettyErrors: false,
    merge: true,
  });
  const [fault] = document.errors;
  if (fault) {
    const { line } = lineCounter.linePos(fault.pos[0]);
    throw new InputError(`${file}, line ${line}: ${fault.message}. Correct it to valid YAML or JSON.`);
  }
  const lineOf = (keys: readonly PropertyKey[]): number | undefined => {
    if (keys.length === 0) return undefined;
    const parent = document.getIn(keys.slice(0, -1), true);
    const node = isMap(parent)
      ? parent.items.find(({ key }) => isScalar(key) && key.value === keys.at(-1))?.key
      : document.getIn(keys, true);
    return isNode(node) && node.range ? lineCounter.linePos(node.range[0]).line : lineOf(keys.slice(0, -1));
  };
  try {
    return {
      value: document.toJS() ?? {},
      source: { name: file, folder: path.dirname(path.resolve(file)), lineOf },
    };
  } catch (error) {
    throw new InputError(`${file}: ${messageOf(error)}. Write the values out instead of using aliases.`);
  }
}
