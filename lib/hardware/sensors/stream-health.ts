import { Heartbeat } from "../links/timing.js";

const SILENCE_S = 2;
/** Noise can imitate the start of a frame now and then. */
const FEW_CORRUPT = 3;

/** Words why a stream of bytes has stopped giving frames. */
export class StreamHealth {
  /** Frames that failed their checksum, in all. */
  corruptFrames = 0;
  readonly #name: string;
  readonly #wanted: string;
  readonly #frames: Heartbeat;
  readonly #bytes = new Heartbeat(SILENCE_S);
  #corruptSinceFrame = 0;
  #bytesSinceFrame = 0;

  /** `wanted` names the frames, such as "GGA sentences". */
  constructor(name: string, wanted: string, timeoutS: number) {
    this.#name = name;
    this.#wanted = wanted;
    this.#frames = new Heartbeat(timeoutS);
  }

  readonly onBytes = (bytes: Uint8Array): void => {
    this.#bytes.beat();
    this.#bytesSinceFrame += bytes.length;
  };

  readonly onCorrupt = (): void => {
    this.corruptFrames++;
    this.#corruptSinceFrame++;
  };

  onFrame(): void {
    this.#frames.beat();
    this.#corruptSinceFrame = 0;
    this.#bytesSinceFrame = 0;
  }

  fault(): string | undefined {
    if (this.#frames.alive) return undefined;
    if (!this.#bytes.alive || this.#bytesSinceFrame < 256)
      return this.#frames.fault(this.#name, "check its power and cable");
    return this.#corruptSinceFrame >= FEW_CORRUPT
      ? `${this.#name} sends frames with bad checksums (check its cable and baud rate)`
      : `${this.#name} sends bytes but no ${this.#wanted} (check its baud rate, and that they are turned on)`;
  }
}
