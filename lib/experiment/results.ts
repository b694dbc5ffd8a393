import { writeCsv } from "../base/csv-writer.js";
import { InputError } from "../base/errors.js";
import type { ExperimentFolder, Manifest } from "./folder.js";
import { type Outcome, type OutcomeSummary, summariseOutcome } from "./outcome.js";
import { describeScenario, type Scenario, showSetting } from "./scenarios.js";
import type { Interval } from "./statistics.js";

export interface ScenarioResult {
  readonly scenario: Scenario;
  readonly summary: OutcomeSummary;
  /** Read again at each call, since the paths of a large grid would not fit in memory. */
  readonly readOutcome: () => Outcome;
}

/** The results at `indices`, each from the first folder that has it. All must be there. */
export function gatherResults(
  folders: readonly ExperimentFolder[],
  indices: readonly number[],
): ScenarioResult[] {
  const { scenarios } = folders[0].manifest;
  return indices.map((index) => {
    const readOutcome = (): Outcome => {
      for (const folder of folders) {
        const outcome = folder.get(index);
        if (outcome) return outcome;
      }
      throw new InputError(
        `There is no result for scenario ${index + 1} of ${scenarios.length} ` +
          `(${describeScenario(scenarios[index])}). Finish every shard, and name all their folders.`,
      );
    };
    return { scenario: scenarios[index], summary: summariseOutcome(readOutcome()), readOutcome };
  });
}

export function percent(share: number): string {
  return `${Number((100 * share).toFixed(1))}%`;
}

/** The paper's table, as text. */
export function resultTable(results: readonly ScenarioResult[]): { headers: string[]; rows: string[][] } {
  const range = (interval: Interval | null, digits: number): string =>
    interval?.map((end) => end.toFixed(digits)).join(" to ") ?? "-";
  const figures = ["success", "95% interval", "mean lap (s)", "95% interval", "SD (s)", "speeds (m/s)"];
  return {
    headers: [...Object.keys(results[0]?.scenario ?? {}), ...figures],
    rows: results.map(({ scenario, summary }) => [
      ...Object.values(scenario).map(showSetting),
      percent(summary.successRate ?? 0),
      summary.successInterval.map(percent).join(" to "),
      summary.meanLapS?.toFixed(2) ?? "-",
      range(summary.meanLapIntervalS, 2),
      summary.lapDeviationS?.toFixed(2) ?? "-",
      range(summary.speedRange, 1),
    ]),
  };
}

export function writeResultsCsv(file: string, manifest: Manifest, results: readonly ScenarioResult[]): void {
  const cellOf = (value: unknown) => (typeof value === "number" ? value : showSetting(value));
  const rows = results.map(({ scenario, summary }) => ({
    track: manifest.track,
    plant: manifest.plant ?? scenario.model,
    conditions: manifest.conditions,
    ...Object.fromEntries(Object.entries(scenario).map(([key, value]) => [key, cellOf(value)])),
    attempts: summary.attempts,
    successRate: summary.successRate,
    successLow: summary.successInterval[0],
    successHigh: summary.successInterval[1],
    meanLapS: summary.meanLapS,
    meanLapLowS: summary.meanLapIntervalS?.[0],
    meanLapHighS: summary.meanLapIntervalS?.[1],
    lapDeviationS: summary.lapDeviationS,
    minSpeed: summary.speedRange?.[0],
    maxSpeed: summary.speedRange?.[1],
  }));
  writeCsv(file, Object.keys(rows[0]), rows.map(Object.values));
}
