// The one report of a run, made from its records alone: as they happen, or from its log.
import { InputError, messageOf } from "../../base/errors.js";
import type { RunHeader } from "../../logs/run/messages.js";
import { readRunLog } from "../../logs/run/reader.js";
import { Journal, type Timed } from "../../pilot/journal.js";
import { CURSOR_HINT, type ReadoutField, readout } from "../cursor.js";
import type { Content } from "../html.js";
import { colourAt } from "../legend.js";
import { chapter, columns, page, paragraph } from "../page.js";
import { WIDTH_PX } from "../plot.js";
import { chartsAlong } from "./along.js";
import { runMaps } from "./maps.js";
import { COST_PREFIX } from "./moments.js";
import { otherCars } from "./other-cars.js";
import { OverTime } from "./over-time.js";
import type { Quantity } from "./quantities.js";
import { RunRecords } from "./records.js";
import { Run } from "./run.js";
import { headline, knowsLocatingError, type RunSummary, summarise, titleOf } from "./summary.js";
import { eventTable, failureTable, lapTable } from "./tables.js";

const CAR_QUANTITIES = ["speed", "slip", "steering", "throttle"] as const;

const READINGS: readonly Omit<ReadoutField, "values">[] = [
  { column: "t", label: "time", unit: " s", decimals: 3 },
  { column: "lap", label: "lap", decimals: 0 },
  { column: "distance", label: "distance", unit: " m", decimals: 1 },
  { column: "speed", label: "speed", unit: " m/s", decimals: 2 },
  { column: "slip", label: "slip", unit: "°", decimals: 1 },
  { column: "offset", label: "offset", unit: " m", decimals: 2 },
  { column: "steering", label: "steering", decimals: 2 },
  { column: "throttle", label: "throttle", decimals: 2 },
  { column: "wheels", label: "wheels", unit: " m/s", decimals: 2 },
  { column: "battery", label: "battery", unit: " V", decimals: 2 },
  { column: "effectiveSamples", label: "samples", decimals: 0 },
  { column: "solveMs", label: "solve", unit: " ms", decimals: 1 },
  { column: "fit", label: "fit", unit: "%", decimals: 0 },
  { column: "locatingError", label: "error", unit: " m", decimals: 3 },
  { column: "x", decimals: 2 },
  { column: "y", decimals: 2 },
];

function cursorReadout(run: Run): Content {
  const shown = READINGS.filter(
    ({ column }) => run.has(column) && (column !== "locatingError" || knowsLocatingError(run)),
  );
  const costs = run.terms.map((term, index) => ({
    column: COST_PREFIX + term,
    label: term,
    colour: colourAt(index),
  }));
  const total = run.has("total") ? [{ column: "total", label: "total cost" }] : [];
  const groups = [shown, [...total, ...costs]].map((fields) =>
    fields.map((field) => ({ ...field, values: run.column(field.column) })),
  );
  return readout(...groups);
}

/** A long run's plots are a blur, so the lap of most interest gets its own. */
function closeUp(run: Run, { durationS }: RunSummary): Content {
  const { laps, terms } = run;
  const lap = laps.find(({ ok }) => !ok) ?? laps.toSorted((a, b) => a.timeS - b.timeS).at(0);
  if (!lap || lap.timeS > 0.75 * durationS) return undefined;
  const plots = new OverTime(run, lap.startS, lap.startS + lap.timeS);
  return chapter(
    `Lap ${lap.number}: the ${lap.ok ? "fastest" : "first to fail"}`,
    plots.legend,
    columns(plots.charts(CAR_QUANTITIES)),
    terms.length > 0 && plots.allCosts(WIDTH_PX.full),
  );
}

function render(run: Run, summary: RunSummary): string {
  const { course, laps, failures, terms, records } = run;
  const whole = new OverTime(run);
  const hasMoments = run.has("t");
  const quantities: Quantity[] = [
    ...CAR_QUANTITIES,
    "wheels",
    "battery",
    "effectiveSamples",
    "solveMs",
    "fit",
  ];
  if (knowsLocatingError(run)) quantities.push("locatingError");
  return page(
    titleOf(summary),
    headline(run, summary),
    failures.length > 0 && chapter("Failures", failureTable(run)),
    run.has("x") && [otherCars(run), chapter("Maps", CURSOR_HINT, runMaps(run))],
    course && run.has("distance") && chapter("Along the track", chartsAlong(run, course.track.lengthM)),
    laps.length > 0 &&
      chapter(
        "Laps",
        lapTable(run),
        paragraph("A lap from a standing start is not timed, and counts only if it fails."),
      ),
    records.events.length > 0 && chapter("Events", eventTable(run)),
    terms.length > 0 && chapter("Costs", whole.legend, whole.allCosts(WIDTH_PX.full), whole.eachCost()),
    hasMoments && [
      chapter("The whole run", whole.legend, columns(whole.charts(quantities))),
      closeUp(run, summary),
      cursorReadout(run),
    ],
  );
}

export class RunReport {
  readonly #records: RunRecords;

  /** A log has its own `header`. Make the report before the first cycle. */
  constructor(journal: Journal, header?: RunHeader) {
    this.#records = new RunRecords(journal, header);
  }

  /** Call it after the last record. Drawing the `page` takes a moment. */
  finish(cutOff = false): { page(): string; summary: RunSummary } {
    const run = new Run(this.#records);
    const summary = summarise(run, cutOff);
    return { page: () => render(run, summary), summary };
  }
}

export function reportOnLog(file: string): ReturnType<RunReport["finish"]> {
  const journal = new Journal();
  const report = new RunReport(journal);
  let cutOff = false;
  for (const { topic, message } of readRunLog(file, () => (cutOff = true))) {
    const record = (message ?? {}) as Timed<object>;
    try {
      journal.write(topic, record.t, record);
    } catch (error) {
      throw new InputError(
        `${file} has a message on ${topic} that mppi did not write so: ${messageOf(error)}. Name the log as it came from the run.`,
      );
    }
  }
  return report.finish(cutOff);
}
