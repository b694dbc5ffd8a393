import { gzipSync } from "node:zlib";
import { schemaOf, toExactJson } from "./json.js";
import { McapFile } from "./mcap-file.js";
import { ATTACHMENTS, RUN_LOG_VERSION, type RunHeader } from "./messages.js";
import { Sink } from "./sink.js";
import { FoxgloveView } from "./view.js";

/** With the time that a sync takes, a power loss costs under a second. */
const FLUSH_INTERVAL_MS = 250;

const POSE = { x: 0, y: 0, yaw: 0 };
/** What a topic's first message may lack. A viewer plots only the fields in the schema. */
const LATER_FIELDS = new Map<string, object>([
  ["/locator", { doubt: "", scanner: POSE, fit: 0, candidates: [POSE] }],
]);

export interface RunLogOptions extends RunHeader {
  /** Never wait for the disk, and sync it several times a second. */
  readonly realTime?: boolean;
  /** Told once when a write fails; the log then drops all else. Without it, the write throws. */
  readonly onFailure?: (error: Error) => void;
}

function rethrow(error: Error): never {
  throw error;
}

/** Writes a run as MCAP. Times are seconds from about the start of the process, real or simulated. */
export class RunLog {
  readonly #sink: Sink;
  readonly #file: McapFile;
  readonly #epochNs = BigInt(Math.round(performance.timeOrigin * 1000)) * 1000n;
  readonly #flushTimer: NodeJS.Timeout | undefined;
  readonly #view = new FoxgloveView();
  #closed = false;

  constructor(file: string, { realTime, onFailure = rethrow, ...header }: RunLogOptions) {
    this.#sink = new Sink(file, onFailure);
    this.#file = new McapFile(this.#sink);
    if (realTime) {
      this.#sink.writeInBackground();
      this.#flushTimer = setInterval(() => this.#file.flush(), FLUSH_INTERVAL_MS).unref();
    }
    this.write({ t: 0, version: RUN_LOG_VERSION, ...header }, "/settings");
    this.#file.flush();
  }

  /**
   * Stores one record of a journal. A topic's schema comes from its first one. An attachment is slow
   * for a large map, so write it before driving.
   */
  readonly write = <Message extends { readonly t: number }>(message: Message, topic: string): void => {
    if (this.#closed || this.#sink.failed) return;
    const timeNs = this.#epochNs + BigInt(Math.round(message.t * 1e9));
    if (ATTACHMENTS.includes(topic)) {
      this.#file.addAttachment(
        topic,
        "application/gzip",
        timeNs,
        gzipSync(toExactJson(message), { level: 1 }),
      );
    } else this.#add(topic, `mppi${topic.replaceAll("/", ".")}`, timeNs, message);
    for (const [viewTopic, schema, view] of this.#view.take(message, topic, timeNs))
      this.#add(viewTopic, schema, timeNs, view);
  };

  async close(): Promise<void> {
    if (this.#closed) return;
    this.#closed = true;
    clearInterval(this.#flushTimer);
    try {
      this.#file.end();
    } finally {
      await this.#sink.close();
    }
  }

  #add(topic: string, schemaName: string, timeNs: bigint, message: object): void {
    const json = topic === "/change" ? toExactJson(message) : JSON.stringify(message);
    this.#file.addMessage(
      topic,
      () => schemaOf(schemaName, { ...message, ...LATER_FIELDS.get(topic) }),
      timeNs,
      json,
    );
  }
}
