import { recordController } from "../logs/run/messages.js";
import { RunLog } from "../logs/run/run-log.js";
import type { LiveChange, Simulation, SimulationObserver, SimulationStep } from "./simulation.js";

/** Logs a simulation as `drive` logs a run, so that `replay`, `fit` and Foxglove read it. */
export class SimulationLogger implements SimulationObserver {
  readonly #log: RunLog;

  constructor(file: string, { setup, controller }: Simulation) {
    const { model, plant = model, track, car, simulation } = setup;
    const names = { model: model.name, track: track.name };
    this.#log = new RunLog(file, {
      source: "simulate",
      settings: {
        ...names,
        ...car,
        costs: car.costs?.file,
        controller: setup.controller,
        simulation: { ...simulation, plant: plant.name },
      },
      controls: plant.controls,
      realTime: simulation.realTime,
    });
    this.#log.controller({
      model,
      track: track.toData(),
      settings: car,
      options: setup.controller,
      ...recordController(controller),
    });
  }

  onStep({ timeS, events, state, observed, solve, sent, lap, end }: SimulationStep): void {
    const log = this.#log;
    for (const event of events) log.event(timeS, "script", JSON.stringify(event));
    log.state(timeS, state);
    log.solve(timeS, observed, undefined, solve);
    log.command(timeS, sent, "auto");
    log.view(timeS, state, solve instanceof Error ? undefined : solve.path);
    if (lap?.failure && end) {
      log.event(end.timeS, "restart", lap.failure.cause);
      log.change(end.timeS, { reset: true });
    } else if (lap && !lap.standingStart) {
      log.event(timeS, "lap", `${lap.timeS.toFixed(3)} s`);
    }
  }

  onChange(timeS: number, change: LiveChange): void {
    this.#log.change(timeS, change);
  }

  close(): Promise<void> {
    return this.#log.close();
  }
}
