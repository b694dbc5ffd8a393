import { InputError, show } from "../../base/errors.js";
import { median } from "../../base/math.js";
import { type Column, Table } from "../../base/table.js";
import type { Warn } from "../container.js";
import {
  COMMAND_SIGNALS,
  type ColumnChoices,
  correctingFlag,
  GATE_LIKE,
  SIGNALS,
  type Signal,
  sourceOf,
} from "./columns.js";
import { type Reading, type Recording, SeriesSetBuilder, throttleKindIn } from "./recording.js";

/** Other headers that are found with no flag. */
const ALIASES: Readonly<Partial<Record<Signal | "t", readonly string[]>>> = {
  t: ["time", "timestamp", "stamp"],
  x: ["pos_x", "position_x", "pose_x"],
  y: ["pos_y", "position_y", "pose_y"],
  yaw: ["heading", "theta", "psi", "pose_theta", "pose_yaw"],
  // Beside a column of commands, "steering_angle" is where the wheels really were.
  steering: ["steer", "angular_control", "steering_angle"],
  throttle: ["translational_control"],
};

/** A step back in time longer than this is another recording, joined to the first. */
const CLOCK_RESET_S = 1;
const MAX_INTERVAL_S = 0.5;

type Columns = Partial<Record<Signal, Column>>;

function findColumn(table: Table, choices: ColumnChoices, name: Signal | "t" | "run"): Column | undefined {
  const source = sourceOf(choices, name);
  return source ? table.find(source) : table.find(name, ...((name !== "run" && ALIASES[name]) || []));
}

function requireColumn(table: Table, choices: ColumnChoices, name: Signal | "t" | "run"): Column {
  const advice = `Say which one holds ${name} with --column ${name}=${table.hasHeader ? "HEADER" : "NUMBER"}.`;
  return findColumn(table, choices, name) ?? table.require([sourceOf(choices, name) ?? name], advice);
}

function isAngle(column: Column | undefined): boolean {
  return column !== undefined && (/angle/.test(column.key) || /^(rad|deg|°)/.test(column.unit ?? ""));
}

function throttleKindOf({ key = "", unit = "" }: Partial<Column> = {}): Recording["throttleKind"] {
  if (/^(m\/s\^?|mps)2$/.test(unit)) return "acceleration";
  return /^(m\/s|mps|km|kph|mph)/.test(unit) ? "speed" : throttleKindIn(key);
}

function chooseColumns(table: Table, choices: ColumnChoices, mayBeHalf: boolean): Columns {
  const columns: Columns = {};
  for (const name of SIGNALS) columns[name] = findColumn(table, choices, name);
  // Without an Ackermann angle beside it, "speed" is more likely measured than commanded.
  if (isAngle(columns.steering) && !sourceOf(choices, "throttle")) columns.throttle ??= table.find("speed");
  const onlyCommands = mayBeHalf && !columns.x && !columns.y && Boolean(columns.steering || columns.throttle);
  const onlyPoses = mayBeHalf && !onlyCommands && !columns.steering && !columns.throttle;
  for (const name of SIGNALS) {
    const isCommand = COMMAND_SIGNALS.some((command) => command === name);
    if (columns[name] || (isCommand ? onlyPoses : onlyCommands)) continue;
    const needed =
      ["x", "y", "steering", "throttle"].includes(name) || (name === "yaw" && !(columns.qz && columns.qw));
    if (needed || sourceOf(choices, name)) requireColumn(table, choices, name);
  }
  return columns;
}

/** A header's unit, unless the user gave a scale of their own. */
function unitFactor(column: Column, choice: ColumnChoices["t"]): number {
  return Math.abs(choice?.scale ?? 1) === 1 ? column.toSi : 1;
}

/** Seconds for each unit of the time column. */
function timeFactor(table: Table, column: Column, choices: ColumnChoices): number {
  const times: number[] = [];
  for (const row of table.rows()) {
    const time = row.optionalNumber(column);
    if (!Number.isNaN(time) && time !== times.at(-1) && times.push(time) === 100) break;
  }
  if (times.length === 0) throw new InputError(`${table.file} has no rows of data. Export it again.`);
  const given = unitFactor(column, choices.t) * (choices.t?.scale ?? 1);
  // The size of a Unix timestamp shows whether it counts milli-, micro- or nanoseconds.
  const sinceEpoch = [1e-3, 1e-6, 1e-9].find((unit) => times[0] * unit > 5e8 && times[0] * unit < 5e9);
  const factor = given === 1 ? (sinceEpoch ?? 1) : given;
  const intervalS = factor * median(times.slice(1).map((time, index) => Math.abs(time - times[index])));
  if (intervalS > MAX_INTERVAL_S) {
    throw new InputError(
      `${table.file}: column ${show(column.header)} advances ${Number(intervalS.toPrecision(3))} s a row, too ` +
        `slowly to fit a car. If it counts milliseconds, add ${correctingFlag(choices, "t", 1e-3)}.`,
    );
  }
  return factor;
}

/** One recording for each run in a CSV file. With `mayBeHalf`, it may hold only poses or only commands. */
export function readTable(file: string, choices: ColumnChoices, mayBeHalf: boolean, warn: Warn): Recording[] {
  const table = new Table(file);
  const time = requireColumn(table, choices, "t");
  const columns = chooseColumns(table, choices, mayBeHalf);
  const run = (choices.run ? requireColumn : findColumn)(table, choices, "run");
  const gateLike = table.columns.find(({ header }) => GATE_LIKE.test(header));
  if (gateLike && !columns.gate && columns.throttle) {
    warn(`${file}: if ${show(gateLike.header)} gates the throttle, name it with --column gate=HEADER.`);
  }

  const secondsPerUnit = timeFactor(table, time, choices);
  const used = SIGNALS.flatMap((name) => {
    const column = columns[name];
    return column ? [{ name, column, factor: unitFactor(column, choices[name]) }] : [];
  });
  const builders: SeriesSetBuilder[] = [];
  const incomplete = { rows: 0, firstLine: 0 };
  let last = { t: Number.POSITIVE_INFINITY, run: "" };
  for (const row of table.rows()) {
    const t = row.optionalNumber(time) * secondsPerUnit + (choices.t?.offset ?? 0);
    const reading: Reading = {};
    let whole = !Number.isNaN(t);
    for (const { name, column, factor } of used) {
      const value = name === "gate" ? switchValue(row.text(column)) : undefined;
      const number = value ?? row.optionalNumber(column) * factor;
      if (Number.isNaN(number)) whole = false;
      else reading[name] = number;
    }
    if (!whole && incomplete.rows++ === 0) incomplete.firstLine = row.line;
    if (Number.isNaN(t)) continue;
    const now = { t, run: (run && row.text(run)) || last.run };
    if (now.run !== last.run || t < last.t - CLOCK_RESET_S) builders.push(new SeriesSetBuilder(choices));
    builders[builders.length - 1].add(t, reading);
    last = now;
  }
  if (incomplete.rows > 0) {
    warn(
      `${file}: ${incomplete.rows} rows lack a value, first at line ${incomplete.firstLine}. The rest is used.`,
    );
  }
  const units = {
    steeringIsAngle: isAngle(columns.steering),
    throttleKind: throttleKindOf(columns.throttle),
  };
  return builders.map((builder) => ({ file, series: builder.finish(), ...units }));
}

function switchValue(text: string): number | undefined {
  if (/^(true|on|yes)$/i.test(text)) return 1;
  return /^(false|off|no)$/i.test(text) ? 0 : undefined;
}
