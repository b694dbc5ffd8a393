import { merge } from "../../base/merge.js";
import type { Drive } from "../../drive/drive.js";
import type { DriveStatus } from "../../drive/status.js";
import { type CheckedCarSettings, resolveCarSettings } from "../../vehicle/presets.js";
import type { Frame, Status } from "../protocol.js";
import type { ShownRun } from "../shown-run.js";
import {
  controllerOf,
  edgesOf,
  latestLaps,
  Obstacles,
  planOf,
  ROLLOUTS,
  solveOf,
  sprayOf,
  tuningAfter,
  tuningOf,
} from "./view.js";

type DriveRunSettings = Omit<CheckedCarSettings, "raceLine"> & {
  readonly drive?: { readonly log: string | false; readonly safety: { readonly maxThrottle: number } };
};

function healthOf({ health, logFailure }: DriveStatus, logs: boolean): Status["health"] {
  const checks = health.map(({ name, problem }) => ({ name, problem }));
  return logs ? [...checks, { name: "log", problem: logFailure }] : checks;
}

/** Tracing the track's edges takes a moment, so call it before the loop's first cycle. */
export function showDrive(drive: Drive, settings: DriveRunSettings): ShownRun {
  const { track, planner } = drive;
  const { t: startS, maxSpeedMps } = drive.status();
  const car = track && resolveCarSettings(settings, track.defaultBody);
  const [lowest, highest] = car?.throttleRange ?? [-1, 1];
  const throttleRange: [number, number] = [
    lowest,
    Math.min(highest, settings.drive?.safety.maxThrottle ?? 1),
  ];
  const firstTuning = car && planner && tuningOf(car, planner.options);
  const obstacles = new Obstacles();
  obstacles.give(car?.obstacles, startS);

  function frame(): Frame {
    const now = drive.status();
    const { t, armed, mode, lastStop, refusal, state, command, source, batteryV, missedCycles } = now;
    const planning = state && !now.health.some(({ name, problem }) => name === "planner" && problem);
    const solution = planning ? now.solution : undefined;
    const tuning = firstTuning && tuningAfter(firstTuning, drive.changes);
    obstacles.give(drive.changes.params?.obstacles, t);
    return {
      status: {
        armed,
        mode,
        t,
        lastStop,
        refusal,
        health: healthOf(now, settings.drive?.log !== false),
        state,
        command,
        solve: solution && solveOf(solution),
        source,
        batteryV,
        missedCycles,
        laps: latestLaps(now.lapsS, (timeS) => ({ timeS })),
        targetSpeed: tuning?.targetSpeed,
        tuning,
      },
      plan: solution && planOf(solution.path),
      obstacles: obstacles.at(t),
    };
  }

  return {
    scene: {
      kind: "drive",
      title: track?.name ?? "no track",
      edges: edgesOf(track),
      controller: car && planner && controllerOf({ ...car, throttleRange }, planner.options),
      maxSpeedMps,
    },
    frame,
    controls: {
      // The default cap follows the target speed, and must not rise with a saved one.
      settings: merge(settings, { drive: { safety: { maxSpeedMps } } }),
      arm: () => drive.arm(),
      stop: (reason) => void drive.stop(reason),
      addCheck: (name, problem) => drive.addCheck(name, problem),
      setParams: (params) => drive.setParams(params),
      setOptions: (options) => drive.setOptions(options),
      rollouts: async () => sprayOf(await drive.rollouts(ROLLOUTS)),
    },
  };
}
