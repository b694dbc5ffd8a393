import * as path from "node:path";
import { z } from "zod";
import { InputError, show, suggest } from "./errors.js";
import { expandHome, switchWord } from "./paths.js";

/** Where a value under check came from. */
export interface Source {
  /** A file's path or a function's name; it starts each message. */
  readonly name: string;
  /** The folder that `filePath` values are relative to. They stay as given without it. */
  readonly folder?: string;
  readonly lineOf?: (keys: readonly PropertyKey[]) => number | undefined;
}

// Zod passes no context to transforms. Checks are synchronous, so one variable serves.
let currentFolder: string | undefined;

/** A path, resolved against its settings file unless it is one of the built-in names. */
export function filePath(builtIn: readonly string[] = []): z.ZodType<string, string> {
  return z
    .string()
    .min(1)
    .transform((value) => {
      const name = value.trim().toLowerCase();
      if (builtIn.includes(name)) return name;
      const file = expandHome(value);
      return currentFolder === undefined ? file : path.resolve(currentFolder, file);
    });
}

/** The path of an output, or false for none. YAML reads `no` and `on` as text, but their writer meant a switch. */
export function switchablePath(usual: string) {
  const meant = (value: string | boolean): string | false => {
    const isOn = typeof value === "string" ? switchWord(value) : value;
    return isOn === undefined ? String(value) : isOn && usual;
  };
  return z
    .custom<string | boolean>(
      (value) => typeof value === "string" || typeof value === "boolean",
      `Give it a path, or false for none, or remove the key for ${usual}`,
    )
    .transform(meant)
    .pipe(z.union([filePath(), z.literal(false)]))
    .prefault(usual);
}

/** An object of settings that refuses unknown keys and suggests the nearest known one. */
export function section<Shape extends z.ZodRawShape>(shape: Shape): z.ZodObject<Shape, z.core.$strict> {
  return z.strictObject(shape, {
    error: (issue) =>
      issue.code === "unrecognized_keys" ? suggest(issue.keys[0], Object.keys(shape)) : undefined,
  });
}

const KINDS: Readonly<Record<string, string>> = {
  number: "a finite number",
  int: "a whole number",
  string: "text",
  boolean: "true or false",
  array: "a list",
  tuple: "a list",
  object: "a set of keys and values",
  record: "a set of keys and values",
};

function remedy(issue: z.core.$ZodIssue): string {
  switch (issue.code) {
    case "invalid_type": {
      const kind = KINDS[issue.expected] ?? issue.expected;
      if (issue.input === null) return `Give it ${kind}, or remove the key.`;
      const typed = issue.expected === "number" && typeof issue.input === "string" ? issue.input.trim() : "";
      if (/^-?\d+,\d+$/.test(typed)) return `It must be ${kind}, with a decimal point.`;
      return `It must be ${kind}${typed !== "" && Number.isFinite(Number(typed)) ? ", without quotes" : ""}.`;
    }
    case "too_small":
    case "too_big": {
      const [bound, words] =
        issue.code === "too_small"
          ? [issue.minimum, issue.inclusive ? "at least" : "above"]
          : [issue.maximum, issue.inclusive ? "at most" : "below"];
      const counted = issue.origin === "array" || issue.origin === "string";
      return `${counted ? "Its length" : "It"} must be ${words} ${bound}.`;
    }
    case "invalid_value":
      return `It must be ${issue.values.map(show).join(" or ")}.`;
    default:
      return issue.message.replace(/\.?$/, ".");
  }
}

function valueAt(value: unknown, keys: readonly PropertyKey[]): unknown {
  return keys.reduce((inner, key) => (inner as Record<PropertyKey, unknown> | undefined)?.[key], value);
}

/** The keys that lead to a fault in the value as written, where a single value may stand for a list of one. */
function writtenKeys(value: unknown, keys: readonly PropertyKey[]): PropertyKey[] {
  const written: PropertyKey[] = [];
  for (const key of keys) {
    const outer = valueAt(value, written);
    if (key !== 0 || Array.isArray(outer) || ArrayBuffer.isView(outer)) written.push(key);
  }
  return written;
}

function describe(issue: z.core.$ZodIssue, value: unknown, source: Source): string {
  if (issue.code === "invalid_union" && issue.errors.length > 0) {
    // The alternative of the right type is the one that the user meant.
    const wrongType = ([first]: z.core.$ZodIssue[]): boolean =>
      first.path.length === 0 && (first.code === "invalid_type" || first.code === "invalid_value");
    const [meant] = issue.errors.find((faults) => !wrongType(faults)) ?? issue.errors[0];
    return describe({ ...meant, path: [...issue.path, ...meant.path] }, value, source);
  }
  const unknown = issue.code === "unrecognized_keys";
  const keys = writtenKeys(value, unknown ? [...issue.path, issue.keys[0]] : issue.path);
  const line = source.lineOf?.(keys);
  const place = line === undefined ? source.name : `${source.name}, line ${line}`;
  const name = keys.length > 0 ? keys.map(String).join(".") : "the value";
  return unknown
    ? `${place}: unknown key ${show(name)}. ${issue.message}`
    : `${place}: ${name} is ${show(valueAt(value, keys))}. ${remedy(issue)}`;
}

function choicesOf(issue: z.core.$ZodIssue): readonly unknown[] {
  if (issue.code === "invalid_value") return issue.values;
  if (issue.code !== "invalid_union") return [];
  if ("options" in issue && Array.isArray(issue.options)) return issue.options;
  return issue.errors.flat().flatMap((inner) => (inner.path.length === 0 ? choicesOf(inner) : []));
}

/** What a file's author meant: a choice in any letter case, or a section whose lines are all commented out. */
function meantValue(issue: z.core.$ZodIssue, written: unknown): unknown {
  if (written === null && issue.code === "invalid_type" && issue.expected === "object") return {};
  if (typeof written !== "string") return undefined;
  const plain = written.trim().toLowerCase();
  return choicesOf(issue).find(
    (choice) => typeof choice === "string" && choice !== written && choice.toLowerCase() === plain,
  );
}

/** Puts the meant values in place, and tells whether there were any. */
function mend(value: unknown, issues: readonly z.core.$ZodIssue[]): boolean {
  let isChanged = false;
  for (const issue of issues) {
    const keys = writtenKeys(value, issue.path);
    const key = keys.at(-1);
    const meant = meantValue(issue, valueAt(value, keys));
    if (key === undefined || meant === undefined) continue;
    (valueAt(value, keys.slice(0, -1)) as Record<PropertyKey, unknown>)[key] = meant;
    isChanged = true;
  }
  return isChanged;
}

/** The checked value with its defaults, or an `InputError` that names each key at fault and the fix. */
export function check<Schema extends z.ZodType>(
  schema: Schema,
  value: unknown,
  source: Source | string,
): z.output<Schema> {
  const from = typeof source === "string" ? { name: source } : source;
  currentFolder = from.folder;
  try {
    let result = schema.safeParse(value, { reportInput: true });
    // Correcting a `type` selects its section's schema, which may find more to correct.
    while (!result.success && from.folder !== undefined && mend(value, result.error.issues))
      result = schema.safeParse(value, { reportInput: true });
    if (result.success) return result.data;
    const faults = result.error.issues.slice(0, 5).map((issue) => describe(issue, value, from));
    throw new InputError(faults.join("\n"));
  } finally {
    currentFolder = undefined;
  }
}
