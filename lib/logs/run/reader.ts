import * as fs from "node:fs";
import { gunzipSync } from "node:zlib";
import { MCAP_MAGIC, McapStreamReader, type McapTypes } from "@mcap/core";
import { InputError, messageOf } from "../../base/errors.js";
import { MEGABYTE, openForReading } from "../../base/files.js";
import { fromExactJson } from "./json.js";
import { ATTACHMENTS, RUN_LOG_VERSION } from "./messages.js";

const MAGIC = Buffer.from(MCAP_MAGIC);
const MAX_SETUP_BYTES = 500 * MEGABYTE;

export interface LogEntry {
  readonly topic: string;
  readonly message: unknown;
}

function hasMagicAt(descriptor: number, position: number): boolean {
  const bytes = Buffer.alloc(MAGIC.length);
  fs.readSync(descriptor, bytes, 0, bytes.length, position);
  return bytes.equals(MAGIC);
}

function* readRecords(descriptor: number): Generator<McapTypes.TypedMcapRecord> {
  const reader = new McapStreamReader();
  const block = Buffer.alloc(MEGABYTE / 4);
  while (!reader.done()) {
    const length = fs.readSync(descriptor, block);
    if (length === 0) throw new Error("a record runs past its end");
    reader.append(block.subarray(0, length));
    for (let record = reader.nextRecord(); record; record = reader.nextRecord()) yield record;
  }
}

function* readEntries(descriptor: number): Generator<LogEntry> {
  const topics = new Map<number, string>();
  const decoder = new TextDecoder();
  for (const record of readRecords(descriptor)) {
    if (record.type === "Channel")
      topics.set(record.id, record.messageEncoding === "json" ? record.topic : "");
    else if (record.type === "Message") {
      const topic = topics.get(record.channelId) ?? "";
      yield { topic, message: topic === "" ? undefined : fromExactJson(decoder.decode(record.data)) };
    } else if (record.type === "Attachment" && ATTACHMENTS.includes(record.name)) {
      const text = gunzipSync(record.data, { maxOutputLength: MAX_SETUP_BYTES }).toString();
      yield { topic: record.name, message: fromExactJson(text) };
    }
  }
}

function checkHeader(file: string, first: LogEntry | undefined): void {
  const version = first?.topic === "/settings" && (first.message as { version?: unknown } | null)?.version;
  if (typeof version !== "number") {
    throw new InputError(
      `${file} does not start as a run log does. Name a file that "mppi drive" or "mppi simulate --log" wrote.`,
    );
  }
  if (version > RUN_LOG_VERSION) {
    throw new InputError(
      `${file} is a run log of version ${version}, and this mppi reads up to ${RUN_LOG_VERSION}. Upgrade it.`,
    );
  }
}

/**
 * A run log's messages in the order of writing. A log that was cut off, by a power loss or a full disk,
 * gives what is whole and then calls `onCutOff`.
 */
export function* readRunLog(file: string, onCutOff?: () => void): Generator<LogEntry> {
  const { descriptor, sizeBytes } = openForReading(file);
  let started = false;
  try {
    for (const entry of readEntries(descriptor)) {
      if (!started) checkHeader(file, entry);
      started = true;
      yield entry;
    }
  } catch (error) {
    if (error instanceof InputError) throw error;
    const isWhole = sizeBytes < MAGIC.length || hasMagicAt(descriptor, sizeBytes - MAGIC.length);
    if (!started && !isWhole && hasMagicAt(descriptor, 0))
      throw new InputError(
        `${file} was cut off before its first record, so it holds nothing. Name another log.`,
      );
    if (started && isWhole) {
      throw new InputError(`${file} is damaged: ${messageOf(error)}. Copy it from the car again.`);
    }
    if (started) onCutOff?.();
  } finally {
    fs.closeSync(descriptor);
  }
  if (!started) checkHeader(file, undefined);
}
