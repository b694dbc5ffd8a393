// What `mppi doctor --config` finds. Of the car's devices it opens only the lidar.
import * as fs from "node:fs";
import { codeOf, messageOf } from "../../base/errors.js";
import { merge } from "../../base/merge.js";
import { locatorSetupOf } from "../../config/locator-setup.js";
import { carSettingsOf, inputsOf, readSettings, type Settings } from "../../config/settings.js";
import { prepareDrive } from "../../drive/open.js";
import { lidarWarnings } from "../../drive/preflight.js";
import { lidarSourceOf } from "../../drive/settings.js";
import type { LidarSourceSettings } from "../../hardware/sensors/settings.js";
import { loadTrack, TENTH_SCALE_CAR } from "../../track/load.js";
import { wrongWayWarnings } from "../../track/race-line.js";
import type { Track } from "../../track/track.js";
import { loadModel } from "../../vehicle/load-model.js";
import { type Finding, fault, hasFault, note, ok, warning } from "./finding.js";
import { listen } from "./listen.js";
import { mapFindings } from "./map-fit.js";
import { linkFinding, Scene } from "./scans.js";

/** Runs a part of the check, and adds whatever it throws to the findings. */
async function attempt<Result>(
  findings: Finding[],
  name: string,
  part: () => Promise<Result>,
): Promise<Result | undefined> {
  try {
    return await part();
  } catch (error) {
    findings.push(fault(name, messageOf(error).replaceAll("\n", " ")));
    return undefined;
  }
}

/** A device may be switched off during the check, so this is no fault. */
function portFinding(key: string, file: string): Finding {
  try {
    fs.accessSync(file, fs.constants.R_OK);
    return ok("Port", `${key}: ${file} is there. It was not opened.`);
  } catch (error) {
    const trouble =
      codeOf(error) === "EACCES"
        ? "may not be read. Join its group, such as dialout or input."
        : "is missing. Plug the device in, or correct the path.";
    return warning("Port", `${key}: ${file} ${trouble}`);
  }
}

async function checkModel(findings: Finding[], settings: Settings, track: Track | undefined): Promise<void> {
  const { drive, controller } = settings;
  if (settings.model === undefined) {
    findings.push(ok("Model", "none, so the car can only be driven by hand."));
    return;
  }
  const model = await loadModel(settings.model);
  const trackFailed = settings.track !== undefined && !track;
  if (drive?.actuator && !trackFailed) {
    const car = await carSettingsOf(settings);
    prepareDrive({ drive, model, track, controller, car });
    const wrongWay = wrongWayWarnings(
      car.raceLine,
      track,
      car.direction === "auto" ? undefined : car.direction,
    );
    findings.push(
      ...[...(car.raceLine?.warnings ?? []), ...wrongWay].map((text) => warning("Race line", text)),
    );
  }
  findings.push(ok("Model", `${model.name} loads.`));
}

async function checkLidar(
  findings: Finding[],
  source: LidarSourceSettings,
  settings: Settings,
  track: Track | undefined,
): Promise<void> {
  const { lidar, drive = {}, direction } = settings;
  const hearing = await attempt(findings, "Lidar", () => listen(source, settings.drive?.rosbridge));
  if (!hearing) return;
  const link = linkFinding(hearing);
  findings.push(link);
  if (link.status === "fault") return;
  const body = merge(track?.defaultBody.lengthM ? track.defaultBody : TENTH_SCALE_CAR, settings.body ?? {});
  const scene = new Scene(
    hearing.scans.map(({ value }) => value),
    lidar,
    body,
  );
  const seen = scene.findings();
  findings.push(...seen);
  if (hasFault(seen) || (settings.track !== undefined && !track && lidar.map === undefined)) return;
  await attempt(findings, "Map", async () => {
    const { walls } = await locatorSetupOf(settings, track);
    findings.push(
      ...mapFindings(scene.scan, {
        lidar,
        walls,
        body,
        track,
        direction: direction === "auto" ? undefined : direction,
      }),
      ...lidarWarnings(drive, lidar, track).map((text) => warning("Settings", text)),
      note(
        "In motion",
        "a standstill shows nothing of lidar.latencyS, lidar.sweep, the wheel speed, the IMU, or the map out of sight.",
      ),
    );
  });
}

/** Settings that cannot be read are an `InputError`. All else that is wrong is a finding. */
export async function checkCar(file: string): Promise<Finding[]> {
  const settings = readSettings(file);
  const findings = [ok("Settings", `${file} is valid.`)];
  const { track: trackFile, trackOptions } = settings;
  const track = await attempt(findings, "Track", async () => {
    if (trackFile === undefined) return undefined;
    const loaded = await loadTrack(trackFile, trackOptions);
    findings.push(ok("Track", `${loaded.name}: a loop of ${loaded.lengthM.toFixed(1)} m.`));
    findings.push(...loaded.warnings.map((text) => warning("Track", text)));
    return loaded;
  });
  await attempt(findings, "Model", () => checkModel(findings, settings, track));
  for (const [key, port] of Object.entries(inputsOf(settings))) {
    if (/^drive\..*\.path$/.test(key) && key !== "drive.state.lidar.path")
      findings.push(portFinding(key, String(port)));
  }
  const source = lidarSourceOf(settings.drive);
  if (source) await checkLidar(findings, source, settings, track);
  else findings.push(note("Lidar", "there is no drive.state.lidar, so no scans were checked."));
  return findings;
}
