// Scans, and the sensors beside them, from a ROS bag, an MCAP file or a run log.

import { InputError } from "../../base/errors.js";
import { median } from "../../base/math.js";
import { CommandColumns } from "../../estimation/offline/commands.js";
import { fromRos, ROS_TYPES } from "../../estimation/offline/from-log.js";
import { SAMPLE_FIELDS } from "../../estimation/offline/recording.js";
import { chooseTopic, topicFault } from "../../estimation/offline/topics.js";
import { isFiniteSample } from "../../estimation/samples.js";
import type { Warn } from "../../logs/container.js";
import { fieldAt, numberAt, stampOf } from "../../logs/fields.js";
import { scanOfLaserScan } from "../../logs/laser-scan.js";
import { type LogMessage, type MessageLog, openLog, type Topic } from "../../logs/open.js";
import { type ScanRecord, scanOfRecord } from "../../logs/run/scans.js";
import type { LidarSample } from "../samples.js";
import type { Reset, ScanRecording } from "./recording.js";
import { TimeOrder } from "./time-order.js";

const SCAN_TYPE = "sensor_msgs/LaserScan";
const OWN_SCANS = "/sensors/scan";
/** The numbers of the other samples in a run log, each on its topic under `/sensors`. */
const OWN_FIELDS = {
  wheel: SAMPLE_FIELDS.wheel,
  gyro: ["yawRate"],
  imu: SAMPLE_FIELDS.imu,
  hint: ["x", "y", "yaw"],
} as const;
/** Topics whose stamps trail their arrival by amounts this close are taken to share a clock. */
const SAME_CLOCK_S = 0.5;
const CLOCK_SCANS = 40;
/** No car spins this fast for this many readings, but any corner in degrees a second reads so. */
const [SPIN_RAD_PER_S, SPIN_SAMPLES] = [15, 20];

/** Topics by name, or `none`. Those left out are found by their type. */
export type NamedTopics = Readonly<Partial<Record<"scans" | "wheel" | "imu" | "commands", string>>>;
type Sources = NonNullable<ScanRecording["sources"]> & { readonly scans: string };
type Entry = LidarSample | { readonly kind: "command"; readonly t: number; readonly value: unknown };

interface Reader {
  readonly topics: readonly string[];
  read(message: LogMessage): Entry | Reset | undefined;
}

function chooseSources(file: string, topics: readonly Topic[], named: NamedTopics): Sources {
  // A VESC's ROS driver has a /sensors/imu too, of a type of its own.
  const isRunLog = topics.some(({ name }) => name === "/settings");
  const choose = (flag: keyof Sources, types: readonly string[], own: readonly string[], found = types) =>
    chooseTopic(file, topics, { flag, given: named[flag], types, own: isRunLog ? own : [], found });
  const scans = choose("scans", [SCAN_TYPE], [OWN_SCANS]);
  if (scans === undefined) throw topicFault(file, `has no ${SCAN_TYPE}. Record the lidar. It has:`, topics);
  return {
    scans,
    // A stamped twist is more often a command than a measurement, so it must be named.
    wheel: choose("wheel", ROS_TYPES.wheel, ["/sensors/wheel"], ["nav_msgs/Odometry"]),
    imu: choose("imu", ROS_TYPES.imu, ["/sensors/imu", "/sensors/gyro"]),
  };
}

function ownReader(file: string, { wheel, imu }: Sources): Reader {
  return {
    topics: [OWN_SCANS, "/gate", "/event", "/sensors/hint", wheel ?? [], imu ?? []].flat(),
    read({ topic, value }) {
      const t = numberAt(value, ["t"]);
      // The pilot starts again with a new gate. A simulation may have none, and tells of it as an event.
      if (topic === "/gate" || fieldAt(value, ["kind"]) === "restart") return { kind: "reset" };
      if (topic === "/event") return undefined;
      if (!Number.isFinite(t))
        throw new InputError(`${file}: a message on ${topic} has no time. Copy it again.`);
      if (topic === OWN_SCANS) return { kind: "scan", t, ...scanOfRecord(value as ScanRecord) };
      if (!topic.startsWith("/sensors/")) return { kind: "command", t, value };
      const kind = topic.slice("/sensors/".length) as keyof typeof OWN_FIELDS;
      const isWhole = OWN_FIELDS[kind].every((key) => Number.isFinite(fieldAt(value, [key])));
      return isWhole ? ({ ...(value as object), kind } as LidarSample) : undefined;
    },
  };
}

