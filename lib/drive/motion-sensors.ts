import type { ImuSample, WheelSample } from "../estimation/samples.js";
import type { Device } from "../hardware/device.js";
import type { Hardware } from "../hardware/hardware.js";
import { imuSample, type MipImu, openMipImu } from "../hardware/sensors/mip-imu.js";
import type { FusedStateSettings } from "../hardware/sensors/settings.js";
import { publishWheelOdometry } from "./wheel-odometry.js";

/** The IMU and the wheels of a fused state, which carry it from one fix or scan to the next. */
export class MotionSensors {
  #imu: MipImu | undefined;
  /** Names the VESC until its IMU has answered. */
  #silentVesc: Device | undefined;

  async connect(
    { imu, wheelSpeed, publishOdometry }: FusedStateSettings,
    hardware: Hardware,
    add: (sample: ImuSample | WheelSample) => void,
  ): Promise<void> {
    if (imu?.type === "mip") this.#imu = await openMipImu(imu, add);
    if (publishOdometry) publishWheelOdometry(hardware.actuator, await hardware.ros(), publishOdometry);
    if (imu?.type === "vesc") {
      this.#silentVesc = hardware.actuator;
      hardware.actuator.on("imu", (reading) => {
        this.#silentVesc = undefined;
        add(imuSample(reading));
      });
    }
    hardware.actuator.on("telemetry", ({ atS, wheelSpeedMps }) => {
      if (wheelSpeed && wheelSpeedMps !== undefined) add({ kind: "wheel", t: atS, speedMps: wheelSpeedMps });
    });
  }

  get silence(): string | undefined {
    return this.#silentVesc && `no IMU readings have come from ${this.#silentVesc.name} yet`;
  }

  fault(): string | undefined {
    return this.#imu?.fault();
  }

  async close(): Promise<void> {
    await this.#imu?.close();
  }
}
