/**
 * Looks at bytes that may start a frame. "short": it could, but more must come. "junk": it does not.
 * "corrupt": it does, but the checksum is wrong. A sound frame of no interest has a length and no `frame`.
 */
export interface FrameScanner<Frame> {
  (bytes: Buffer): { length: number; frame?: Frame } | "short" | "junk" | "corrupt";
  /** Forgets whatever it remembers of earlier frames. */
  reset?(): void;
}

/** Whether the bytes begin with `sync`, as far as they go. */
export function startsWith(bytes: Uint8Array, sync: readonly number[]): boolean {
  return sync.every((byte, index) => index >= bytes.length || bytes[index] === byte);
}

/** Cuts a byte stream into frames. After noise it moves on by one byte, so no later frame is lost. */
export class FrameParser<Frame> {
  corruptFrames = 0;
  #pending: Buffer = Buffer.alloc(0);

  /** The scanner bounds memory: it must not answer "short" past its longest frame. */
  constructor(private readonly scan: FrameScanner<Frame>) {}

  push(chunk: Uint8Array): Frame[] {
    const frames: Frame[] = [];
    let bytes = Buffer.concat([this.#pending, chunk]);
    while (bytes.length > 0) {
      const found = this.scan(bytes);
      if (found === "short") break;
      if (found === "corrupt") this.corruptFrames++;
      const { length, frame } = typeof found === "string" ? { length: 1 } : found;
      if (frame !== undefined) frames.push(frame);
      bytes = bytes.subarray(length);
    }
    this.#pending = bytes;
    return frames;
  }

  /** Forgets a frame that was cut off, as when the port is reopened. */
  reset(): void {
    this.#pending = Buffer.alloc(0);
    this.scan.reset?.();
  }
}
