// A table's column of times, as seconds, whether it holds numbers, dates or times of day.
import { InputError, show } from "./errors.js";
import type { Column, Row, Table } from "./table.js";

export const TIME_NAMES = ["t", "time", "timestamp", "stamp", "datetime", "utc", "time_utc", "date"] as const;

const DAY_S = 86_400;
const SAMPLE_TIMES = 100;
const DATE = /^(?:(\d{1,4})([-/.])(\d\d?)\2(\d{1,4})(?:[T_/-]|,? +)|(\d+) days?,? )/i;
const CLOCK =
  /^(?:(\d\d?):)?(\d\d?):(\d\d(?:[.,]\d+)?) ?([AP]M)? ?(?:Z|UTC|GMT)?(?:([-+])(\d\d):?(\d\d)?)?$/i;
const ISO_ADVICE = "Write it as 2024-03-14T10:15:00.025Z, or in seconds.";

/** Seconds from 1970 to the start of a date's day. */
function dayStartS(row: Row, column: Column, [, first, mark, middle, last, days]: RegExpExecArray): number {
  if (days !== undefined) return Number(days) * DAY_S;
  let [year, month, day] = [first, middle, last].map(Number);
  if (first.length < 4) {
    [day, year] = [year, day];
    // Those who write dates with points put the day first.
    if (mark !== "." && day !== month && Math.max(day, month) <= 12)
      throw row.fault(column, `Either number may be the month. ${ISO_ADVICE}`);
    if (month > 12) [day, month] = [month, day];
  }
  const date = new Date(Date.UTC(year, month - 1, day));
  if (year < 1900 || date.getUTCMonth() !== month - 1)
    throw row.fault(column, `There is no such day, or its year is cut short. ${ISO_ADVICE}`);
  return date.getTime() / 1000;
}

/** Since 1970 for a date, which is in UTC unless it has a zone. Since midnight for a time of day. */
function writtenS(row: Row, column: Column): number {
  const text = row.text(column);
  const date = DATE.exec(text);
  const [, hours, minutes, seconds, half, sign, zoneHours = 0, zoneMinutes = 0] =
    CLOCK.exec(text.slice(date?.[0].length)) ?? [];
  if (minutes === undefined || (date && hours === undefined))
    throw row.fault(column, `It is not a time to the second. ${ISO_ADVICE}`);
  const hour = half ? (Number(hours) % 12) + (/p/i.test(half) ? 12 : 0) : Number(hours ?? 0);
  const zoneS = (sign === "-" ? -60 : 60) * (60 * Number(zoneHours) + Number(zoneMinutes));
  const minuteS = (date ? dayStartS(row, column, date) : 0) + 3600 * hour + 60 * Number(minutes) - zoneS;
  return minuteS + Number(seconds.replace(",", "."));
}

export class TimeColumn {
  /** It holds dates or times of day, which have no unit. */
  readonly isWritten: boolean;
  /** The first few times that differ from the one before, in seconds. */
  readonly firstS: readonly number[];
  readonly #toSeconds: number;
  #latestS = Number.NaN;

  /** `scale` is the user's own seconds for each unit, which overrules the header's. */
  constructor(
    table: Table,
    readonly column: Column,
    scale = 1,
  ) {
    const times: number[] = [];
    let [rows, isWritten] = [0, false];
    for (const row of table.rows([column])) {
      isWritten ||= row.text(column).includes(":");
      const time = this.#read(row);
      if (!Number.isNaN(time)) rows++;
      if (!Number.isNaN(time) && time !== times.at(-1) && times.push(time) === SAMPLE_TIMES) break;
    }
    if (times.length === 0) throw new InputError(`${table.file} has no rows of data. Export it again.`);
    if (isWritten && rows > 1.5 * times.length && times.every(Number.isInteger)) {
      throw new InputError(
        `${table.file}: column ${show(column.header)} has only whole seconds, so its rows cannot be told apart. ` +
          "Export it with the fractions, which a spreadsheet hides.",
      );
    }
    const given = Math.abs(scale) === 1 && !isWritten ? scale * table.measuring("time", column).toSi : scale;
    // The size of a Unix timestamp shows whether it counts milli-, micro- or nanoseconds.
    const sinceEpoch = [1e-3, 1e-6, 1e-9].find((unit) => times[0] * unit > 5e8 && times[0] * unit < 5e9);
    this.#toSeconds = given === 1 ? (sinceEpoch ?? 1) : given;
    this.#latestS = Number.NaN;
    this.isWritten = isWritten;
    this.firstS = times.map((time) => time * this.#toSeconds);
  }

  /** NaN for a row that has no time. Rows must come in the file's order, for midnight to be noticed. */
  seconds(row: Row): number {
    return this.#read(row) * this.#toSeconds;
  }

  #read(row: Row): number {
    const text = row.text(this.column);
    if (!text.includes(":")) return row.optionalNumber(this.column);
    const timeS = writtenS(row, this.column);
    // A time of day starts again at midnight, and one without hours on the hour.
    const periodS = /:.*:/.test(text) ? DAY_S : 3600;
    const turns = timeS < periodS ? Math.max(0, Math.round((this.#latestS - timeS) / periodS)) : 0;
    this.#latestS = timeS + periodS * (turns || 0);
    return this.#latestS;
  }
}
