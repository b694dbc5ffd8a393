import type { Scan } from "../../base/scan.js";
import type { Sample } from "../../pilot/car.js";
import { type Device, nowS } from "../device.js";
import { type Decoder, StampedFeed } from "../feeds/stamped-feed.js";

/** A scan with the time of its last beam, or why there is none. */
export type ScanReport = ReturnType<Decoder<Scan>>;

/** The gate stops the car sooner than this. The time-out only names the cause. */
const SILENCE_S = 0.5;

/** A stream of scans, which says why they have stopped. Give `receive` each `ScanReport`. */
export class Lidar extends StampedFeed<Scan> {
  /** What the lidar itself says is wrong, to follow its name. The next scan clears it. */
  protected trouble: string | undefined;

  constructor(name: string, link: Device) {
    super(name, (report) => report as ScanReport, link);
  }

  override receive(report: ScanReport): void {
    if (typeof report !== "string") this.trouble = undefined;
    super.receive(report);
  }

  /** When a scan's last beam was measured, on the loop's clock. Call it for each sample, in order. */
  measuredAtS(sample: Sample<Scan>): number {
    return sample.stampS;
  }

  override fault(): string | undefined {
    return super.fault() ?? (this.trouble ? `${this.name} ${this.trouble}` : this.#silence());
  }

  #silence(): string | undefined {
    const { latest, name, dropped } = this;
    if (latest && nowS() - latest.arrivedS <= SILENCE_S) return undefined;
    const cause = dropped.reason ? ` (the last message was dropped: ${dropped.reason})` : "";
    return `no scan has come from ${name} ${latest ? `for over ${SILENCE_S} s` : "yet"}${cause}`;
  }
}
