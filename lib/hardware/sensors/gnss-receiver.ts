import { EventEmitter } from "node:events";
import type { GnssSample } from "../../estimation/samples.js";
import type { FixQuality, GnssReport } from "../codecs/gnss.js";
import { nmeaScanner } from "../codecs/nmea.js";
import { scanRtcm } from "../codecs/rtcm.js";
import { scanUbx } from "../codecs/ubx.js";
import { nowS } from "../device.js";
import { SerialLink } from "../links/serial.js";
import { TcpLink } from "../links/tcp.js";
import { ClockMap } from "./clock-map.js";
import { type ByteLink, FrameStream } from "./frame-stream.js";
import type { GnssSettings } from "./settings.js";

/** Longer than the slowest receiver's period. */
const SILENCE_S = 1.2;
/** A base station sends about once a second. */
const CORRECTIONS = { scan: scanRtcm, wanted: "RTCM 3 frames", timeoutS: 5 };

export interface GnssStatus {
  readonly fix: FixQuality | "none";
  readonly satellites: number;
  /** As the receiver reports it, or else since the last frame that was forwarded to it. */
  readonly correctionAgeS?: number;
  readonly badChecksums: number;
}

/** A receiver on a serial port, fed with its corrections. Samples are on the loop's clock. */
export class GnssReceiver extends EventEmitter<{ sample: [GnssSample] }> {
  readonly name: string;
  readonly #reports: FrameStream<GnssReport>;
  readonly #corrections: FrameStream<Buffer> | undefined;
  readonly #clock = new ClockMap();
  #report: GnssReport | undefined;
  #forwardedS: number | undefined;

  private constructor(
    private readonly settings: GnssSettings,
    link: SerialLink,
    baseStation: ByteLink | undefined,
  ) {
    super();
    this.name = link.name;
    const [scan, wanted] =
      settings.type === "nmea" ? [nmeaScanner(), "GGA sentences"] : [scanUbx, "NAV-PVT messages"];
    this.#reports = new FrameStream(
      link,
      { scan, wanted, timeoutS: SILENCE_S },
      (report, atS) => this.#take(report, atS),
      // An epoch that is sent again, under another talker or by a receiver that has hung, is no news.
      ({ stampS }) => stampS !== this.#report?.stampS,
    );
    if (!baseStation) return;
    // Only sound frames are forwarded, so their source cannot send the receiver commands.
    this.#corrections = new FrameStream(baseStation, CORRECTIONS, (frame) => {
      if (link.write(frame)) this.#forwardedS = nowS();
    });
  }

  static async open(settings: GnssSettings): Promise<GnssReceiver> {
    const link = await SerialLink.open("the GNSS receiver", settings);
    const [source, name] = [settings.corrections, "the source of corrections"];
    try {
      const baseStation =
        source?.type === "tcp" ? new TcpLink(name, source) : source && (await SerialLink.open(name, source));
      return new GnssReceiver(settings, link, baseStation);
    } catch (error) {
      await link.close();
      throw error;
    }
  }

  get status(): GnssStatus {
    const report = this.#reports.alive ? this.#report : undefined;
    return {
      fix: report?.fix?.quality ?? "none",
      satellites: report?.satellites ?? 0,
      correctionAgeS: report?.correctionAgeS ?? (this.#forwardedS && nowS() - this.#forwardedS),
      badChecksums: this.#reports.parser.corruptFrames,
    };
  }

  /** Why there are no fixes. */
  fault(): string | undefined {
    return this.#reports.fault() ?? (this.#report?.fix ? undefined : `${this.name} has no fix`);
  }

  /** Why its fixes are not good enough to start on. */
  get notReady(): string | undefined {
    const quality = this.#report?.fix?.quality;
    const fault = this.fault();
    if (fault || !this.settings.requireRtkFixed || quality === "RTK fixed") return fault;
    const cause = this.#corrections?.fault();
    return `the fix is ${quality}, not RTK fixed${cause ? `: ${cause}` : ""}`;
  }

  async close(): Promise<void> {
    await this.#corrections?.close();
    await this.#reports.close();
  }

  #take(report: GnssReport, atS: number): void {
    this.#report = report;
    if (!report.fix) return;
    const { lat, lon, alt, sigma } = report.fix;
    this.emit("sample", { kind: "gnss", t: this.#clock.toLoop(report.stampS, atS), lat, lon, alt, sigma });
  }
}
