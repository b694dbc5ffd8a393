import * as path from "node:path";
import { stringify } from "yaml";
import { writeAtomic } from "../base/files.js";
import { merge } from "../base/merge.js";
import { expandHome } from "../base/paths.js";
import { readYaml } from "../base/yaml.js";
import { checkSettings, isLaunchFile, SETTINGS_VERSION } from "./settings.js";

/** `written` with its relative paths now relative to `folder`. A path is a text that is absolute in `checked`. */
function movePaths(written: unknown, checked: unknown, folder: string): unknown {
  if (typeof written === "string") {
    const wasRelative =
      typeof checked === "string" && path.isAbsolute(checked) && !path.isAbsolute(expandHome(written));
    // The dot keeps a file named like a built-in from becoming it.
    return wasRelative ? `./${path.relative(folder, checked)}`.replace(/^\.\/\.\./, "..") : written;
  }
  if (typeof written !== "object" || written === null) return written;
  const moved = Object.entries(written).map(([key, value]) => [
    key,
    movePaths(value, (checked as Record<string, unknown>)?.[key], folder),
  ]);
  return Array.isArray(written) ? moved.map(([, value]) => value) : Object.fromEntries(moved);
}

/** Writes the settings of `original`, if any, with `changes` on top. Paths in `changes` are as a flag gives them. */
export function writeSettings(file: string, original: string | undefined, changes: object): void {
  const moved = (value: unknown, from: string): object =>
    movePaths(value, checkSettings(value, path.resolve(from)), path.dirname(path.resolve(file))) as object;
  let base = {};
  if (original !== undefined) {
    base = isLaunchFile(original)
      ? moved({ launch: original }, ".")
      : moved(readYaml(original).value, path.dirname(original));
  }
  writeAtomic(
    file,
    stringify(merge({ version: SETTINGS_VERSION, ...base }, moved(changes, ".")), {
      aliasDuplicateObjects: false,
    }),
  );
}
