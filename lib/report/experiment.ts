import type { Manifest } from "../experiment/folder.js";
import { percent, resultTable, type ScenarioResult } from "../experiment/results.js";
import { describeScenario } from "../experiment/scenarios.js";
import { lapFigure, lapLegend, topSpeedOf } from "./laps.js";
import { chapter, columns, facts, page, paragraph, table } from "./page.js";

/** The limit for all pictures together. It holds every lap of 24 scenarios, and a browser still draws it with ease. */
const MOST_POINTS = 720_000;

/** The paper's table, and a picture of each scenario's laps. */
export function experimentReport(manifest: Manifest, results: readonly ScenarioResult[]): string {
  const { headers, rows } = resultTable(results);
  const topSpeed = results.reduce((top, { readOutcome }) => Math.max(top, topSpeedOf(readOutcome().path)), 1);
  const mostPoints = Math.ceil(MOST_POINTS / results.length);
  const pictures = results.map(({ scenario, summary, readOutcome }) => {
    const { path, laps } = readOutcome();
    const [x, y] = [path.x, path.y].map((values) => values.slice(0, mostPoints));
    const cut = x.length < path.x.length ? " (only the first laps are drawn)" : "";
    return lapFigure(
      `${describeScenario(scenario)}: ${percent(summary.successRate ?? 0)}${cut}`,
      { path: { ...path, x, y }, laps, outline: manifest.outline, topSpeed },
      540,
    );
  });
  return page(
    `Experiment on ${manifest.track}`,
    facts({
      Scenarios: `${results.length} of ${manifest.scenarios.length}`,
      "Laps in each": manifest.laps,
      Plant: manifest.plant ?? "each scenario's model",
      Conditions: manifest.conditions,
    }),
    chapter(
      "Results",
      table(headers, rows),
      paragraph(
        "Lap times and speeds are those of completed laps. The intervals are Wilson's for the success rate ",
        "and Student's for the mean lap; both take laps as independent.",
      ),
    ),
    chapter("Laps", lapLegend({ topSpeed }), columns(pictures)),
  );
}