/** How far each topic's arrivals trail its stamps, over the first scans. */
async function latenciesOf(log: MessageLog, topics: string[], scans: string): Promise<Map<string, number>> {
  const seen = new Map(topics.map((topic): [string, number[]] => [topic, []]));
  for await (const { topic, timeS, value } of log.messages(topics)) {
    const latenciesS = seen.get(topic) ?? [];
    if (latenciesS.length < CLOCK_SCANS) latenciesS.push(timeS - (stampOf(value) ?? timeS));
    if (topic === scans && [...seen.values()].every(({ length }) => length === CLOCK_SCANS)) break;
  }
  return new Map([...seen].map(([topic, latenciesS]) => [topic, median(latenciesS)]));
}

async function rosReader(file: string, log: MessageLog, sources: Sources, commands: string[], warn: Warn) {
  const topics = Object.values(sources).flatMap((topic) => topic ?? []);
  const latenciesS = await latenciesOf(log, [...topics, ...commands], sources.scans);
  const shiftsS = new Map<string, number>();
  for (const [topic, latencyS] of latenciesS) {
    const shiftS = latencyS - (latenciesS.get(sources.scans) ?? 0);
    if (Math.abs(shiftS) < SAME_CLOCK_S) continue;
    shiftsS.set(topic, shiftS);
    warn(
      `${file}: the clock of ${topic} is ${Math.abs(shiftS).toFixed(1)} s from that of ${sources.scans}, so it is ` +
        "moved by their arrivals, which is less exact. Stamp both with the same clock.",
    );
  }
  let spinning = 0;
  const read: Reader["read"] = ({ topic, timeS, value }) => {
    const t = (stampOf(value) ?? timeS) + (shiftsS.get(topic) ?? 0);
    if (topic === sources.scans) {
      const found = scanOfLaserScan(value);
      if (typeof found !== "string") return { kind: "scan", t: t + found.afterStampS, ...found.scan };
      throw new InputError(`${file}: cannot use the scan on ${topic} at ${t.toFixed(3)} s: ${found}.`);
    }
    if (commands.includes(topic)) return { kind: "command", t, value };
    const sample = fromRos(topic === sources.imu ? "imu" : "wheel", t, value);
    if (sample?.kind === "imu")
      spinning = Math.hypot(sample.gx, sample.gy, sample.gz) > SPIN_RAD_PER_S ? spinning + 1 : 0;
    if (spinning >= SPIN_SAMPLES) {
      throw new InputError(
        `${file}: at ${t.toFixed(3)} s, ${topic} keeps reading over ${SPIN_RAD_PER_S} rad/s. Its unit seems to be degrees ` +
          "a second. Name another topic with --imu, or leave it out with --imu none.",
      );
    }
    return sample && isFiniteSample(sample) ? (sample as LidarSample) : undefined;
  };
  return { topics, read } satisfies Reader;
}

async function* inTimeOrder(
  messages: AsyncIterable<LogMessage>,
  reader: Reader,
): AsyncGenerator<Entry | Reset> {
  const order = new TimeOrder<Entry>();
  for await (const message of messages) {
    const entry = reader.read(message);
    if (entry?.kind === "reset") yield* [...order.flush(), entry];
    else if (entry) yield* order.add(entry, message.timeS);
  }
  yield* order.flush();
}

export async function readScanLog(file: string, named: NamedTopics, warn: Warn): Promise<ScanRecording> {
  const log = await openLog(file, { warn });
  try {
    const present = log.topics.filter(({ count }) => count > 0);
    const sources = chooseSources(file, present, named);
    const commands = CommandColumns.choose(file, present, named.commands, warn);
    if (present.some(({ type, count }) => type === "mppi.lidar" && count > 1))
      warn(
        `${file} changes its track. All of its scans are matched to one, so only a part of it can be located.`,
      );
    const commandTopics = commands ? [commands.topic] : [];
    const isRunLog = present.some(({ name, type }) => name === sources.scans && type !== SCAN_TYPE);
    const reader = isRunLog
      ? ownReader(file, sources)
      : await rosReader(file, log, sources, commandTopics, warn);
    const name = `${file}, ${sources.scans}`;
    return {
      name,
      sources,
      isRunLog,
      commands,
      close: () => log.close(),
      async *samples() {
        let [lastS, stale] = [Number.NEGATIVE_INFINITY, 0];
        for await (const entry of inTimeOrder(log.messages([...reader.topics, ...commandTopics]), reader)) {
          if (entry.kind === "command") commands?.read(entry.value);
          else if (entry.kind === "scan" && entry.t <= lastS) stale++;
          else yield entry;
          if (entry.kind === "scan") lastS = Math.max(lastS, entry.t);
        }
        if (stale > 0) warn(`${name}: ${stale} scans are no newer than an earlier one, and are left out.`);
      },
    };
  } catch (error) {
    await log.close();
    throw error;
  }
}
