import type { Drive } from "../../drive/drive.js";
import type { Journal, Timed } from "../../pilot/journal.js";
import type { Frame } from "../protocol.js";
import type { ShownRun } from "../shown-run.js";
import { settingsToSave } from "./saved-settings.js";
import { ROLLOUTS, RunView, sprayOf } from "./view.js";

/** Slower than any actuator reports its battery. */
const BATTERY_STALE_S = 2;

/** Call it before the loop's first cycle. `settings` are those to save, and `note` gives a line for the banner. */
export function showDrive(
  drive: Drive,
  journal: Journal,
  settings: { readonly drive?: { readonly log?: string | false } },
  note: () => string | undefined,
): ShownRun {
  const view = new RunView(journal, () => drive.planner);
  const { maxSpeedMps } = drive.status();
  const scene = view.scene("drive", drive.track);
  // The gate keeps the last voltage for ever, also when the actuator has been unplugged.
  let poweredS = Number.NEGATIVE_INFINITY;
  journal.listen({ ["/power" as string]: ({ t }: Timed<object>) => (poweredS = t) });

  function frame(): Frame {
    const now = drive.status();
    const { t, armed, mode, lastStop, refusal, state, command, source, batteryV, missedCycles } = now;
    const health = now.health.map(({ name, problem }) => ({ name, problem }));
    if (settings.drive?.log !== false) health.push({ name: "log", problem: now.logFailure });
    return view.frame(t, {
      armed,
      mode,
      lastStop,
      refusal,
      health,
      state,
      command,
      source,
      batteryV: t - poweredS < BATTERY_STALE_S ? batteryV : undefined,
      note: note(),
      missedCycles,
      stuck: now.stuck,
      recovering: now.recovering,
    });
  }

  return {
    scene: { ...scene, maxSpeedMps, takesPose: scene.walls && true },
    frame,
    controls: {
      settings: settingsToSave(settings, drive.planner, maxSpeedMps),
      arm: () => drive.arm(),
      stop: (reason) => void drive.stop(reason),
      addCheck: (name, fault) => drive.addCheck(name, fault),
      setPose: (pose) => drive.setPose(pose),
      setParams: (params) => drive.setParams(params),
      setOptions: (options) => drive.setOptions(options),
      rollouts: async () => sprayOf(await drive.rollouts(ROLLOUTS)),
    },
  };
}
