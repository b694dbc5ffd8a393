import { InputError, show, suggest } from "../../base/errors.js";
import { nameKey } from "../../base/table-cells.js";

export const QUATERNION = ["qx", "qy", "qz", "qw"] as const;
export const OPTIONAL_STATES = ["roll", "vx", "vy", "yawRate"] as const;
export const COMMAND_SIGNALS = ["steering", "throttle", "gate"] as const;
export const SIGNALS = ["x", "y", "yaw", ...QUATERNION, ...OPTIONAL_STATES, ...COMMAND_SIGNALS] as const;
export type Signal = (typeof SIGNALS)[number];

/** What `--column` can name. `t` and `run` are for tables; `pose` and `command` choose whole topics. */
export const COLUMN_NAMES = ["t", ...SIGNALS, "run", "pose", "command"] as const;
export type ColumnName = (typeof COLUMN_NAMES)[number];

/**
 * A value is `source × scale + offset`. With the value's own name as its source, the column is found as if
 * there were no flag.
 */
export interface ColumnChoice {
  readonly source: string;
  readonly scale: number;
  readonly offset: number;
}

export type ColumnChoices = Readonly<Partial<Record<ColumnName, ColumnChoice>>>;

const NUMBER = String.raw`(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?`;
const CHOICE = new RegExp(String.raw`^(-)?(.+?)(?:\*([-+]?${NUMBER})([-+]${NUMBER})?)?$`, "is");

/** Reads `NAME: [-]SOURCE[*SCALE[+OFFSET]]` pairs. A later one replaces an earlier one of its name. */
export function parseColumns(pairs: Iterable<readonly [name: string, text: string]>): ColumnChoices {
  const choices: Partial<Record<ColumnName, ColumnChoice>> = {};
  for (const [typed, text] of pairs) {
    const name = COLUMN_NAMES.find((known) => nameKey(known) === nameKey(typed));
    if (!name) throw new InputError(`--column: unknown name ${show(typed)}. ${suggest(typed, COLUMN_NAMES)}`);
    const [, minus, source, scale = "1", offset = "0"] = CHOICE.exec(text.trim()) ?? [];
    if (!source?.trim() || Number(scale) === 0 || !Number.isFinite(Number(scale) + Number(offset))) {
      throw new InputError(
        `--column ${name} is ${show(text)}. Write ${name}=HEADER, or ${name}=HEADER*SCALE+OFFSET.`,
      );
    }
    choices[name] = {
      source: source.trim(),
      scale: Number(scale) * (minus ? -1 : 1),
      offset: Number(offset),
    };
  }
  return choices;
}

/** The source that the user named, if any. */
export function sourceOf(choices: ColumnChoices, name: ColumnName): string | undefined {
  const source = choices[name]?.source;
  return source === name ? undefined : source;
}

/** The flag, quoted for a shell, that scales and then shifts a value on top of what was chosen for it. */
export function correctingFlag(choices: ColumnChoices, name: ColumnName, scale: number, offset = 0): string {
  const choice = choices[name] ?? { source: name, scale: 1, offset: 0 };
  const [times, plus] = [choice.scale * scale, choice.offset * scale + offset].map((value) =>
    Number(value.toPrecision(7)),
  );
  const shift = plus === 0 ? "" : `${plus > 0 ? "+" : ""}${plus}`;
  const text = `${name}=${times === -1 && !shift ? `-${choice.source}` : `${choice.source}*${times}${shift}`}`;
  return `--column ${/^[\w=/:.-]+$/.test(text) ? text : `'${text.replaceAll("'", "'\\''")}'`}`;
}

/** Headers and topics that are likely to say when the motor was allowed to run. */
export const GATE_LIKE = /safety|dead.?man|enable|\barmed/i;
