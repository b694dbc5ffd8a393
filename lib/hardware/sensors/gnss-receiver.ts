import { EventEmitter } from "node:events";
import type { GnssSample } from "../../estimation/samples.js";
import type { Link } from "../device.js";
import { SerialLink } from "../links/serial.js";
import { ClockMap } from "./clock-map.js";
import { Corrections } from "./corrections.js";
import type { FixQuality, GnssReport } from "./frames.js";
import { nmeaScanner } from "./nmea.js";
import type { GnssSettings } from "./settings.js";
import { StreamHealth } from "./stream-health.js";
import { ubxScanner } from "./ubx.js";

const PROTOCOLS = {
  nmea: { scanner: nmeaScanner, wanted: "GGA sentences" },
  ubx: { scanner: ubxScanner, wanted: "NAV-PVT messages" },
};
/** Longer than the slowest receiver's period. */
const SILENCE_S = 1.2;

export interface GnssStatus {
  readonly fix: FixQuality | "none";
  readonly satellites: number;
  /** As the receiver reports it, or else since the last frame that was forwarded to it. */
  readonly correctionAgeS?: number;
  readonly badChecksums: number;
}

/** A receiver on a serial port, fed with its corrections. Samples are on the loop's clock. */
export class GnssReceiver extends EventEmitter<{ sample: [GnssSample] }> implements Link {
  readonly name: string;
  readonly #link: SerialLink;
  readonly #corrections: Corrections | undefined;
  readonly #health: StreamHealth;
  readonly #requireRtkFixed: boolean;
  #report: GnssReport | undefined;

  private constructor(settings: GnssSettings, link: SerialLink, corrections: Corrections | undefined) {
    super();
    const { scanner, wanted } = PROTOCOLS[settings.type];
    const clock = new ClockMap();
    this.name = link.name;
    this.#link = link;
    this.#corrections = corrections;
    this.#requireRtkFixed = settings.requireRtkFixed;
    this.#health = new StreamHealth(link.name, wanted, SILENCE_S);
    link.on("data", this.#health.onBytes).onFrame(scanner(this.#health.onCorrupt), (report, atS) => {
      // An epoch that is sent again, under another talker or by a receiver that has hung, is no news.
      if (report.stampS === this.#report?.stampS) return;
      this.#health.onFrame();
      this.#report = report;
      if (!report.fix) return;
      const { lat, lon, alt, sigma } = report.fix;
      this.emit("sample", { kind: "gnss", t: clock.toLoop(report.stampS, atS), lat, lon, alt, sigma });
    });
  }

  static async open(settings: GnssSettings): Promise<GnssReceiver> {
    const link = await SerialLink.open("the GNSS receiver", settings);
    try {
      const corrections =
        settings.corrections && (await Corrections.open(settings.corrections, (frame) => link.write(frame)));
      return new GnssReceiver(settings, link, corrections);
    } catch (error) {
      await link.close();
      throw error;
    }
  }

  get status(): GnssStatus {
    const report = this.#health.fault() ? undefined : this.#report;
    return {
      fix: report?.fix?.quality ?? "none",
      satellites: report?.satellites ?? 0,
      correctionAgeS: report?.correctionAgeS ?? this.#corrections?.ageS,
      badChecksums: this.#health.corruptFrames,
    };
  }

  /** Why there are no fixes. */
  fault(): string | undefined {
    const noFix = this.#report?.fix ? undefined : `${this.name} has no fix`;
    return this.#link.fault() ?? this.#health.fault() ?? noFix;
  }

  /** Why its fixes are not good enough to start on. */
  get notReady(): string | undefined {
    const quality = this.#report?.fix?.quality;
    const fault = this.fault();
    if (fault || !this.#requireRtkFixed || quality === "RTK fixed") return fault;
    const cause = this.#corrections?.fault();
    return `the fix is ${quality}, not RTK fixed${cause ? `: ${cause}` : ""}`;
  }

  async close(): Promise<void> {
    await this.#corrections?.close();
    await this.#link.close();
  }
}
