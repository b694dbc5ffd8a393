import { z } from "zod";
import { LocalFrame, originSchema } from "../../base/geodesy.js";
import { Random } from "../../base/random.js";
import { check, section } from "../../base/schema.js";
import { FrameParser } from "../../hardware/codecs/framing.js";
import type { FixQuality, GnssReport } from "../../hardware/codecs/gnss.js";
import { scanRtcm } from "../../hardware/codecs/rtcm.js";
import type { Vector3 } from "../../hardware/device.js";
import { GNSS_PROTOCOLS } from "../../hardware/sensors/settings.js";
import type { CarState } from "../../vehicle/state.js";
import type { Rig } from "../rig.js";
import { VirtualPort } from "../virtual-port.js";
import { encodeMip, encodeNmea, encodeRtcm, encodeUbx } from "./encoders.js";

const optionsSchema = section({
  /** The protocol; `nmea` by default. */
  gnss: z.enum(GNSS_PROTOCOLS).default("nmea"),
  /** The place on Earth of (0, 0). */
  origin: originSchema.prefault([45, 7, 250]),
  /** Adds a base station, without whose frames the fix is not RTK. */
  corrections: z.boolean().default(false),
  /** Seeds the noise. */
  seed: z.int().min(0).default(0),
});

/** For `SimulatedSensors.attach`. */
export type SimulatedSensorsOptions = z.input<typeof optionsSchema>;
type Options = z.output<typeof optionsSchema>;

export interface SensorLinks {
  readonly imu: VirtualPort;
  readonly gnss: VirtualPort;
  readonly corrections?: VirtualPort;
}

const FIX_PERIOD_S = 0.1;
const CORRECTION_PERIOD_S = 1;
const CORRECTION_LIFE_S = 5;
/** Each sensor's clock has an epoch of its own. */
const EPOCHS_S = { imu: 345_600, gnss: 43_200 };
const SIGMA_M: Readonly<Record<FixQuality, number>> = {
  "RTK fixed": 0.02,
  "RTK float": 0.3,
  differential: 0.8,
  standalone: 2,
};
const ACCEL = { sigma: 0.05, bias: 0.1 };
const GYRO = { sigma: 0.005, bias: 0.01 };

/** A MicroStrain IMU and an RTK receiver. */
export class SimulatedSensors {
  /** The ports `imu`, `gnss` and `corrections`. */
  readonly links: SensorLinks;
  /** The quality of its fixes. */
  fix: FixQuality | "none" = "RTK fixed";
  /** Added to every fix. */
  offsetM = { x: 0, y: 0 };
  /** How late fixes are sent. */
  latencyS = 0;
  /** The RTCM frames received. */
  correctionsReceived = 0;
  readonly #options: Options;
  readonly #car: Rig;
  readonly #frame: LocalFrame;
  readonly #random: Random;
  #inFlight: { readonly dueS: number; readonly bytes: Buffer }[] = [];
  #fixDueS = 0;
  #correctionDueS = 0;
  #correctedS = Number.NEGATIVE_INFINITY;

  private constructor(car: Rig, options: Options, links: SensorLinks) {
    this.links = links;
    this.#options = options;
    this.#car = car;
    this.#frame = new LocalFrame(options.origin);
    this.#random = new Random(options.seed);
    const parser = new FrameParser(scanRtcm);
    links.gnss.on("data", (bytes) => {
      const count = parser.push(bytes).length;
      this.correctionsReceived += count;
      if (count > 0) this.#correctedS = car.stateAtS;
    });
    car.on("step", this.#sense);
  }

  /** Fits them to a `SimulatedCar`. */
  static async attach(car: Rig, given: SimulatedSensorsOptions = {}): Promise<SimulatedSensors> {
    const options = check(optionsSchema, given, "SimulatedSensors.attach");
    const [imu, gnss] = [await VirtualPort.open(), await VirtualPort.open()];
    const corrections = options.corrections ? await VirtualPort.open() : undefined;
    return new SimulatedSensors(car, options, { imu, gnss, corrections });
  }

  /** For `car.drive({settings})`. */
  get settings(): { trackOptions: object; drive: { state: object } } {
    const { imu, gnss, corrections } = this.links;
    const state = {
      type: "fused",
      imu: { type: "mip", path: imu.path },
      gnss: {
        type: this.#options.gnss,
        path: gnss.path,
        corrections: corrections && { type: "serial", path: corrections.path },
      },
    };
    return { trackOptions: { origin: this.#options.origin }, drive: { state } };
  }

  /** Closes the ports. */
  async close(): Promise<void> {
    this.#car.off("step", this.#sense);
    await Promise.all(Object.values(this.links).map((port) => port?.close()));
  }

  readonly #sense = ({ state, atS, dtS }: { state: CarState; atS: number; dtS: number }): void => {
    const measured = ([x, y, z]: Vector3, { sigma, bias }: typeof ACCEL): Vector3 => {
      const noise = (): number => sigma * this.#random.normal();
      return [x + bias + noise(), y - bias + noise(), z + bias + noise()];
    };
    const { accelMps2, gyroRadPerS } = this.#car.imu;
    this.links.imu.write(
      encodeMip({
        accelMps2: measured(accelMps2, ACCEL),
        gyroRadPerS: measured(gyroRadPerS, GYRO),
        attitude: [state.roll, 0, state.yaw],
        stampS: EPOCHS_S.imu + atS,
      }),
    );
    if (atS >= this.#fixDueS) {
      this.#fixDueS = atS + FIX_PERIOD_S - dtS / 2;
      const encode = this.#options.gnss === "nmea" ? encodeNmea : encodeUbx;
      this.#inFlight.push({ dueS: atS + this.latencyS, bytes: encode(this.#report(state, atS)) });
    }
    for (const { dueS, bytes } of this.#inFlight) if (dueS <= atS) this.links.gnss.write(bytes);
    this.#inFlight = this.#inFlight.filter(({ dueS }) => dueS > atS);
    if (atS >= this.#correctionDueS) {
      this.#correctionDueS = atS + CORRECTION_PERIOD_S;
      this.links.corrections?.write(
        encodeRtcm(Uint8Array.from({ length: 120 }, () => this.#random.uniform(0, 256))),
      );
    }
  };

  #report({ x, y }: CarState, atS: number): GnssReport {
    const stampS = EPOCHS_S.gnss + atS;
    if (this.fix === "none") return { stampS, satellites: 0 };
    const ageS = this.links.corrections ? atS - this.#correctedS : CORRECTION_PERIOD_S / 2;
    const corrected = ageS <= CORRECTION_LIFE_S;
    const quality = corrected ? this.fix : "standalone";
    const sigma = SIGMA_M[quality];
    const noise = (): number => sigma * this.#random.normal();
    const place = this.#frame.toGeodetic({
      x: x + this.offsetM.x + noise(),
      y: y + this.offsetM.y + noise(),
      z: noise(),
    });
    return {
      stampS,
      satellites: 18,
      fix: { ...place, quality, sigma },
      correctionAgeS: corrected ? ageS : undefined,
    };
  }
}
