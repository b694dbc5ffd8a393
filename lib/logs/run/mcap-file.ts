import { crc32 } from "node:zlib";
import { McapChunkBuilder, McapRecordBuilder, type McapTypes } from "@mcap/core";
import { MEGABYTE } from "../../base/files.js";
import type { Sink } from "./sink.js";

export interface JsonSchema {
  readonly title: string;
  readonly [key: string]: unknown;
}

/**
 * An indexed MCAP file of JSON messages. The library's own writer is asynchronous and ends a chunk only by
 * size; a run needs calls that return at once, and chunks that end by time.
 */
export class McapFile {
  readonly #sink: Sink;
  readonly #records = new McapRecordBuilder();
  readonly #chunk = new McapChunkBuilder({ useMessageIndex: true });
  /** The summary's groups, kept as bytes so that a long run holds little. */
  readonly #summary = {
    schemas: new McapRecordBuilder(),
    channels: new McapRecordBuilder(),
    attachments: new McapRecordBuilder(),
    chunks: new McapRecordBuilder(),
  };
  readonly #channelIds = new Map<string, number>();
  readonly #statistics: McapTypes.Statistics = {
    messageCount: 0n,
    schemaCount: 0,
    channelCount: 0,
    attachmentCount: 0,
    metadataCount: 0,
    chunkCount: 0,
    messageStartTime: 0n,
    messageEndTime: 0n,
    channelMessageCounts: new Map(),
  };
  #writtenBytes = 0n;

  constructor(sink: Sink) {
    this.#sink = sink;
    this.#records.writeMagic();
    this.#records.writeHeader({ profile: "", library: "mppi" });
  }

  #addChannel(topic: string, jsonSchema: JsonSchema): number {
    const id = this.#channelIds.size + 1;
    const data = Buffer.from(JSON.stringify(jsonSchema));
    const schema = { id, name: jsonSchema.title, encoding: "jsonschema", data };
    const channel = { id, schemaId: id, topic, messageEncoding: "json", metadata: new Map<string, string>() };
    this.#channelIds.set(topic, id);
    this.#chunk.addSchema(schema);
    this.#chunk.addChannel(channel);
    this.#summary.schemas.writeSchema(schema);
    this.#summary.channels.writeChannel(channel);
    this.#statistics.schemaCount = this.#statistics.channelCount = id;
    return id;
  }

  /** `schema` is asked for with a topic's first message. */
  addMessage(topic: string, schema: () => JsonSchema, timeNs: bigint, json: string): void {
    const channelId = this.#channelIds.get(topic) ?? this.#addChannel(topic, schema());
    const statistics = this.#statistics;
    const count = statistics.channelMessageCounts.get(channelId) ?? 0n;
    const data = Buffer.from(json);
    this.#chunk.addMessage({
      channelId,
      sequence: Number(count),
      logTime: timeNs,
      publishTime: timeNs,
      data,
    });
    if (statistics.messageCount === 0n || timeNs < statistics.messageStartTime) {
      statistics.messageStartTime = timeNs;
    }
    if (timeNs > statistics.messageEndTime) statistics.messageEndTime = timeNs;
    statistics.messageCount++;
    statistics.channelMessageCounts.set(channelId, count + 1n);
    if (this.#chunk.byteLength > MEGABYTE / 2) this.flush();
  }

  addAttachment(name: string, mediaType: string, timeNs: bigint, data: Uint8Array): void {
    this.flush();
    const common = { name, mediaType, logTime: timeNs, createTime: timeNs };
    const offset = this.#position();
    const length = this.#records.writeAttachment({ ...common, data });
    this.#summary.attachments.writeAttachmentIndex({
      ...common,
      offset,
      length,
      dataSize: BigInt(data.length),
    });
    this.#statistics.attachmentCount++;
    this.flush();
  }

  /** Hands all that was added to the sink, as whole records. */
  flush(): void {
    if (this.#chunk.numMessages > 0) this.#endChunk();
    if (this.#records.length === 0) return;
    this.#writtenBytes = this.#position();
    this.#sink.write(this.#records.buffer);
    this.#records.reset();
  }

  /** Adds the summary, which lets viewers seek. */
  end(): void {
    this.flush();
    this.#records.writeDataEnd({ dataSectionCrc: 0 });
    this.flush();
    for (const group of Object.values(this.#summary)) this.#sink.write(group.buffer);
    this.#records.writeStatistics(this.#statistics);
    this.#records.writeFooter({ summaryStart: this.#writtenBytes, summaryOffsetStart: 0n, summaryCrc: 0 });
    this.#records.writeMagic();
    this.flush();
  }

  #position(): bigint {
    return this.#writtenBytes + BigInt(this.#records.length);
  }

  #endChunk(): void {
    const { buffer, messageStartTime, messageEndTime } = this.#chunk;
    const size = BigInt(buffer.length);
    const common = { messageStartTime, messageEndTime, uncompressedSize: size, compression: "" };
    const chunkStartOffset = this.#position();
    const chunkLength = this.#records.writeChunk({
      ...common,
      uncompressedCrc: crc32(buffer),
      records: buffer,
    });
    const messageIndexOffsets = new Map<number, bigint>();
    let messageIndexLength = 0n;
    for (const index of this.#chunk.indices) {
      messageIndexOffsets.set(index.channelId, this.#position());
      messageIndexLength += this.#records.writeMessageIndex(index);
    }
    this.#summary.chunks.writeChunkIndex({
      ...common,
      compressedSize: size,
      chunkStartOffset,
      chunkLength,
      messageIndexOffsets,
      messageIndexLength,
    });
    this.#statistics.chunkCount++;
    this.#chunk.reset();
  }
}
