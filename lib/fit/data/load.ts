import { InputError } from "../../base/errors.js";
import type { Warn } from "../../logs/container.js";
import { type ColumnChoices, correctingFlag } from "../../logs/driving/columns.js";
import { readRecordings } from "../../logs/driving/read.js";
import type { Recording } from "../../logs/driving/recording.js";
import { type ControlUnits, followsSpeed, settleControls } from "./control-units.js";
import { type Dataset, HISTORY_S, ROW_LENGTH, rowsOf, type Stretch, stepsIn, valueAt } from "./dataset.js";
import { resample } from "./resample.js";
import { checkTravel, chordsOf } from "./travel.js";
import type { Piece } from "./velocities.js";

/** About how long a small car takes to answer its controls. */
const RESPONSE_S = 0.15;
/** A correlation below this means that a control works the other way round. */
const OPPOSED = -0.35;
const MIN_EVIDENCE_S = 2;

export interface DataOptions extends ControlUnits {
  readonly columns: ColumnChoices;
  readonly rateHz: number;
  readonly warn: Warn;
}

function assemble(
  pieces: readonly Piece[],
  dtS: number,
): Pick<Dataset, "dtS" | "rows" | "stretches" | "sharp"> {
  const rows = new Float64Array(pieces.reduce((sum, piece) => sum + piece.rows.length, 0));
  const stretches: Stretch[] = [];
  let at = 0;
  for (const piece of pieces) {
    rows.set(piece.rows, at);
    const first = at / ROW_LENGTH + stepsIn(HISTORY_S, dtS);
    at += piece.rows.length;
    stretches.push({ first, end: at / ROW_LENGTH, startS: piece.startS });
  }
  const sharpValues = pieces.reduce((sum, piece) => sum + (piece.sharp ? piece.rows.length : 0), 0);
  return { dtS, rows, stretches, sharp: sharpValues > 0.9 * rows.length };
}

/**
 * Refuses a log whose steering or throttle works against the motion. It cannot be corrected here, since the
 * poses may be what is mirrored.
 */
function checkSigns(file: string, data: Dataset, choices: ColumnChoices): void {
  const later = stepsIn(RESPONSE_S, data.dtS);
  const rows = rowsOf(data.stretches, later).filter((row) => Math.abs(valueAt(data, row, "vx")) > 0.2);
  if (rows.length * data.dtS < MIN_EVIDENCE_S) return;
  const opposed = (cause: (row: number) => number, effect: (row: number) => number): boolean => {
    let [both, causes, effects] = [0, 0, 0];
    for (const row of rows) {
      both += cause(row) * effect(row + later);
      causes += cause(row) ** 2;
      effects += effect(row + later) ** 2;
    }
    return both < OPPOSED * Math.sqrt(causes * effects);
  };
  const at = (field: "steering" | "throttle" | "vx" | "yawRate") => (row: number) =>
    valueAt(data, row, field);
  if (opposed((row) => at("steering")(row) * at("vx")(row), at("yawRate"))) {
    throw new InputError(
      `${file}: the steering sign disagrees with the motion: positive steering turns this car right, and must ` +
        `turn it left. If the log counts right as positive, add ${correctingFlag(choices, "steering", -1)}.`,
    );
  }
  if (opposed(at("throttle"), at("vx"))) {
    throw new InputError(
      `${file}: the throttle sign disagrees with the motion: the car drives forwards on negative throttle. ` +
        `Add ${correctingFlag(choices, "throttle", -1)}.`,
    );
  }
}

/** Checks one file's recordings against their motion, and notices Ackermann commands under plain names. */
function checked(recordings: readonly Recording[], choices: ColumnChoices): Recording[] {
  const chords = recordings.map(({ series }) => (series.pose ? chordsOf(series.pose) : []));
  checkTravel(recordings[0].file, chords.flat(), choices);
  const isAckermann = recordings.some(
    (each, index) =>
      !each.controls && !each.throttleIsSpeed && followsSpeed(each.series.throttle, chords[index]),
  );
  return recordings.map((each) =>
    isAckermann ? { ...each, steeringIsAngle: true, throttleIsSpeed: true } : each,
  );
}

/** Reads driving logs of any kind, checks them against their own motion, and samples them at the model's rate. */
export async function loadDataset(files: readonly string[], options: DataOptions): Promise<Dataset> {
  const { columns, rateHz } = options;
  // A file of many runs would otherwise say the same of each.
  const said = new Set<string>();
  const warn: Warn = (message) => {
    if (!said.has(message)) options.warn(message);
    said.add(message);
  };
  const read = await readRecordings(files, columns, warn);
  const ofFile = (name: string): Recording[] => read.filter(({ file }) => file === name);
  const recordings = [...new Set(read.map(({ file }) => file))].flatMap((name) =>
    checked(ofFile(name), columns),
  );
  const { controls, divisors } = settleControls(recordings, options, columns, warn);
  const pieces = recordings.map((recording, index) => resample(recording, divisors[index], 1 / rateHz, warn));
  const data = { ...assemble(pieces.flat(), 1 / rateHz), name: files.join(", "), controls };
  const owners = pieces.flatMap((each, index) => each.map(() => recordings[index].file));
  for (const file of new Set(owners)) {
    const stretches = data.stretches.filter((_, index) => owners[index] === file);
    checkSigns(file, { ...data, stretches }, columns);
  }
  return data;
}
