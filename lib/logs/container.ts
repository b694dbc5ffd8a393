export type Warn = (message: string) => void;

export interface Channel {
  readonly topic: string;
  /** As the log spells it. */
  readonly type: string;
  /** Of the messages: `ros1`, `cdr` or `json`. */
  readonly encoding: string;
  /** The text of the type's `.msg` file and of those it uses, when the log has it. */
  readonly definition: string | undefined;
  readonly count: number;
}

export interface RawMessage {
  readonly channelId: number;
  readonly timeS: number;
  /** Valid until the next message is asked for. */
  readonly data: Uint8Array;
}

/** One file of messages, still encoded. */
export interface Container {
  /** By id. */
  readonly channels: ReadonlyMap<number, Channel>;
  readonly cutOff?: boolean;
  read(topics: ReadonlySet<string>): AsyncIterable<RawMessage> | Iterable<RawMessage>;
}

/** Registers a release for when the log closes or fails to open. The last one registered runs first. */
export type OnClose = (release: () => Promise<void> | void) => void;

/** Split first, since a count of nanoseconds since 1970 does not fit a double. */
export function secondsOf(nanoseconds: bigint): number {
  return Number(nanoseconds / 1_000_000_000n) + Number(nanoseconds % 1_000_000_000n) / 1e9;
}
