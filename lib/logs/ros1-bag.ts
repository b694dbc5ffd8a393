import { open } from "node:fs/promises";
import { Bag } from "@foxglove/rosbag";
import { InputError } from "../base/errors.js";
import type { Channel, Container, OnClose } from "./container.js";
import { loadDecompressors } from "./decompress.js";

function channelsOf(bag: Bag): Map<number, Channel> {
  const counts = new Map<number, number>();
  for (const chunk of bag.chunkInfos) {
    for (const { conn, count } of chunk.connections) counts.set(conn, (counts.get(conn) ?? 0) + count);
  }
  return new Map(
    Array.from(bag.connections, ([id, { topic, type = "", messageDefinition }]) => [
      id,
      { topic, type, encoding: "ros1", definition: messageDefinition, count: counts.get(id) ?? 0 },
    ]),
  );
}

export async function openRos1Bag(file: string, onClose: OnClose): Promise<Container> {
  const decompress = await loadDecompressors();
  const handle = await open(file);
  onClose(() => handle.close());
  const { size } = await handle.stat();
  const read = async (offset: number, length: number): Promise<Uint8Array> => {
    const buffer = Buffer.allocUnsafe(Math.max(0, Math.min(length, size - offset)));
    return buffer.subarray(0, (await handle.read(buffer, 0, buffer.length, offset)).bytesRead);
  };
  const bag = new Bag({ read, size: () => size }, { decompress, parse: false });
  try {
    // A recording that never finished leaves the index's position at 0.
    const { indexPosition } = await bag.reader.readHeader();
    if (indexPosition === 0 || indexPosition > size) throw new RangeError("no index");
    await bag.open();
  } catch (cause) {
    throw new InputError(
      `${file} is cut off: the index at the end of the bag is missing or incomplete. ` +
        'Copy it again, or repair it with "rosbag reindex".',
      { cause },
    );
  }
  return {
    channels: channelsOf(bag),
    async *read(topics) {
      if (bag.chunkInfos.length === 0) return;
      const messages = bag.messageIterator({ topics: [...topics], start: { sec: 0, nsec: 0 } });
      for await (const { connectionId: channelId, timestamp, data } of messages)
        yield { channelId, timeS: timestamp.sec + timestamp.nsec / 1e9, data };
    },
  };
}
