import { isGeodetic } from "../../base/geodesy.js";
import { type Column, type Row, Table } from "../../base/table.js";
import { TIME_NAMES, TimeColumn } from "../../base/table-times.js";
import type { Quantity } from "../../base/units.js";
import type { Warn } from "../../logs/container.js";
import type { Sample } from "../samples.js";
import { SAMPLE_FIELDS, SENSOR_KINDS, type SensorRecording, type SensorSources } from "./recording.js";

const ALIASES: Readonly<Record<string, readonly string[]>> = {
  t: TIME_NAMES,
  lat: ["latitude"],
  lon: ["longitude", "lng", "long"],
  alt: ["altitude", "height"],
  speed: ["speedMps", "wheelSpeed"],
  ...Object.fromEntries(
    ["x", "y", "z"].flatMap((axis) => [
      [`a${axis}`, ["acc", "accel", "linear_acceleration"].map((name) => `${name}_${axis}`)],
      [`g${axis}`, ["gyr", "gyro", "angular_velocity"].map((name) => `${name}_${axis}`)],
    ]),
  ),
};
/** Of each sensor's columns after the time. */
const QUANTITIES: Readonly<Record<Sample["kind"], readonly Quantity[]>> = {
  imu: ["acceleration", "acceleration", "acceleration", "turn rate", "turn rate", "turn rate"],
  gnss: ["angle", "angle", "length", "length"],
  pose: ["length", "length", "angle"],
  wheel: ["speed"],
};
const HEADERS = { ...SAMPLE_FIELDS, wheel: ["t", "speed"] };
/** A row may be this much older than the one above it, as a fix that arrived late is. */
const MAX_STEP_BACK_S = 2;

function gnssSample(row: Row, t: number, [lat, lon, alt, sigma]: readonly Column[]): Sample | undefined {
  // Loggers write blanks or zeros while the receiver has no fix.
  const [north, east] = [row.optionalDegrees(lat), row.optionalDegrees(lon)];
  if (!north && !east) return undefined;
  if (Number.isNaN(north + east))
    throw row.fault(Number.isNaN(north) ? lat : lon, "Give it a number, or remove the row.");
  const place = { lat: north, lon: east, alt: row.si(alt) };
  if (Math.abs(place.lat) > 90) throw row.fault(lat, "It must be in decimal degrees, within ±90.");
  if (Math.abs(place.lon) > 180) throw row.fault(lon, "It must be in decimal degrees, within ±180.");
  if (!isGeodetic(place)) throw row.fault(alt, "It must be in metres.");
  if (row.si(sigma) < 0) throw row.fault(sigma, "It must be a standard deviation in metres, such as 0.02.");
  return { kind: "gnss", t, ...place, sigma: row.si(sigma) };
}

function* samplesOf(table: Table, kind: Sample["kind"]): Generator<Sample, undefined> {
  const [time, ...found] = HEADERS[kind].map((name) =>
    table.require([name, ...(ALIASES[name] ?? [])], `Its header must have ${HEADERS[kind]}.`),
  );
  const columns = found.map((column, at) => table.measuring(QUANTITIES[kind][at], column));
  const angles = (kind === "imu" ? ["roll", "pitch", "yaw"] : []).map((name) => {
    const column = table.find(name);
    return column && table.measuring("angle", column);
  });
  /** Gives nothing for a row that holds no measurement. */
  const read = (row: Row, t: number): Sample | undefined => {
    if (kind === "gnss") return gnssSample(row, t, columns);
    if (kind === "pose" && Number.isNaN(row.optionalNumber(columns[0]))) return undefined;
    const values = columns.map((column) => row.si(column));
    if (kind === "pose") return { kind, t, x: values[0], y: values[1], yaw: values[2] };
    if (kind === "wheel") return { kind, t, speedMps: values[0] };
    const [ax, ay, az, gx, gy, gz] = values;
    const [roll, pitch, yaw] = angles.map((angle) => (angle ? row.optionalNumber(angle) * angle.toSi : 0));
    const hasAttitude = angles[2] && Number.isFinite(roll + pitch + yaw);
    return { kind, t, ax, ay, az, gx, gy, gz, attitude: hasAttitude ? [roll, pitch, yaw] : undefined };
  };
  let latestS = Number.NEGATIVE_INFINITY;
  const clock = new TimeColumn(table, time);
  const unfixed: number[] = [];
  for (const row of table.rows([time, ...columns, ...angles])) {
    const t = clock.seconds(row);
    const sample = read(row, t);
    // A receiver with no fix may not know the time either.
    if (!sample) {
      unfixed.push(row.line);
      continue;
    }
    if (Number.isNaN(t)) throw row.fault(time, "Give it a time, or remove the row.");
    if (t < latestS - MAX_STEP_BACK_S) {
      throw row.fault(time, `Time goes back from ${latestS} s. Sort the rows, or split the file here.`);
    }
    latestS = Math.max(latestS, t);
    yield sample;
  }
  table.warnOfRows(unfixed, "no fix");
}

/** One CSV file for each sensor, merged by time. A fix goes before an IMU sample of the same time. */
export function readSensorTables(files: SensorSources, warn: Warn): SensorRecording {
  const tables = SENSOR_KINDS.flatMap((kind) =>
    files[kind] ? [[new Table(files[kind]), kind] as const] : [],
  );
  let hasWarned = false;
  return {
    sources: files,
    stamps: "shared",
    *samples() {
      const streams = tables.map(([table, kind]) => samplesOf(table, kind));
      try {
        const heads = streams.map((stream) => stream.next().value);
        for (;;) {
          const times = heads.map((head) => head?.t ?? Number.POSITIVE_INFINITY);
          const first = times.indexOf(Math.min(...times));
          const sample = heads[first];
          if (!sample) break;
          yield sample;
          heads[first] = streams[first].next().value;
        }
      } finally {
        for (const stream of streams) stream.return(undefined);
      }
      if (hasWarned) return;
      hasWarned = true;
      for (const [table] of tables) for (const warning of table.warningsAs()) warn(warning);
    },
  };
}
