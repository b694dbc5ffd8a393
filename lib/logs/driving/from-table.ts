import { InputError, show } from "../../base/errors.js";
import { median } from "../../base/math.js";
import { type Column, Table } from "../../base/table.js";
import { TIME_NAMES, TimeColumn } from "../../base/table-times.js";
import type { Quantity } from "../../base/units.js";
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
  t: TIME_NAMES,
  x: ["pos_x", "position_x", "pose_x"],
  y: ["pos_y", "position_y", "pose_y"],
  yaw: ["heading", "theta", "psi", "pose_theta", "pose_yaw"],
  // Beside a column of commands, "steering_angle" is where the wheels really were.
  steering: ["steer", "angular_control", "steering_angle"],
  throttle: ["translational_control"],
};

const QUANTITIES: Readonly<Partial<Record<Signal, Quantity>>> = {
  x: "length",
  y: "length",
  yaw: "angle",
  roll: "angle",
  vx: "speed",
  vy: "speed",
  yawRate: "turn rate",
};
const THROTTLE_KINDS = ["speed", "acceleration", "current"] as const;
/** A command in any other unit, such as a pulse in µs, stays as it is written. */
const COMMAND_QUANTITIES: Readonly<Partial<Record<Signal, readonly Quantity[]>>> = {
  steering: ["angle", "share"],
  throttle: [...THROTTLE_KINDS, "share"],
};

/** A step back in time longer than this is another recording, joined to the first. */
const CLOCK_RESET_S = 1;
const MAX_INTERVAL_S = 0.5;

type Columns = Partial<Record<Signal, Column>>;

function namesOf(choices: ColumnChoices, name: Signal | "t" | "run"): string[] {
  const source = sourceOf(choices, name);
  return source ? [source] : [name, ...((name !== "run" && ALIASES[name]) || [])];
}

function findColumn(table: Table, choices: ColumnChoices, name: Signal | "t" | "run"): Column | undefined {
  return table.find(...namesOf(choices, name));
}

function requireColumn(table: Table, choices: ColumnChoices, name: Signal | "t" | "run"): Column {
  const advice = `Say which one holds ${name} with --column ${name}=${table.hasHeader ? "HEADER" : "NUMBER"}.`;
  return table.require(namesOf(choices, name), advice);
}

/** A unit says more than a name: "steering_angle (%)" is a share of full lock. */
function isAngle({ key = "", unit }: Partial<Column> = {}): boolean {
  return unit?.quantity === "angle" || (unit?.quantity !== "share" && /angle/.test(key));
}

function throttleKindOf({ key = "", unit }: Partial<Column> = {}): Recording["throttleKind"] {
  if (unit?.quantity === "share") return undefined;
  return THROTTLE_KINDS.find((kind) => kind === unit?.quantity) ?? throttleKindIn(key);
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
function unitFactor(table: Table, name: Signal, column: Column, choices: ColumnChoices): number {
  if (Math.abs(choices[name]?.scale ?? 1) !== 1) return 1;
  const quantity = QUANTITIES[name];
  if (quantity) return table.measuring(quantity, column).toSi;
  return COMMAND_QUANTITIES[name]?.some((each) => each === column.unit?.quantity) ? column.toSi : 1;
}

function checkPace(file: string, { firstS, column, isWritten }: TimeColumn, choices: ColumnChoices): void {
  const intervalS = median(firstS.slice(1).map((time, index) => Math.abs(time - firstS[index])));
  if (!(intervalS > MAX_INTERVAL_S)) return;
  const advice = isWritten
    ? "Log at 10 Hz or more"
    : `If it counts milliseconds, add ${correctingFlag(choices, "t", 1e-3)}`;
  throw new InputError(
    `${file}: column ${show(column.header)} advances ${Number(intervalS.toPrecision(3))} s a row, too ` +
      `slowly to fit a car. ${advice}.`,
  );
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

  const clock = new TimeColumn(table, time, choices.t?.scale);
  checkPace(file, clock, choices);
  const used = SIGNALS.flatMap((name) => {
    const column = columns[name];
    return column ? [{ name, column, factor: unitFactor(table, name, column, choices) }] : [];
  });
  const builders: SeriesSetBuilder[] = [];
  const incomplete = { rows: 0, firstLine: 0 };
  let last = { t: Number.POSITIVE_INFINITY, run: "" };
  for (const row of table.rows([time, run, ...Object.values(columns)])) {
    const t = clock.seconds(row) + (choices.t?.offset ?? 0);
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
  for (const warning of table.warningsAs(file)) warn(warning);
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
