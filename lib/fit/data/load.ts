import { InputError } from "../../base/errors.js";
import { clamp, median } from "../../base/math.js";
import type { Warn } from "../../logs/container.js";
import { type ColumnChoices, correctingFlag } from "../../logs/driving/columns.js";
import { readRecordings } from "../../logs/driving/read.js";
import type { Recording } from "../../logs/driving/recording.js";
import { intervalsOf } from "../../logs/driving/series.js";
import { CONTROL_NAMES, type DriveCommand } from "../../vehicle/state.js";
import { USUAL_RATE_HZ } from "../settings.js";
import { type ControlUnits, settleControls } from "./control-units.js";
import {
  type Dataset,
  FIELD,
  HISTORY_S,
  ROW_LENGTH,
  rowsOf,
  type Stretch,
  stepsIn,
  valueAt,
} from "./dataset.js";
import { resample } from "./resample.js";
import { steeringGain } from "./steering-response.js";
import { checkTravel, chordsOf } from "./travel.js";
import type { Piece } from "./velocities.js";

/** About how long a small car takes to answer its controls. */
const RESPONSE_S = 0.15;
/** A correlation below this means that a control works the other way round. */
const OPPOSED = -0.35;
const MIN_EVIDENCE_S = 2;
/** One car's steering may seem this many times stronger in one log than in another. */
const STEERING_SPREAD = 1.8;
const LONGEST_STEP_S = 0.051;

export interface DataOptions extends ControlUnits {
  readonly columns: ColumnChoices;
  /** Without it, the rows are as far apart as the logs' own, or a multiple of that. */
  readonly rateHz?: number;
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
function checkSigns(data: Dataset, choices: ColumnChoices): void {
  const file = data.name;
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

/** Warns of logs that no one model can follow, as when one has its steering in another unit. */
function compareSteering(files: readonly Dataset[], warn: Warn): void {
  const gains = files
    .map((data) => ({ name: data.name, gain: steeringGain(data) }))
    .filter(({ gain }) => gain > 0)
    .sort((a, b) => a.gain - b.gain);
  const [weakest, strongest] = [gains[0], gains[gains.length - 1]];
  if (gains.length < 2 || strongest.gain < STEERING_SPREAD * weakest.gain) return;
  warn(
    `the same steering turns the car ${(strongest.gain / weakest.gain).toFixed(1)} times as tightly in ${strongest.name} as in ` +
      `${weakest.name}. Check that both are of one car, with the steering in one unit.`,
  );
}

function scaleCommands({ rows }: Piece, divisors: DriveCommand): void {
  for (const name of CONTROL_NAMES) {
    for (let at = FIELD[name]; at < rows.length; at += ROW_LENGTH)
      rows[at] = clamp(rows[at] / divisors[name], -1, 1);
  }
}

/** The multiple of the logs' own interval that is nearest to the usual step, so that rows need no interpolating. */
function stepOfLogs(recordings: readonly Recording[]): number {
  const intervalsS = recordings.flatMap(({ series }) =>
    series.pose ? [median(intervalsOf(series.pose.t))] : [],
  );
  const intervalS = median(intervalsS.filter(Number.isFinite));
  if (!(intervalS < LONGEST_STEP_S)) return 1 / USUAL_RATE_HZ;
  return Number((intervalS * stepsIn(0.99 / USUAL_RATE_HZ, intervalS)).toPrecision(4));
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
  const names = [...new Set(read.map(({ file }) => file))];
  const recordings = names.flatMap((name) => {
    const own = read.filter(({ file }) => file === name);
    const chords = own.flatMap(({ series }) => (series.pose ? chordsOf(series.pose) : []));
    checkTravel(name, chords, columns);
    return own;
  });
  const dtS = rateHz === undefined ? stepOfLogs(recordings) : 1 / rateHz;
  const pieces = recordings.map((recording) => resample(recording, dtS, warn));
  const dataOf = (some: readonly Recording[]): Dataset => {
    const theirs = some.flatMap((each) => pieces[recordings.indexOf(each)]);
    return { ...assemble(theirs, dtS), name: some[0].file };
  };
  const { controls, divisors } = settleControls(recordings, options, dataOf, warn);
  for (const [index, own] of pieces.entries()) for (const piece of own) scaleCommands(piece, divisors[index]);
  const data = { ...assemble(pieces.flat(), dtS), name: files.join(", "), controls };
  const owners = pieces.flatMap((each, index) => each.map(() => recordings[index].file));
  const byFile = [...new Set(owners)].map((name) => {
    return { ...data, name, stretches: data.stretches.filter((_, index) => owners[index] === name) };
  });
  for (const own of byFile) checkSigns(own, columns);
  if (byFile.length > 1) compareSteering(byFile, warn);
  return data;
}
