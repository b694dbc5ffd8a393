import { InputError } from "../../base/errors.js";
import { isGeodetic } from "../../base/geodesy.js";
import { type Column, type Row, Table } from "../../base/table.js";
import type { Sample } from "../samples.js";
import { SAMPLE_FIELDS, SENSOR_KINDS, type SensorRecording, type SensorSources } from "./recording.js";

const ALIASES: Readonly<Record<string, readonly string[]>> = {
  t: ["time", "timestamp", "stamp"],
  lat: ["latitude"],
  lon: ["longitude", "lng", "long"],
  alt: ["altitude", "height"],
  speed: ["speedMps", "wheelSpeed"],
};
const HEADERS = { ...SAMPLE_FIELDS, wheel: ["t", "speed"] };
/** A row may be this much older than the one above it, as a fix that arrived late is. */
const MAX_STEP_BACK_S = 2;

function gnssSample(row: Row, t: number, [lat, lon, alt, sigma]: readonly Column[]): Sample | undefined {
  // Loggers write blanks or zeros while the receiver has no fix.
  if (!row.optionalNumber(lat) && !row.optionalNumber(lon) && !row.optionalNumber(alt)) return undefined;
  const place = { lat: row.number(lat), lon: row.number(lon), alt: row.si(alt) };
  if (Math.abs(place.lat) > 90) throw row.fault(lat, "It must be in decimal degrees, within ±90.");
  if (Math.abs(place.lon) > 180) throw row.fault(lon, "It must be in decimal degrees, within ±180.");
  if (!isGeodetic(place)) throw row.fault(alt, "It must be in metres.");
  if (row.si(sigma) < 0) throw row.fault(sigma, "It must be a standard deviation in metres, such as 0.02.");
  return { kind: "gnss", t, ...place, sigma: row.si(sigma) };
}

function* samplesOf(file: string, kind: Sample["kind"]): Generator<Sample, undefined> {
  const table = new Table(file);
  const [time, ...columns] = HEADERS[kind].map((name) =>
    table.require([name, ...(ALIASES[name] ?? [])], `Its header must have ${HEADERS[kind]}.`),
  );
  const angles = kind === "imu" ? ["roll", "pitch", "yaw"].map((name) => table.find(name)) : [];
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
  for (const row of table.rows()) {
    const t = row.si(time);
    if (t < latestS - MAX_STEP_BACK_S) {
      throw row.fault(time, `Time goes back from ${latestS} s. Sort the rows, or split the file here.`);
    }
    latestS = Math.max(latestS, t);
    const sample = read(row, t);
    if (sample) yield sample;
  }
  if (latestS === Number.NEGATIVE_INFINITY)
    throw new InputError(`${file} has no rows of data. Export it again.`);
}

/** One CSV file for each sensor, merged by time. A fix goes before an IMU sample of the same time. */
export function readSensorTables(files: SensorSources): SensorRecording {
  return {
    sources: files,
    stamps: "shared",
    *samples() {
      const streams = SENSOR_KINDS.flatMap((kind) => (files[kind] ? [samplesOf(files[kind], kind)] : []));
      try {
        const heads = streams.map((stream) => stream.next().value);
        for (;;) {
          const times = heads.map((head) => head?.t ?? Number.POSITIVE_INFINITY);
          const first = times.indexOf(Math.min(...times));
          const sample = heads[first];
          if (!sample) return;
          yield sample;
          heads[first] = streams[first].next().value;
        }
      } finally {
        for (const stream of streams) stream.return(undefined);
      }
    },
  };
}
