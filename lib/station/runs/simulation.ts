import type { Simulation } from "../../sim/simulation.js";
import { NEUTRAL } from "../../vehicle/state.js";
import type { Frame, Status } from "../protocol.js";
import type { ShownRun } from "../shown-run.js";
import { settingsToSave } from "./saved-settings.js";
import { ROLLOUTS, RunView, sprayOf } from "./view.js";

/** A stop pauses the simulation and arming resumes it, so its laps and files are those of an unbroken run. */
export function showSimulation(simulation: Simulation, settings: object): ShownRun {
  const { host, planner, pilot, gate } = simulation.lockStep;
  const view = new RunView(simulation.journal, () => host.info);
  const checks = new Map<string, () => string | undefined>();
  let lastStop: Status["lastStop"];

  const health = (): Status["health"] => [...checks].map(([name, check]) => ({ name, problem: check() }));
  const refusal = (): string | undefined => health().find(({ problem }) => problem)?.problem;

  function stop(reason: string | undefined): void {
    if (reason === undefined || simulation.paused) return;
    lastStop = { reason };
    simulation.paused = true;
  }

  function frame(): Frame {
    const { timeS, paused, car } = simulation;
    return view.frame(timeS, {
      armed: !paused,
      mode: paused ? "disarmed" : "auto",
      lastStop,
      health: [{ name: "planner", problem: planner.failure?.message }, ...health()],
      state: car.plant.state,
      stuck: pilot.supervisor?.stuck,
      recovering: pilot.supervisor?.isRecovering,
      ...(paused && { refusal: refusal(), command: NEUTRAL }),
    });
  }

  simulation.observe({ onStep: () => stop(refusal()) });
  return {
    scene: {
      ...view.scene("simulate", simulation.setup.track),
      maxSpeedMps: gate?.limits.maxSpeedMps,
    },
    frame,
    controls: {
      settings: settingsToSave(settings, host.info, gate?.limits.maxSpeedMps),
      stop,
      arm() {
        const reason = refusal();
        if (reason === undefined) simulation.paused = false;
        return reason;
      },
      addCheck(name, check) {
        checks.set(name, check);
        if (check() !== undefined) simulation.paused = true;
      },
      setParams: (params) => planner.change({ params }),
      setOptions: (options) => planner.change({ options }),
      rollouts: () => sprayOf(host.rollouts(ROLLOUTS)),
    },
  };
}
