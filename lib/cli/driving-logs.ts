// What `fit` and `validate` share: the flags that say how to read a log, and the printing of scores.
import { type Command, InvalidArgumentError } from "commander";
import type { Dataset } from "../fit/data/dataset.js";
import { GOOD_MISS_WORDS } from "../fit/good-miss.js";
import type { FitSettings } from "../fit/settings.js";
import type { Validation } from "../fit/validate.js";
import { bandTable, errorTable, scoreNotes, scoreTable } from "../fit/validation-text.js";
import { parseColumns } from "../logs/driving/columns.js";
import type { VehicleModel } from "../vehicle/model.js";
import { configFlag, jsonFlag, numberIn } from "./flags.js";
import { warn } from "./output.js";
import { alignColumns } from "./text.js";

type Pair = [name: string, source: string];

export interface LogFlags {
  readonly column?: readonly Pair[];
  readonly maxSteering?: number;
  readonly maxSpeed?: number;
  readonly maxAcceleration?: number;
  readonly maxCurrent?: number;
  readonly report?: string;
  readonly config?: string;
  readonly json?: boolean;
}

function addPair(text: string, pairs: readonly Pair[] = []): Pair[] {
  const at = text.indexOf("=");
  if (at < 1) throw new InvalidArgumentError('It must be NAME=HEADER, such as x="vicon x".');
  return [...pairs, [text.slice(0, at), text.slice(at + 1)]];
}

export function addLogFlags(command: Command): Command {
  return command
    .option(
      "--column <name=header>",
      "the column, or TOPIC:FIELD, that holds a value; -HEADER flips its sign and HEADER*SCALE+OFFSET converts it; repeat for each",
      addPair,
    )
    .option(
      "--max-steering <rad>",
      "the log's steering is in radians, and this many are full lock",
      numberIn(0.01, 1.6),
    )
    .option(
      "--max-speed <m/s>",
      "the log's throttle is a speed, and this one is full throttle",
      numberIn(0.01, 150),
    )
    .option(
      "--max-acceleration <m/s²>",
      "the log's throttle is an acceleration, and this one is full throttle",
      numberIn(0.01, 100),
    )
    .option(
      "--max-current <A>",
      "the log's throttle is a motor current, and this one is full throttle",
      numberIn(0.01, 1000),
    )
    .option(
      "--report <html>",
      "write a page with the verdict, the errors by speed and turn, and what the logs cover",
    )
    .addOption(configFlag())
    .addOption(jsonFlag());
}

/** Prints each warning, and keeps it for the result. */
export class Warnings {
  readonly all: string[] = [];

  readonly add = (message: string): void => {
    this.all.push(message);
    warn(message);
  };
}

export async function datasetFrom(
  files: readonly string[],
  settings: FitSettings,
  flags: LogFlags,
  warnings: Warnings,
  tested?: VehicleModel,
): Promise<Dataset> {
  const { loadDataset } = await import("../fit/data/load.js");
  return loadDataset(files, {
    columns: parseColumns([...Object.entries(settings.columns), ...(flags.column ?? [])]),
    rateHz: settings.rateHz,
    controls: tested?.controls ?? settings.controls,
    tested,
    maxSteering: flags.maxSteering ?? settings.maxSteering,
    maxSpeed: flags.maxSpeed ?? settings.maxSpeed,
    maxAcceleration: flags.maxAcceleration ?? settings.maxAcceleration,
    maxCurrent: flags.maxCurrent ?? settings.maxCurrent,
    warn: warnings.add,
  });
}

export function validationDocument(validation: Validation): object {
  const { starts, atHorizon, byTime, wayM, bySpeed, byTurn, oneStep } = validation;
  const { timeS: horizonS, positionM, constantVelocityM } = atHorizon;
  return { starts, horizonS, positionM, constantVelocityM, wayM, errors: byTime, bySpeed, byTurn, oneStep };
}

export function validationLines(validation: Validation, tested: string): string[] {
  return [
    ...alignColumns(scoreTable(validation)),
    ...scoreNotes(validation),
    "",
    `RMS errors from ${validation.starts} starts in ${tested}:`,
    ...alignColumns(errorTable(validation)),
    "",
    `Position errors after ${validation.atHorizon.timeS} s. A median within ${GOOD_MISS_WORDS} is good:`,
    ...alignColumns(bandTable(validation, "bySpeed")),
    "",
    ...alignColumns(bandTable(validation, "byTurn")),
  ];
}
