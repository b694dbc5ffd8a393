// A file of the messages that `mppi serve` takes.
import { InputError, messageOf, nearestName, show } from "../../base/errors.js";
import { check } from "../../base/schema.js";
import { readLines } from "../../base/text.js";
import type { Warn } from "../../logs/container.js";
import { resetSchema, samplesOf, scanMessageSchema } from "../messages.js";
import type { LidarSample } from "../samples.js";
import type { Reset, ScanRecording } from "./recording.js";

const KEYS = Object.keys(scanMessageSchema.shape);
const EXAMPLE = '{"t":0,"scan":{"angleMinRad":-2.35,"angleStepRad":0.004,"rangesM":[…]},"speedMps":0}';
/** What Python's `json` writes for numbers that JSON lacks. */
const NOT_FINITE = /(?<=[[,:]\s*)(?:NaN|-?Infinity)\b/g;

function parse(line: string): unknown {
  return JSON.parse(/NaN|Infinity/.test(line) ? line.replace(NOT_FINITE, "null") : line);
}

/** Each line's object, and its place for messages. */
function* objectsOf(file: string, warn: Warn): Generator<[object, string]> {
  let [line, count] = [0, 0];
  let broken: { readonly place: string; readonly error: InputError } | undefined;
  for (const text of readLines(file)) {
    const place = `${file}, line ${++line}`;
    // A power loss leaves zeros at a file's end.
    if (/^[\s\0]*$/.test(text)) continue;
    if (broken) throw broken.error;
    const refusal = (cause: string): InputError =>
      new InputError(`${place}: ${cause}. Write one JSON object a line, such as ${EXAMPLE}.`);
    let value: unknown;
    try {
      value = parse(text.trim());
    } catch (error) {
      broken = { place, error: refusal(`it is not JSON (${messageOf(error)})`) };
      if (count === 0) throw broken.error;
      continue;
    }
    if (typeof value !== "object" || value === null || Array.isArray(value))
      throw refusal(`it holds ${show(value)}`);
    if (!["scan", "reset", "set"].some((key) => key in value)) throw refusal("it has no scan");
    count++;
    yield [value, place];
  }
  if (broken)
    warn(`${broken.place} is cut off, as by a power loss, or is not JSON. The lines before it are used.`);
}

/** A recorder's own keys are dropped, and noted in `extras`. What looks like a misspelling stays, to be refused. */
function withoutExtras(message: object, extras: Set<string>): object {
  const isExtra = (key: string): boolean =>
    extras.has(key) || (!KEYS.includes(key) && (nearestName(key, KEYS) ?? "t") in message);
  for (const key of Object.keys(message)) if (isExtra(key)) extras.add(key);
  return Object.fromEntries(Object.entries(message).filter(([key]) => !extras.has(key)));
}

function* samplesIn(file: string, warn: Warn): Generator<LidarSample | Reset> {
  let lastS = Number.NEGATIVE_INFINITY;
  const extras = new Set<string>();
  const repeats = { count: 0, firstPlace: "" };
  for (const [object, place] of objectsOf(file, warn)) {
    if ("reset" in object) {
      yield { kind: "reset", hint: check(resetSchema, object, place).reset.pose };
      lastS = Number.NEGATIVE_INFINITY;
    } else if ("set" in object) {
      // All else that it can set concerns only the controller.
      if ((object.set as { track?: unknown } | null)?.track !== undefined)
        throw new InputError(
          `${place}: it changes the track. Split the file here, and give each part its --track.`,
        );
    } else {
      const message = check(scanMessageSchema, withoutExtras(object, extras), place);
      if (message.t < lastS) {
        throw new InputError(
          `${place}: time goes back from ${lastS} to ${message.t} s. Sort the lines, or put {"reset":{}} ` +
            "before this one if a new run starts here.",
        );
      }
      if (message.t > lastS) yield* samplesOf(message);
      else if (repeats.count++ === 0) repeats.firstPlace = place;
      lastS = message.t;
    }
  }
  if (extras.size > 0) warn(`${file}: these keys are not used: ${show([...extras])}.`);
  if (repeats.count > 0)
    warn(
      `${repeats.firstPlace} repeats the time before it. Each such scan is left out: ${repeats.count} in all.`,
    );
}

export function readScanLines(file: string, warn: Warn): ScanRecording {
  return { name: file, samples: () => samplesIn(file, warn) };
}
