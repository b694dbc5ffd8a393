const NEWLINE = 0x0a;

/** Cuts a stream into lines. One that is too long is dropped as it comes, so it takes no memory. */
export class LineSplitter {
  #parts: Buffer[] = [];
  #bytes = 0;

  constructor(private readonly mostBytes: number) {}

  /** Each line that this chunk ends, with undefined for one that was too long. */
  *push(chunk: Buffer): Generator<string | undefined> {
    let from = 0;
    for (let end = chunk.indexOf(NEWLINE); end >= 0; end = chunk.indexOf(NEWLINE, from)) {
      this.#keep(chunk.subarray(from, end));
      from = end + 1;
      yield this.#take();
    }
    this.#keep(chunk.subarray(from));
  }

  /** The last line, if the stream ended within one. */
  *end(): Generator<string | undefined> {
    if (this.#bytes > 0) yield this.#take();
  }

  #keep(part: Buffer): void {
    this.#bytes += part.length;
    if (part.length > 0 && this.#bytes <= this.mostBytes) this.#parts.push(part);
  }

  #take(): string | undefined {
    const line = this.#bytes <= this.mostBytes ? Buffer.concat(this.#parts).toString() : undefined;
    [this.#parts, this.#bytes] = [[], 0];
    return line;
  }
}
