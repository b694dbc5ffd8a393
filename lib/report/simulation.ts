import * as Plot from "@observablehq/plot";
import { precisionOf } from "../control/precision.js";
import { describeFailure, type Lap, summariseLaps } from "../pilot/lap-judge.js";
import { outlineOf } from "../sim/outline.js";
import { Recording } from "../sim/recording.js";
import { conditionsOf } from "../sim/settings.js";
import type { Simulation } from "../sim/simulation.js";
import { slipAngle } from "../vehicle/state.js";
import { Duels } from "./duels.js";
import { Encounters } from "./encounters.js";
import type { Html } from "./html.js";
import { lapFigure, lapLegend, topSpeedOf } from "./laps.js";
import { chapter, columns, facts, page, paragraph, table } from "./page.js";
import { type ChartOptions, lineChart } from "./plot.js";

/** Every step of 27 minutes at 40 Hz. */
const MOST_ROWS = 65_536;
const COST_PREFIX = "cost:";
const COMPACT = new Intl.NumberFormat("en", { notation: "compact" });

/** Follows a simulation's records, and makes a page of them. */
export class SimulationReport {
  readonly #recording = new Recording(MOST_ROWS);
  readonly #eventTimesS: number[] = [];
  readonly #encounters = new Encounters();
  readonly #duels: Duels | undefined;

  constructor(private readonly simulation: Simulation) {
    this.#duels = simulation.opponents.now.length > 0 ? new Duels(simulation.journal) : undefined;
    let row: Record<string, number> = {};
    let run = 0;
    // A cycle's records come in this order.
    simulation.journal.listen({
      "/event": ({ t, kind }) => kind === "script" && this.#eventTimesS.push(t),
      "/state": (state) => {
        const { t: timeS, x, y, vx, vy } = state;
        row = { timeS, run, x, y, speed: Math.hypot(vx, vy), slip: slipAngle(state) };
      },
      "/solve": ({ costs, effectiveSamples, solveMs }) => {
        Object.assign(row, { effectiveSamples, solveMs });
        for (const term in costs) row[COST_PREFIX + term] = costs[term];
      },
      "/command": ({ steering, throttle }) => {
        this.#encounters.add({ x: row.x, y: row.y }, simulation.car.obstacles.now);
        const { state } = simulation.lockStep;
        if (simulation.locating && state) row.locatingError = Math.hypot(state.x - row.x, state.y - row.y);
        this.#recording.add(Object.assign(row, { steering, throttle }));
      },
      "/lap": ({ failure }) => {
        if (!failure) return;
        run++;
        this.#encounters.end();
      },
    });
  }

  render(): string {
    const { setup, laps, problem, car } = this.simulation;
    const [x, y, speed, run] = ["x", "y", "speed", "run"].map((name) => this.#recording.column(name));
    const path = { x, y, speed, run };
    const picture = {
      outline: outlineOf(setup.track),
      path,
      laps,
      topSpeed: topSpeedOf(path),
      raceLine: problem.settings.raceLine,
      obstacles: car.obstacles.after(0),
      encounters: this.#encounters.places,
      overlay: this.#duels?.marks,
    };
    return page(
      `Simulation on ${setup.track.name}`,
      this.#headline(),
      chapter(
        "Laps",
        lapFigure("Coloured by speed", picture, 1080),
        lapLegend(picture),
        this.#duels &&
          paragraph("A number marks a pass or a contact, and a box the other car at that moment."),
        table(["Lap", "Time (s)", "Speeds (m/s)", "Result"], laps.map(lapRow)),
      ),
      this.#duels?.render(picture.outline),
      chapter(
        "The whole run",
        paragraph("A red line marks a failure, and a dashed one a scripted event."),
        this.#charts(0, Infinity),
      ),
      this.#closeUp(),
    );
  }

  #headline(): Html {
    const { setup, laps, controller, problem } = this.simulation;
    const { successRate, meanLapS } = summariseLaps(laps);
    const { algorithm, samples, horizonS, delayS, seed } = controller.options;
    const { rmsErrorM, worstErrorM } = this.simulation.locating?.result ?? {};
    return facts({
      Completed: `${Math.round((successRate ?? 0) * laps.length)} of ${laps.length} laps`,
      "Mean lap": meanLapS === null ? undefined : `${meanLapS.toFixed(2)} s`,
      Target: `${problem.settings.targetSpeed} m/s, ${setup.simulation.direction}`,
      Model: setup.model.name,
      Plant: setup.plant?.name,
      Conditions: conditionsOf(setup.simulation),
      Controller: `${algorithm}, ${samples} × ${horizonS} s, ${controller.backend}, ${precisionOf(controller.networks)}`,
      "Planned delay": `${Math.round(1000 * delayS)} ms`,
      Lidar: setup.lidar && `${setup.lidar.sensors.beams} beams at ${setup.lidar.sensors.rateHz} Hz`,
      "Locating error": worstErrorM
        ? `${rmsErrorM?.toFixed(3)} m RMS, ${worstErrorM.toFixed(3)} m at worst`
        : undefined,
      Seed: seed,
    });
  }

