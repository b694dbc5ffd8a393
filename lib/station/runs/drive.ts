import { merge } from "../../base/merge.js";
import type { Drive } from "../../drive/drive.js";
import type { Journal } from "../../pilot/journal.js";
import type { Frame } from "../protocol.js";
import type { ShownRun } from "../shown-run.js";
import { ROLLOUTS, RunView, sprayOf } from "./view.js";

/** Call it before the loop's first cycle. */
export function showDrive(
  drive: Drive,
  journal: Journal,
  settings: { readonly drive?: { readonly log: string | false } },
): ShownRun {
  const view = new RunView(journal, () => drive.planner);
  const { maxSpeedMps } = drive.status();
  const scene = view.scene("drive", drive.track);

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
      batteryV,
      missedCycles,
      stuck: now.stuck,
      recovering: now.recovering,
    });
  }

  return {
    scene: { ...scene, maxSpeedMps, takesPose: scene.walls && true },
    frame,
    controls: {
      // The default cap follows the target speed, and must not rise with a saved one.
      settings: merge(settings, { drive: { safety: { maxSpeedMps } } }),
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
