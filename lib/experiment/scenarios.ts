import { z } from "zod";
import { InputError } from "../base/errors.js";
import { merge } from "../base/merge.js";
import { controllerOptionsShape } from "../control/options.js";
import { DIRECTIONS } from "../sim/settings.js";
import type { SimulationSetup } from "../sim/simulation.js";
import type { VehicleModel } from "../vehicle/model.js";

const MAX_SCENARIOS = 2000;

/** One point of the grid. Any further key is a controller option or a setting of the car's problem. */
export const scenarioSchema = z.looseObject({
  algorithm: controllerOptionsShape.algorithm.unwrap(),
  model: z.string(),
  speed: z.number(),
  direction: z.enum(DIRECTIONS),
});
export type Scenario = z.output<typeof scenarioSchema>;

/** What all scenarios share. */
export interface ExperimentSetup extends Omit<SimulationSetup, "model"> {
  /** By the name that scenarios know them by. */
  readonly models: ReadonlyMap<string, VehicleModel>;
}

/** Every combination, with the last axis changing fastest. */
export function scenariosOf(axes: readonly [key: string, values: readonly unknown[]][]): Scenario[] {
  const count = axes.reduce((product, [, values]) => product * values.length, 1);
  if (count > MAX_SCENARIOS) {
    throw new InputError(
      `experiment.grid makes ${count} scenarios, past the limit of ${MAX_SCENARIOS}. List fewer values.`,
    );
  }
  let points: object[] = [{}];
  for (const [key, values] of axes) {
    points = points.flatMap((point) => values.map((value) => ({ ...point, [key]: value })));
  }
  return points.map((point) => scenarioSchema.parse(point));
}

export function setupFor({ models, ...shared }: ExperimentSetup, scenario: Scenario): SimulationSetup {
  const { model: modelName, speed, direction, ...varied } = scenario;
  const model = models.get(modelName);
  if (!model) throw new Error(`The model "${modelName}" was not loaded.`);
  const isOption = ([key]: [string, unknown]): boolean => key in controllerOptionsShape;
  const entries = Object.entries({ ...varied, targetSpeed: speed });
  return {
    ...shared,
    model,
    car: merge(shared.car, Object.fromEntries(entries.filter((entry) => !isOption(entry)))),
    controller: merge(shared.controller, Object.fromEntries(entries.filter(isOption))),
    simulation: { ...shared.simulation, direction },
  };
}

/** A value of the grid as a table shows it. */
export function showSetting(value: unknown): string {
  if (typeof value !== "object" || value === null || Array.isArray(value)) return String(value);
  const pairs = Object.entries(value).map(([key, inner]) => `${key} ${showSetting(inner)}`);
  return pairs.join(" / ") || "default";
}

export function describeScenario({ algorithm, model, speed, direction, ...varied }: Scenario): string {
  const others = Object.entries(varied).map(([key, value]) => `${key} ${showSetting(value)}`);
  return [algorithm, model, `${speed} m/s`, direction, ...others].join(", ");
}
