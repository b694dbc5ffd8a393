import type { Manifest } from "../experiment/folder.js";
import { percent, resultTable, type ScenarioResult } from "../experiment/results.js";
import { describeScenario } from "../experiment/scenarios.js";
import { type Html, html } from "./html.js";
import { legend, type Ramp, rampKey } from "./legend.js";
import {
  arrowMarks,
  boundsWith,
  colouredPath,
  FAILURE_KEY,
  failureMarks,
  mapPlot,
  posesOnEdge,
  rampTop,
  type Scenery,
  sceneryKeys,
  speedRamp,
} from "./map.js";
import { chapter, facts, page, paragraph, table, thirds, warning } from "./page.js";
import { figureByWidth, WIDTH_PX } from "./plot.js";

/** The limit for all pictures together. It holds every lap of 24 scenarios, and a browser still draws it with ease. */
const MOST_POINTS = 720_000;
const RESULTS = ["success", "mean lap (s)"];
const ARROW_SHARES = [0.125, 0.375, 0.625, 0.875];

function picture({ outline }: Manifest, result: ScenarioResult, ramp: Ramp, mostPoints: number): Html {
  const { scenario, summary, readOutcome } = result;
  const { path, laps, scenery: own } = readOutcome();
  const [x, y] = [path.x, path.y].map((values) => values.slice(0, mostPoints));
  const scenery = { ...own, outline };
  const failures = laps.flatMap(({ failure }, index) =>
    failure ? [{ ...failure, label: `${index + 1}`, title: `Lap ${index + 1}: ${failure.cause}` }] : [],
  );
  const arrows = ARROW_SHARES.map((share) => Math.floor(share * outline.outer.x.length));
  const causes = [...new Set(failures.map(({ cause }) => cause))].map(
    (cause) => `${failures.filter((failure) => failure.cause === cause).length} ${cause}`,
  );
  const note = [
    `${percent(summary.successRate ?? 0)} completed`,
    ...(summary.meanLapS === null ? [] : [`mean lap ${summary.meanLapS.toFixed(2)} s`]),
    ...causes,
    ...(x.length < path.x.length ? ["only the first laps are drawn"] : []),
  ].join("; ");
  const plotAt = (widthPx: number): ReturnType<typeof mapPlot> =>
    mapPlot(scenery, boundsWith(scenery, path), [widthPx, 16], (pixelsPer) => [
      colouredPath({ ...path, x, y }, path.speed, ramp, laps.length > 20 ? 0.5 : 1.2),
      arrowMarks(posesOnEdge(outline, scenario.direction, arrows)),
      failureMarks(failures, pixelsPer),
    ]);
  return figureByWidth(describeScenario(scenario), WIDTH_PX.phone, plotAt, { note });
}

/** The paper's table, and a picture of each scenario's laps. */
export function experimentReport(manifest: Manifest, results: readonly ScenarioResult[]): string {
  const { headers, rows } = resultTable(results);
  let topSpeed = 0;
  let shown: Scenery = { outline: manifest.outline };
  let lacksScenery = false;
  for (const { readOutcome } of results) {
    const { path, scenery } = readOutcome();
    topSpeed = Math.max(topSpeed, rampTop(path.speed, 1));
    shown = { ...shown, ...scenery };
    lacksScenery ||= !scenery;
  }
  const ramp = speedRamp(topSpeed);
  const mostPoints = Math.ceil(MOST_POINTS / results.length);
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
      table(
        headers.map((header) => (header === "speed" ? "target (m/s)" : header)),
        rows.map((row) =>
          row.map((cell, at) => (RESULTS.includes(headers[at]) ? html`<b>${cell}</b>` : cell)),
        ),
      ),
      paragraph(
        "Success is the share of attempts that were completed. Lap times, their standard deviation (SD) and ",
        "speeds are those of completed laps. Each interval belongs to the figure before it: Wilson's for the ",
        "success rate and Student's for the mean lap. Both take laps as independent.",
      ),
    ),
    chapter(
      "Laps",
      lacksScenery &&
        warning(
          "An earlier release ran some scenarios, and kept no obstacles or race line to draw for them.",
        ),
      legend(rampKey(ramp), FAILURE_KEY, sceneryKeys(shown)),
      thirds(results.map((result) => picture(manifest, result, ramp, mostPoints))),
    ),
  );
}
