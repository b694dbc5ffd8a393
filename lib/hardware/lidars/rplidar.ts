import { InputError } from "../../base/errors.js";
import { SerialLink } from "../links/serial.js";
import { Watchdog } from "../links/timing.js";
import type { LidarSourceSettings } from "../sensors/settings.js";
import { Lidar } from "./lidar.js";
import { RplidarControl, StartFailure } from "./rplidar-control.js";
import { RplidarStream } from "./rplidar-stream.js";

/** After this long without a scan it is started again. It sends nothing until its motor is up to speed. */
const PATIENCE_S = { spinningUp: 6, streaming: 1, failed: 1 };

/** A Slamtec RPLIDAR on a serial port. Stamps are on the loop's clock. */
export class Rplidar extends Lidar {
  readonly #link: SerialLink;
  readonly #closing = new AbortController();
  readonly #control: RplidarControl;
  readonly #watchdog = new Watchdog(PATIENCE_S.spinningUp, () => this.#restart());
  #starting: Promise<void> | undefined;
  #stream: RplidarStream | undefined;

  private constructor(
    link: SerialLink,
    private readonly baudRate: number,
  ) {
    super(link.name, link);
    this.#link = link;
    this.#control = new RplidarControl(link, this.#closing.signal);
    link.on("reopened", () => this.#restart());
    link.on("data", (bytes, atS) => {
      const report = this.#stream?.push(bytes, atS);
      if (typeof report === "object") this.#watchdog.allow(PATIENCE_S.streaming);
      if (report) this.receive(report);
    });
  }

  /** Waits until the lidar has been told to scan. One that is missing, silent or broken is an `InputError`. */
  static async open(settings: LidarSourceSettings<"rplidar">): Promise<Rplidar> {
    // An A1's motor would start again if closing the port dropped DTR.
    const link = await SerialLink.open("the RPLIDAR", { ...settings, keepsDtr: true });
    const lidar = new Rplidar(link, settings.baudRate);
    await lidar.#restart();
    const { name, trouble } = lidar;
    if (trouble === undefined) return lidar;
    await lidar.close();
    throw new InputError(`Cannot open ${name}: it ${trouble}.`);
  }

  override async close(): Promise<void> {
    if (this.#closing.signal.aborted) return;
    this.#closing.abort();
    this.#watchdog.stop();
    await super.close();
    await this.#starting;
    await this.#control.stop();
    await this.#link.close();
  }

  #restart(): Promise<void> {
    this.#starting ??= this.#start().finally(() => (this.#starting = undefined));
    return this.#starting;
  }

  async #start(): Promise<void> {
    this.#stream = undefined;
    try {
      this.#stream = new RplidarStream(await this.#control.start(), this.baudRate);
      this.trouble = undefined;
      this.#watchdog.allow(PATIENCE_S.spinningUp);
    } catch (error) {
      if (!(error instanceof StartFailure)) throw error;
      this.trouble = error.message;
      this.#watchdog.allow(PATIENCE_S.failed);
    }
  }
}
