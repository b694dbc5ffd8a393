import { EventEmitter } from "node:events";
import type { ImuSample } from "../../estimation/samples.js";
import type { ImuReading, Link } from "../device.js";
import { SerialLink, type SerialOptions } from "../links/serial.js";
import { ClockMap } from "./clock-map.js";
import { mipScanner } from "./mip.js";
import { StreamHealth } from "./stream-health.js";

/** The gate stops sooner, on the stale state. This names the cause. */
const SILENCE_S = 0.5;

export function imuSample({
  atS,
  accelMps2: [ax, ay, az],
  gyroRadPerS: [gx, gy, gz],
}: ImuReading): ImuSample {
  return { kind: "imu", t: atS, ax, ay, az, gx, gy, gz };
}

/** A MicroStrain IMU that has been set up to stream. Samples are on the loop's clock. */
export class MipImu extends EventEmitter<{ sample: [ImuSample] }> implements Link {
  readonly name: string;
  readonly #link: SerialLink;
  readonly #health: StreamHealth;

  private constructor(link: SerialLink) {
    super();
    const clock = new ClockMap();
    this.name = link.name;
    this.#link = link;
    this.#health = new StreamHealth(link.name, "packets of scaled acceleration and rates", SILENCE_S);
    link.on("data", this.#health.onBytes).onFrame(mipScanner(this.#health.onCorrupt), (report, arrivedS) => {
      this.#health.onFrame();
      const atS = report.stampS === undefined ? arrivedS : clock.toLoop(report.stampS, arrivedS);
      this.emit("sample", { ...imuSample({ ...report, atS }), attitude: report.attitude });
    });
  }

  static async open(options: SerialOptions): Promise<MipImu> {
    return new MipImu(await SerialLink.open("the IMU", options));
  }

  fault(): string | undefined {
    return this.#link.fault() ?? this.#health.fault();
  }

  close(): Promise<void> {
    return this.#link.close();
  }
}
