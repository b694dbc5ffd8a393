import * as fs from "node:fs";
import * as path from "node:path";
import { InputError, messageOf } from "../base/errors.js";
import { logKind } from "../base/log-kind.js";
import { heedInterrupts, interruptsAreDue } from "../base/temporary.js";
import type { Channel, Container, OnClose, Warn } from "./container.js";
import { type Decoder, decoderFor, plainType } from "./decode.js";
import { unpackFile, unpackMessage } from "./zstd.js";

export interface Topic {
  readonly name: string;
  /** Such as `nav_msgs/Odometry`, for ROS 1 and 2 alike; a JSON channel's schema name. */
  readonly type: string;
  readonly count: number;
}

export interface LogMessage {
  readonly topic: string;
  /** When it was recorded. See `stampOf` for when it was measured. */
  readonly timeS: number;
  /** ROS times are `{ sec, nsec }`. */
  readonly value: unknown;
}

/** A recording of messages: a ROS 1 bag, an MCAP file, or a ROS 2 bag's folder or SQLite file. */
export interface MessageLog {
  readonly topics: readonly Topic[];
  /** Streams the messages of these topics in the order they were written. It can be called again. */
  messages(topics: readonly string[]): AsyncGenerator<LogMessage, void>;
  close(): Promise<void>;
}

function damaged(file: string, error: unknown): InputError {
  if (error instanceof InputError) return error;
  const advice = "Copy it again, or repair it with the tool that recorded it.";
  return new InputError(`${file} is cut off or damaged (${messageOf(error)}). ${advice}`, { cause: error });
}

/** The recording's files, in order. */
function partsOf(log: string): string[] {
  const folder = path.basename(log) === "metadata.yaml" ? path.dirname(log) : log;
  if (logKind(folder) !== "folder") return [log];
  const names = fs.readdirSync(folder).filter((name) => /^[^.].*\.(db3|mcap)(\.zstd)?$/i.test(name));
  if (names.length === 0) {
    throw new InputError(
      `${folder} is a folder with no .db3 or .mcap file. Name a ROS 2 bag's folder, or a file.`,
    );
  }
  return names
    .filter((name) => !(name.endsWith(".zstd") && names.includes(path.parse(name).name)))
    .sort((a, b) => a.localeCompare(b, "en", { numeric: true }))
    .map((name) => path.join(folder, name));
}

async function openContainer(file: string, onClose: OnClose): Promise<Container> {
  switch (logKind(file)) {
    case "ros1":
      return (await import("./ros1-bag.js")).openRos1Bag(file, onClose);
    case "mcap":
      return (await import("./mcap.js")).openMcap(file, onClose);
    case "sqlite":
      return (await import("./ros2-sqlite.js")).openRos2Sqlite(file, onClose);
    case "zstd":
      return openContainer(await unpackFile(file, onClose), onClose);
    default:
      throw new InputError(
        `${file} is cut off at its start, or is not a ROS bag or an MCAP file. Check the file.`,
      );
  }
}

function topicsOf(containers: readonly Container[]): Topic[] {
  const topics = new Map<string, Topic>();
  for (const { topic: name, type, count } of containers.flatMap(({ channels }) => [...channels.values()])) {
    topics.set(name, { name, type: plainType(type), count: count + (topics.get(name)?.count ?? 0) });
  }
  return [...topics.values()].sort((a, b) => (a.name < b.name ? -1 : 1));
}

async function* decoded(file: string, container: Container, topics: Set<string>): AsyncGenerator<LogMessage> {
  const decoders = new Map<Channel, Decoder>();
  try {
    for await (const { channelId, timeS, data } of container.read(topics)) {
      const channel = container.channels.get(channelId);
      if (!channel) continue;
      if (interruptsAreDue()) await heedInterrupts();
      let value: unknown;
      try {
        const decode = decoders.get(channel) ?? decoderFor(channel);
        decoders.set(channel, decode);
        value = decode(channel.encoding === "cdr" ? unpackMessage(data) : data);
      } catch (error) {
        throw new InputError(`${file}: cannot read topic ${channel.topic}: ${messageOf(error)}.`);
      }
      yield { topic: channel.topic, timeS, value };
    }
  } catch (error) {
    throw damaged(file, error);
  }
}

/** An MCAP file that was cut off is read as far as it goes, with a warning. Close the log when done. */
export async function openLog(log: string, { warn }: { warn?: Warn } = {}): Promise<MessageLog> {
  const parts = new Map<string, Container>();
  const releases: Parameters<OnClose>[0][] = [];
  const close = async (): Promise<void> => {
    for (const release of releases.splice(0)) await release();
    parts.clear();
    await heedInterrupts();
  };
  for (const file of partsOf(log)) {
    try {
      const container = await openContainer(file, (release) => releases.unshift(release));
      parts.set(file, container);
      if (!container.cutOff) continue;
      const count = topicsOf([container]).reduce((sum, topic) => sum + topic.count, 0);
      if (count === 0)
        throw new InputError(`${file} is cut off before its first whole message. Copy it again.`);
      warn?.(`${file} is cut off, as by a power loss. Its first ${count} messages are whole, and are used.`);
    } catch (error) {
      await close();
      throw damaged(file, error);
    }
  }
  return {
    topics: topicsOf([...parts.values()]),
    async *messages(topics) {
      for (const [file, container] of parts) yield* decoded(file, container, new Set(topics));
    },
    close,
  };
}
