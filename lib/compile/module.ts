// Loads a user's JavaScript module, and finds the line of a fault in it.
import { realpathSync } from "node:fs";
import { pathToFileURL } from "node:url";
import { codeOf, InputError, lineAt, messageOf } from "../base/errors.js";
import { MEGABYTE, readBytes } from "../base/files.js";
import { acorn, CompileError } from "./language/source.js";

/** Makes each import's URL new, since Node loads a URL only once. */
let imports = 0;

function placeIn(file: string, line: number | undefined): string {
  return line === undefined ? file : `${file}, line ${line}`;
}

/** Node gives no place for a syntax error in an ES module. */
function syntaxErrorLine(text: string): number | undefined {
  try {
    acorn().parse(text, { ecmaVersion: "latest", sourceType: "module" });
    return undefined;
  } catch (error) {
    return (error as { loc?: { line: number } }).loc?.line;
  }
}

/** `names` are what a stack trace may call the module. */
function failingLine(error: unknown, text: string, names: readonly string[]): number | undefined {
  const stack = error instanceof Error ? (error.stack ?? "") : "";
  const line = names.map((name) => Number.parseInt(stack.split(`${name}:`)[1], 10)).find(Number.isInteger);
  return line ?? (error instanceof SyntaxError ? syntaxErrorLine(text) : undefined);
}

/** Runs the file as it is now, even if this process has loaded it before. */
export async function importModule(file: string) {
  const text = readBytes(file, 256 * MEGABYTE).toString();
  const real = realpathSync(file);
  const url = `${pathToFileURL(real).href}?${imports++}`;
  delete require.cache[real];
  const namespace = await import(url).catch((error: unknown) => {
    const advice =
      codeOf(error) === "ERR_UNKNOWN_FILE_EXTENSION"
        ? '\nGive a JavaScript file. For TypeScript, run "npx tsx node_modules/mppi/bin/mppi.js" in place of "mppi".'
        : "";
    const place = placeIn(file, failingLine(error, text, [url, real]));
    throw new InputError(`${place} does not load: ${messageOf(error)}${advice}`, { cause: error });
  });
  /** The error with the file's name, and with the line if it is about a function that is written there. */
  const blame = (error: InputError): InputError => {
    const { functionText, position = 0 } = error instanceof CompileError ? error : {};
    const start = functionText === undefined ? -1 : text.indexOf(functionText);
    const line = start < 0 ? undefined : lineAt(text, start + position);
    return new InputError(`${placeIn(file, line)}: ${error.message}`);
  };
  // The exports of a CommonJS module are within `default`.
  return { exported: { ...namespace.default, ...namespace } as Record<string, unknown>, blame };
}
