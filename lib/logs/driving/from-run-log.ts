import { check } from "../../base/schema.js";
import { type ControlMeaning, controlMeaningSchema } from "../../vehicle/meaning.js";
import { STATE_NAMES } from "../../vehicle/state.js";
import { fieldAt, numberAt } from "../fields.js";
import { readRunLog } from "../run/reader.js";
import type { ColumnChoices } from "./columns.js";
import { type Recording, SeriesSetBuilder } from "./recording.js";

/** The log of `mppi drive` or `mppi simulate`: one recording for each time the car was put on the track. */
export function readOwnLog(file: string, choices: ColumnChoices, commandsOnly: boolean): Recording[] {
  const builders = [new SeriesSetBuilder(choices)];
  let controls: ControlMeaning | undefined;
  for (const { topic, message } of readRunLog(file)) {
    const builder = builders[builders.length - 1];
    const number = (key: string): number => numberAt(message, [key]);
    if (topic === "/settings") {
      controls = check(controlMeaningSchema.optional(), fieldAt(message, ["controls"]) ?? undefined, file);
    } else if (topic === "/event" && fieldAt(message, ["kind"]) === "restart") {
      builders.push(new SeriesSetBuilder(choices));
    } else if (
      topic === "/state" &&
      !commandsOnly &&
      ["t", ...STATE_NAMES].every((name) => Number.isFinite(number(name)))
    ) {
      builder.add(number("t"), Object.fromEntries(STATE_NAMES.map((name) => [name, number(name)])));
    } else if (topic === "/command") {
      // While it is stopped, the car brakes by its own means or obeys its transmitter.
      const known = fieldAt(message, ["mode"]) === "stop" ? Number.NaN : 1;
      builder.add(number("t"), {
        steering: known * number("steering"),
        throttle: known * number("throttle"),
      });
    }
  }
  return builders.map((builder) => ({ file, series: builder.finish(), controls }));
}
