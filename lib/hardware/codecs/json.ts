import { fieldAt as fieldAtKeys } from "../../logs/fields.js";

/** Undefined for anything but a JSON object. Python's `NaN` and `Infinity` are read, as infinity. */
export function parseJson(text: string): unknown {
  // Exceptions are slow, and junk may come in floods. So obvious junk is not parsed, and no stack trace is built.
  if (!/^\s*\{\s*"/.test(text) || !text.trimEnd().endsWith("}")) return undefined;
  const { stackTraceLimit } = Error;
  Error.stackTraceLimit = 0;
  try {
    return JSON.parse(text.replace(/([:,[]\s*)-?(?:NaN|Infinity)(?=\s*[,\]}])/g, "$11e999"));
  } catch {
    return undefined;
  } finally {
    Error.stackTraceLimit = stackTraceLimit;
  }
}

/** The value at a dotted path in a message of unknown shape, or undefined. */
export function fieldAt(message: unknown, path: string): unknown {
  return fieldAtKeys(message, path.split("."));
}
