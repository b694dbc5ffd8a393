// The one rule for every file that a user names as an output: it replaces only an earlier output of its own
// kind, and never an input or another output of the same run.
import * as fs from "node:fs";
import * as path from "node:path";
import type { Content } from "./content.js";
import { InputError, show } from "./errors.js";
import { AtomicFile, fileError } from "./files.js";
import { realPlace, switchWord } from "./paths.js";
import { heedInterrupts } from "./temporary.js";

export interface OutputKind {
  /** As in "it is no report". */
  readonly name: string;
  /** A name to suggest. Its ending is the kind's usual one. */
  readonly example: string;
  readonly content: Content["kind"];
  /** For YAML, every key that a file of this kind can have at its top. */
  readonly keys?: readonly string[];
}

export const CSV: OutputKind = { name: "CSV table", example: "out.csv", content: "a table" };
export const REPORT: OutputKind = { name: "report", example: "report.html", content: "an HTML page" };
export const PLOT: OutputKind = { name: "plot", example: "plot.svg", content: "an SVG picture" };
export const MODEL: OutputKind = { name: "model", example: "car.json", content: "a model" };
export const COST_MAP: OutputKind = { name: "cost map", example: "map.npz", content: "a cost map" };
/** An earlier log is never overwritten: it is moved aside when the new one opens. */
export const RUN_LOG: OutputKind = { name: "log", example: "run.mcap", content: "an MCAP log" };

export function yamlOutput(name: string, example: string, keys: readonly string[]): OutputKind {
  return { name, example, keys, content: "YAML or JSON" };
}

/** Files by the flag or setting that names them. */
export type Inputs = Readonly<Record<string, string | readonly string[] | undefined>>;
export type Outputs = Readonly<Record<string, readonly [file: string | undefined, kind: OutputKind]>>;

type NamedOutput = readonly [flag: string, file: string, kind: OutputKind];

/** A key that is equal for all paths to one file, existing or not. Undefined for a device, which outputs may share. */
function identityOf(file: string): string | undefined {
  try {
    const stats = fs.statSync(file, { bigint: true, throwIfNoEntry: false });
    if (stats === undefined) return realPlace(file);
    return stats.isFile() ? `${stats.dev}:${stats.ino}` : undefined;
  } catch {
    // Whoever opens it will say what is wrong with the path.
    return path.resolve(file);
  }
}

function checkSeparate(inputs: Inputs, outputs: readonly NamedOutput[]): void {
  const taken = new Map<string | undefined, string>();
  for (const [flag, files = []] of Object.entries(inputs))
    for (const file of [files].flat()) taken.set(identityOf(file), flag);
  for (const [flag, file] of outputs) {
    const identity = identityOf(file);
    if (identity !== undefined && taken.has(identity)) {
      throw new InputError(
        `${taken.get(identity)} and ${flag} both name ${file}, so one would be lost. Give ${flag} another file.`,
      );
    }
    taken.set(identity, flag);
  }
}

/** Refuses a value that cannot be meant as a path, such as `no`, or the next flag when the value was left out. */
export function checkOutputName(flag: string, name: string): void {
  if (name.trim() === "") throw new InputError(`${flag} is empty. Give it a name, or leave it out.`);
  if (switchWord(name) === undefined && !/^-(-|$)/.test(name)) return;
  const other = name === "-" ? "/dev/stdout for standard output" : "or leave it out";
  throw new InputError(
    `${flag} is ${show(name)}, but it takes a path. Give one (./${name} if you mean that name), ${other}.`,
  );
}

function hasUsualEnding(file: string, { example }: OutputKind): boolean {
  return path.extname(file).toLowerCase() === path.extname(example);
}

function isEarlierOutput(file: string, kind: OutputKind, { kind: found, keys = [] }: Content): boolean {
  if (found === kind.content) return keys.every((key) => kind.keys?.includes(key));
  // A power loss can leave a log with no start, which must not keep the car from driving.
  if (kind === RUN_LOG && hasUsualEnding(file, kind)) return true;
  return found === "white space" || (found === "one word" && hasUsualEnding(file, kind));
}

async function checkContent(flag: string, file: string, kind: OutputKind): Promise<void> {
  const content = (await import("./content.js")).contentOf(file);
  if (isEarlierOutput(file, kind, content)) return;
  const keys = content.keys?.filter((key) => !kind.keys?.includes(key));
  const held = keys?.length ? `${content.kind} with ${show(keys)}` : content.kind;
  const swallowed =
    flag.startsWith("--") && !hasUsualEnding(file, kind)
      ? ` If it is meant as an input, the flag lacks its own file: ${flag} ${kind.example} ${file}`
      : "";
  throw new InputError(
    `${flag} is ${file}, which exists and is no ${kind.name}: it holds ${held}. ` +
      `Give ${flag} another name, or move the file away.${swallowed}`,
  );
}

function statOf(file: string): fs.Stats | undefined {
  try {
    return fs.statSync(file, { throwIfNoEntry: false });
  } catch (error) {
    throw fileError("write", file, error);
  }
}

/**
 * Refuses each output that breaks the rule or cannot be written. Call it before the work, with all of a run's
 * outputs at once. `folder` is one that the run will make, so outputs may lie there though it is missing now.
 */
export async function checkOutputs(inputs: Inputs, outputs: Outputs, folder?: string): Promise<void> {
  const named = Object.entries(outputs).flatMap(([flag, [file, kind]]) =>
    file === undefined ? [] : [[flag, file, kind] as const],
  );
  for (const [flag, file] of named) checkOutputName(flag, file);
  checkSeparate(inputs, named);
  for (const [flag, file, kind] of named) {
    const stats = statOf(file);
    if (stats?.isFile() && stats.size > 0) await checkContent(flag, file, kind);
    const parent = path.resolve(path.dirname(file));
    const awaitsFolder =
      folder && !fs.existsSync(parent) && `${path.resolve(folder)}/`.startsWith(`${parent}/`);
    // Opening a pipe would end its reader. A log is opened as the run starts, and a full disk must not stop a car.
    if (!stats?.isFIFO() && kind !== RUN_LOG && !awaitsFolder) new AtomicFile(file).discard();
  }
  await heedInterrupts();
}
