import type { ImuSample } from "../../estimation/samples.js";
import { type MipReport, scanMip } from "../codecs/mip.js";
import type { ImuReading } from "../device.js";
import { SerialLink, type SerialOptions } from "../links/serial.js";
import { ClockMap } from "./clock-map.js";
import { FrameStream } from "./frame-stream.js";

/** The gate stops the car sooner than this time-out, for its stale state. The time-out only names the cause. */
const FORMAT = { scan: scanMip, wanted: "packets of scaled acceleration and rates", timeoutS: 0.5 };

export type MipImu = FrameStream<MipReport>;

export function imuSample({ atS, accelMps2, gyroRadPerS }: ImuReading): ImuSample {
  const [[ax, ay, az], [gx, gy, gz]] = [accelMps2, gyroRadPerS];
  return { kind: "imu", t: atS, ax, ay, az, gx, gy, gz };
}

/** A MicroStrain IMU that has been set up to stream. Samples are on the loop's clock. */
export async function openMipImu(
  options: SerialOptions,
  onSample: (sample: ImuSample) => void,
): Promise<MipImu> {
  const clock = new ClockMap();
  return new FrameStream(await SerialLink.open("the IMU", options), FORMAT, (report, arrivedS) => {
    const atS = report.stampS === undefined ? arrivedS : clock.toLoop(report.stampS, arrivedS);
    onSample({ ...imuSample({ ...report, atS }), attitude: report.attitude });
  });
}
