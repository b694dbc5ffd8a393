import type { EventEmitter } from "node:events";
import { FrameParser, type FrameScanner } from "../codecs/framing.js";
import type { Device } from "../device.js";
import type { ByteEvents } from "../links/serial.js";
import { Heartbeat } from "../links/timing.js";

const BYTE_SILENCE_S = 2;
/** Noise can imitate the start of a frame now and then. */
const FEW_CORRUPT = 3;

export type ByteLink = Device & EventEmitter<ByteEvents> & { close(): Promise<void> };

/** Reads a sensor's frames from a link, which it owns, and tells why they have stopped coming. */
export class FrameStream<Frame> {
  readonly parser: FrameParser<Frame>;
  readonly #wanted: string;
  readonly #frames: Heartbeat;
  readonly #bytes = new Heartbeat(BYTE_SILENCE_S);
  #corruptAtLastFrame = 0;
  #bytesSinceFrame = 0;

  /** `wanted` names the frames, such as "GGA sentences". Those that `isNews` refuses are ignored. */
  constructor(
    private readonly link: ByteLink,
    { scan, wanted, timeoutS }: { scan: FrameScanner<Frame>; wanted: string; timeoutS: number },
    take: (frame: Frame, atS: number) => void,
    isNews = (_: Frame): boolean => true,
  ) {
    this.parser = new FrameParser(scan);
    this.#wanted = wanted;
    this.#frames = new Heartbeat(timeoutS);
    link.on("lost", () => this.parser.reset());
    link.on("data", (bytes, atS) => {
      this.#bytes.beat();
      this.#bytesSinceFrame += bytes.length;
      for (const frame of this.parser.push(bytes)) {
        if (!isNews(frame)) continue;
        this.#frames.beat();
        this.#corruptAtLastFrame = this.parser.corruptFrames;
        this.#bytesSinceFrame = 0;
        take(frame, atS);
      }
    });
  }

  get alive(): boolean {
    return this.#frames.alive;
  }

  fault(): string | undefined {
    return this.link.fault() ?? (this.alive ? undefined : this.#whyNoFrames(this.link.name));
  }

  close(): Promise<void> {
    return this.link.close();
  }

  #whyNoFrames(name: string): string | undefined {
    if (!this.#bytes.alive || this.#bytesSinceFrame < 256)
      return this.#frames.fault(name, "check its power and cable");
    return this.parser.corruptFrames - this.#corruptAtLastFrame >= FEW_CORRUPT
      ? `${name} sends frames with bad checksums (check its cable and baud rate)`
      : `${name} sends bytes but no ${this.#wanted} (check its baud rate, and that they are turned on)`;
  }
}
