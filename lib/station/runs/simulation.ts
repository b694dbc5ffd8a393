import type { Simulation, SimulationStep } from "../../sim/simulation.js";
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

/** A stop pauses the simulation and arming resumes it, so its laps and files are those of an unbroken run. */
export function showSimulation(simulation: Simulation, settings: object, maxSpeedMps?: number): ShownRun {
  const { controller, problem, setup } = simulation;
  const checks = new Map<string, () => string | undefined>();
  const obstacles = new Obstacles();
  let tuning = tuningOf(problem.settings, controller.options);
  let last: SimulationStep | undefined;
  let lastStop: Status["lastStop"];

  const health = (): Status["health"] => [...checks].map(([name, check]) => ({ name, problem: check() }));
  const refusal = (): string | undefined => health().find(({ problem }) => problem)?.problem;

  function stop(reason: string): void {
    if (!simulation.paused) lastStop = { reason };
    simulation.paused = true;
  }

  function frame(): Frame {
    const { timeS, paused, plant, laps } = simulation;
    const failure = last?.solve instanceof Error ? last.solve.message : undefined;
    const solution = last?.solve instanceof Error ? undefined : last?.solve;
    return {
      status: {
        armed: !paused,
        mode: paused ? "disarmed" : "auto",
        t: timeS,
        lastStop,
        refusal: paused ? refusal() : undefined,
        health: [{ name: "planner", problem: failure }, ...health()],
        state: plant.state,
        command: paused ? { steering: 0, throttle: 0 } : last?.sent,
        solve: solution && solveOf(solution),
        laps: latestLaps(laps, (lap) => ({ timeS: lap.timeS, failure: lap.failure?.cause })),
        targetSpeed: tuning.targetSpeed,
        tuning,
      },
      plan: solution && planOf(solution.path),
      obstacles: obstacles.at(timeS),
    };
  }

  obstacles.give(problem.settings.obstacles, 0);
  simulation.observe({
    onStep(step) {
      last = step;
      const reason = refusal();
      if (reason !== undefined) stop(reason);
    },
    onChange(timeS, change) {
      tuning = tuningAfter(tuning, change);
      obstacles.give(change.params?.obstacles, timeS);
    },
  });

  return {
    scene: {
      kind: "simulate",
      title: setup.track.name,
      edges: edgesOf(setup.track),
      controller: controllerOf(problem.settings, controller.options),
      maxSpeedMps,
    },
    frame,
    controls: {
      settings,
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
      setParams: (params) => simulation.change({ params }),
      setOptions: (options) => simulation.change({ options }),
      rollouts: () => sprayOf(controller.rollouts(ROLLOUTS)),
    },
  };
}
