import { InputError } from "../../base/errors.js";
import { isGeodetic } from "../../base/geodesy.js";
import { type Column, type Row, Table } from "../../base/table.js";
import type { Sample } from "../samples.js";
import { SENSOR_KINDS, type SensorRecording, type SensorSources } from "./recording.js";

/** Gives nothing for a row that holds no measurement. */
type RowReader = (row: Row, t: number) => Sample | undefined;

const ALIASES: Readonly<Record<string, readonly string[]>> = {
  t: ["time", "timestamp", "stamp"],
  lat: ["latitude"],
  lon: ["longitude", "lng", "long"],
  alt: ["altitude", "height"],
  speed: ["speedMps", "wheelSpeed"],
};
const HEADERS = {
  imu: "t,ax,ay,az,gx,gy,gz",
  gnss: "t,lat,lon,alt,sigma",
  pose: "t,x,y,yaw",
  wheel: "t,speed",
};
/** A row may be this much older than the one above it, as a fix that arrived late is. */
const MAX_STEP_BACK_S = 2;

function columnsOf(table: Table, kind: Sample["kind"]): Column[] {
  const advice = `Its header must have ${HEADERS[kind]}.`;
  return HEADERS[kind].split(",").map((name) => table.require([name, ...(ALIASES[name] ?? [])], advice));
}

function si(row: Row, column: Column): number {
  return row.number(column) * column.toSi;
}

function imuReader(table: Table, columns: readonly Column[]): RowReader {
  const angles = ["roll", "pitch", "yaw"].map((name) => table.find(name));
  return (row, t) => {
    const [ax, ay, az, gx, gy, gz] = columns.map((column) => si(row, column));
    const [roll, pitch, yaw] = angles.map((column) =>
      column ? row.optionalNumber(column) * column.toSi : 0,
    );
    const attitude =
      angles[2] && Number.isFinite(roll + pitch + yaw) ? ([roll, pitch, yaw] as const) : undefined;
    return { kind: "imu", t, ax, ay, az, gx, gy, gz, attitude };
  };
}

function gnssReader(_table: Table, [lat, lon, alt, sigma]: readonly Column[]): RowReader {
  return (row, t) => {
    // Loggers write blanks or zeros while the receiver has no fix.
    if (!row.optionalNumber(lat) && !row.optionalNumber(lon) && !row.optionalNumber(alt)) return undefined;
    const place = { lat: row.number(lat), lon: row.number(lon), alt: si(row, alt) };
    if (Math.abs(place.lat) > 90) throw row.fault(lat, "It must be in decimal degrees, within ±90.");
    if (Math.abs(place.lon) > 180) throw row.fault(lon, "It must be in decimal degrees, within ±180.");
    if (!isGeodetic(place)) throw row.fault(alt, "It must be in metres.");
    if (si(row, sigma) < 0)
      throw row.fault(sigma, "It must be a standard deviation in metres, such as 0.02.");
    return { kind: "gnss", t, ...place, sigma: si(row, sigma) };
  };
}

function poseReader(_table: Table, [x, y, yaw]: readonly Column[]): RowReader {
  return (row, t) =>
    Number.isNaN(row.optionalNumber(x))
      ? undefined
      : { kind: "pose", t, x: si(row, x), y: si(row, y), yaw: si(row, yaw) };
}

function wheelReader(_table: Table, [speed]: readonly Column[]): RowReader {
  return (row, t) => ({ kind: "wheel", t, speedMps: si(row, speed) });
}

const READERS = { imu: imuReader, gnss: gnssReader, pose: poseReader, wheel: wheelReader };

function* samplesOf(file: string, kind: Sample["kind"]): Generator<Sample, undefined> {
  const table = new Table(file);
  const [time, ...columns] = columnsOf(table, kind);
  const read = READERS[kind](table, columns);
  let latestS = Number.NEGATIVE_INFINITY;
  for (const row of table.rows()) {
    const t = si(row, time);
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
