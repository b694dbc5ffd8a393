// The package's entry loads this file, so the settings and the devices are loaded only when they are used.

import { checkOutputs, RUN_LOG } from "../base/outputs.js";
import type { Drive } from "../drive/drive.js";
import type { DriveOptions, StartOptions } from "../drive/open.js";
import { Journal } from "../pilot/journal.js";
import { loadTrack } from "../track/load.js";
import { loadModel } from "../vehicle/load-model.js";
import type { Settings } from "./settings.js";

export async function driveWith(
  settings: Settings,
  options: StartOptions,
  journal = new Journal(),
): Promise<Drive> {
  const { controller } = settings;
  const { lidarSourceOf, withActuator } = await import("../drive/settings.js");
  const drive = withActuator(settings.drive);
  const { carSettingsOf, inputsOf } = await import("./settings.js");
  await checkOutputs(inputsOf(settings), { "drive.log": [drive.log || undefined, RUN_LOG] });
  const model = settings.model === undefined ? undefined : await loadModel(settings.model);
  const track =
    settings.track === undefined ? undefined : await loadTrack(settings.track, settings.trackOptions);
  const { startDrive } = await import("../drive/open.js");
  const fusion = { estimation: settings.estimation, origin: track?.origin ?? settings.trackOptions?.origin };
  const locator =
    lidarSourceOf(drive) && (await (await import("./locator-setup.js")).locatorSetupOf(settings, track));
  return startDrive(
    {
      drive,
      model,
      track,
      car: await carSettingsOf(settings),
      controller,
      recovery: settings.recovery,
      fusion,
      locator,
      settings,
      journal,
    },
    options,
  );
}

/**
 * Runs a car from a settings file, starting disarmed. The options are `arm` and `shadow`, as in `mppi drive`, and a
 * listener, `onEvent`.
 */
export async function openDrive(file: string, options: DriveOptions = {}): Promise<Drive> {
  const { readSettings } = await import("./settings.js");
  return driveWith(readSettings(file), options);
}