  /** A long run's charts are a blur, so the lap of most interest gets its own. */
  #closeUp(): Html | undefined {
    const { laps } = this.simulation;
    const lap = laps.find(({ ok }) => !ok) ?? laps.toSorted((a, b) => a.timeS - b.timeS).at(0);
    if (!lap || (laps.length === 1 && lap.standingStart)) return undefined;
    const heading = `Lap ${laps.indexOf(lap) + 1}: the ${lap.ok ? "fastest" : "first to fail"}`;
    return chapter(heading, this.#charts(lap.startS, lap.startS + lap.timeS));
  }

  #charts(fromS: number, toS: number): Html {
    const recording = this.#recording;
    const within = (timeS: number): boolean => timeS >= fromS && timeS <= toS;
    const times = recording.column("timeS");
    const values = (name: string): number[] => recording.column(name).filter((_, row) => within(times[row]));
    const failedAtS = this.simulation.laps.filter(({ ok }) => !ok).map(({ startS, timeS }) => startS + timeS);
    const marks = [
      Plot.ruleX(failedAtS.filter(within), { stroke: "#d00000" }),
      Plot.ruleX(this.#eventTimesS.filter(within), { strokeDasharray: "3 3" }),
    ];
    const x = values("timeS");
    const chart = (caption: string, names: readonly string[], options: ChartOptions): Html => {
      const series = names.map((name) => ({ name: name.replace(COST_PREFIX, ""), x, y: values(name) }));
      return lineChart(caption, series, { ...options, marks });
    };
    const terms = recording.names.filter((name) => name.startsWith(COST_PREFIX));
    const fromZero = { zero: true };
    return columns([
      chart("Speed", ["speed"], { yLabel: "m/s", y: fromZero }),
      chart("Slip angle", ["slip"], { yLabel: "rad" }),
      chart("Controls", ["steering", "throttle"], { y: { domain: [-1, 1] } }),
      chart("Cost terms of the plan", terms, {
        y: {
          type: "symlog",
          ticks: [0, 10, 100, 1e3, 1e4, 1e5, 1e6],
          tickFormat: (cost: number) => COMPACT.format(cost),
        },
      }),
      chart("Effective sample size", ["effectiveSamples"], { yLabel: "samples", y: fromZero }),
      chart("Solve time", ["solveMs"], { yLabel: "ms", y: fromZero }),
      ...(this.simulation.locating
        ? [chart("Locating error", ["locatingError"], { yLabel: "m", y: fromZero })]
        : []),
    ]);
  }
}

function lapRow(lap: Lap, index: number): (string | number)[] {
  const result = lap.failure
    ? `${describeFailure(lap.failure)}${lap.standingStart ? ", from a standing start" : ""}`
    : "completed";
  return [
    index + 1,
    lap.timeS.toFixed(2),
    `${lap.minSpeed.toFixed(1)} to ${lap.maxSpeed.toFixed(1)}`,
    result,
  ];
}
