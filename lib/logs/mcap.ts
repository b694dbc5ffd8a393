import { type FileHandle, open } from "node:fs/promises";
import { McapIndexedReader, McapStreamReader, type McapTypes } from "@mcap/core";
import { FileHandleReadable } from "@mcap/nodejs";
import { type Channel, type Container, type OnClose, secondsOf } from "./container.js";
import { loadDecompressors } from "./decompress.js";

const READ_BYTES = 256 * 1024;

interface Contents {
  readonly channels: ReadonlyMap<number, McapTypes.Channel>;
  readonly schemas: ReadonlyMap<number, McapTypes.Schema>;
  readonly counts: ReadonlyMap<number, number | bigint>;
  readonly cutOff: boolean;
}

/** The size without the zeros that a power loss leaves at the end of a file. */
async function writtenBytes(handle: FileHandle): Promise<number> {
  const buffer = Buffer.allocUnsafe(READ_BYTES);
  for (let end = (await handle.stat()).size; end > 0; end -= READ_BYTES) {
    const start = Math.max(0, end - READ_BYTES);
    const { bytesRead } = await handle.read(buffer, 0, end - start, start);
    const last = buffer.subarray(0, bytesRead).findLastIndex((byte) => byte !== 0);
    if (last >= 0) return start + last + 1;
  }
  return 0;
}

/** Every whole record, in the file's order. A finished file's last one is its footer. */
async function* streamRecords(handle: FileHandle): AsyncGenerator<McapTypes.TypedMcapRecord> {
  const reader = new McapStreamReader({ decompressHandlers: await loadDecompressors() });
  const size = await writtenBytes(handle);
  const buffer = Buffer.allocUnsafe(READ_BYTES);
  for (let position = 0; position < size && !reader.done(); position += READ_BYTES) {
    const { bytesRead } = await handle.read(buffer, 0, Math.min(READ_BYTES, size - position), position);
    reader.append(buffer.subarray(0, bytesRead));
    for (let record = reader.nextRecord(); record; record = reader.nextRecord()) yield record;
  }
}

/** From the summary at the file's end, when it has a full one. */
async function readSummary(handle: FileHandle): Promise<Contents | undefined> {
  const reader = await McapIndexedReader.Initialize({ readable: new FileHandleReadable(handle) }).catch(
    () => {},
  );
  if (!reader?.statistics) return undefined;
  const { channelsById: channels, schemasById: schemas, statistics } = reader;
  const full =
    channels.size === statistics.channelCount &&
    schemas.size === statistics.schemaCount &&
    statistics.channelMessageCounts.size > 0;
  return full ? { channels, schemas, counts: statistics.channelMessageCounts, cutOff: false } : undefined;
}

async function scan(handle: FileHandle): Promise<Contents> {
  const channels = new Map<number, McapTypes.Channel>();
  const schemas = new Map<number, McapTypes.Schema>();
  const counts = new Map<number, number>();
  let cutOff = true;
  for await (const record of streamRecords(handle)) {
    if (record.type === "Channel") channels.set(record.id, record);
    else if (record.type === "Schema") schemas.set(record.id, { ...record, data: record.data.slice() });
    else if (record.type === "Message") counts.set(record.channelId, (counts.get(record.channelId) ?? 0) + 1);
    else if (record.type === "Footer") cutOff = false;
  }
  return { channels, schemas, counts, cutOff };
}

function channelsOf({ channels, schemas, counts }: Contents): Map<number, Channel> {
  return new Map(
    Array.from(channels, ([id, { topic, schemaId, messageEncoding: encoding }]) => {
      const schema = schemas.get(schemaId);
      const isMsgText = schema?.encoding === "ros1msg" || schema?.encoding === "ros2msg";
      const definition = isMsgText ? new TextDecoder().decode(schema.data) : undefined;
      const count = Number(counts.get(id) ?? 0);
      return [id, { topic, type: schema?.name ?? "", encoding, definition, count }];
    }),
  );
}

export async function openMcap(file: string, onClose: OnClose): Promise<Container> {
  const handle = await open(file);
  onClose(() => handle.close());
  const contents = (await readSummary(handle)) ?? (await scan(handle));
  const channels = channelsOf(contents);
  return {
    channels,
    cutOff: contents.cutOff,
    async *read(topics) {
      for await (const record of streamRecords(handle)) {
        if (record.type === "Message" && topics.has(channels.get(record.channelId)?.topic ?? ""))
          yield { channelId: record.channelId, timeS: secondsOf(record.logTime), data: record.data };
      }
    },
  };
}
