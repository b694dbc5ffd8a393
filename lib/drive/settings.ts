import { z } from "zod";
import { InputError } from "../base/errors.js";
import { section, switchablePath } from "../base/schema.js";
import { fusedStateSchema, type LidarSourceSettings } from "../hardware/sensors/settings.js";
import { hardwareShape, obstacleFeedSchema, stateFeedSchema } from "../hardware/settings.js";
import { safetySettingsSchema } from "../safety/settings.js";

const withDevices = section({
  /** Where the car's state comes from. Only manual driving can do without it. */
  state: z.discriminatedUnion("type", [...stateFeedSchema.options, fusedStateSchema]).optional(),
  /** A feed of obstacles or other cars. Each message is the whole list, and the car stops if they cease. */
  obstacles: obstacleFeedSchema.optional(),
  ...hardwareShape,
  /** The safety gate's caps, and the faults at which it stops the car. */
  safety: safetySettingsSchema.prefault({}),
  /** The run log's path, or `false` for none. */
  log: switchablePath("run.mcap"),
});

/** `simulate` and `serve` take its limits, and need no device. */
export const driveSettingsSchema = withDevices.extend({
  /** The device that moves the steering and the motor. */
  actuator: hardwareShape.actuator.optional(),
});

export type DriveSettings = z.output<typeof withDevices>;

/** The lidar that the car's state comes from, if it does. */
export function lidarSourceOf(
  drive: Pick<DriveSettings, "state"> | undefined,
): LidarSourceSettings | undefined {
  return drive?.state?.type === "fused" ? drive.state.lidar : undefined;
}

/** The section, for a command that opens the car's devices. */
export function withActuator(drive: z.output<typeof driveSettingsSchema> | undefined): DriveSettings {
  if (drive?.actuator) return { ...drive, actuator: drive.actuator };
  throw new InputError(
    drive
      ? "drive.actuator is missing, so there is no car to drive. Add it, or rehearse with mppi simulate or mppi drive --demo."
      : "The settings have no drive section. Add one that names the actuator and the state's source.",
  );
}
