// What a report says first: how the run went, what it was, and what to beware of.
import { precisionOf } from "../../control/precision.js";
import { type LapSummary, summariseLaps } from "../../pilot/lap-judge.js";
import type { NumberedLap } from "../../pilot/numbered-laps.js";
import { conditionsOf } from "../../sim/settings.js";
import type { Direction } from "../../track/track.js";
import { type Content, html } from "../html.js";
import { facts, warning } from "../page.js";
import type { FailedLap, Run } from "./run.js";

const MOST_WARNINGS = 8;
const DIRECTION_NAMES = { ccw: "counter-clockwise", cw: "clockwise" };
const SOURCE_NAMES = new Map([
  ["simulate", "Simulation"],
  ["drive", "Drive"],
  ["serve", "Served run"],
]);

/** What `mppi report --json` prints. */
export interface RunSummary extends LapSummary {
  /** The command that made the log. */
  readonly source: string | null;
  readonly track: string | null;
  readonly direction: Direction | null;
  readonly preset: string | null;
  readonly durationS: number;
  readonly laps: readonly NumberedLap[];
  readonly failures: readonly FailedLap[];
  /** Null without a state. */
  readonly topSpeedMps: number | null;
  readonly greatestSlipDeg: number | null;
  readonly warnings: readonly string[];
  /** A simulation that ended before its last lap. */
  readonly interrupted: boolean;
  readonly cutOff: boolean;
}

export function summarise(run: Run, cutOff: boolean): RunSummary {
  const { laps, records } = run;
  const { header, stay, car, moments, events, simulation } = records;
  const times = run.column("t");
  // A lap's own figure has the state that it failed in, which is never recorded.
  const topSpeedMps = laps.reduce((top, { maxSpeed }) => Math.max(top, maxSpeed ?? 0), moments.topSpeed);
  return {
    source: header?.source ?? null,
    track: stay?.track.name ?? null,
    direction: run.course?.direction ?? null,
    preset: car?.preset ?? null,
    durationS: (times.at(-1) ?? 0) - (times.at(0) ?? 0),
    laps,
    ...summariseLaps(laps),
    failures: run.failures,
    topSpeedMps: moments.state ? topSpeedMps : null,
    greatestSlipDeg: moments.state ? moments.greatestSlip : null,
    warnings: [...new Set(events.filter(({ kind }) => kind === "warning").map(({ text }) => text))],
    interrupted: !cutOff && laps.length < (simulation?.laps ?? 0),
    cutOff,
  };
}

export function titleOf({ source, track }: RunSummary): string {
  return `${SOURCE_NAMES.get(source ?? "") ?? "Run"}${track === null ? "" : ` on ${track}`}`;
}

function results(run: Run, summary: RunSummary): Content {
  const { laps, meanLapS, topSpeedMps, greatestSlipDeg, durationS } = summary;
  const times = laps.filter(({ ok }) => ok).map(({ timeS }) => timeS);
  const { count, squaresM2, worstM } = run.records.moments.locatingError;
  return facts({
    Completed: laps.length > 0 ? `${times.length} of ${laps.length} laps` : "no lap",
    "Mean lap": meanLapS === null ? undefined : `${meanLapS.toFixed(2)} s`,
    "Fastest lap": times.length > 1 ? `${times.reduce((a, b) => Math.min(a, b)).toFixed(2)} s` : undefined,
    "Top speed": topSpeedMps === null ? undefined : `${topSpeedMps.toFixed(1)} m/s`,
    "Greatest slip": greatestSlipDeg === null ? undefined : `${greatestSlipDeg.toFixed(0)}°`,
    Passes: run.records.duels.tally,
    "Locating error":
      knowsLocatingError(run) && count > 0
        ? `${Math.sqrt(squaresM2 / count).toFixed(3)} m RMS, ${worstM.toFixed(3)} m at worst`
        : undefined,
    "Last stop": run.records.events.findLast(({ kind }) => kind === "stop")?.text.replace(/^stopped: /, ""),
    Duration: `${durationS.toFixed(1)} s`,
  });
}

/** Only a simulation knows the truth. */
export function knowsLocatingError({ records }: Run): boolean {
  return records.simulation !== undefined && records.walls !== undefined;
}

function setup(run: Run): Content {
  const { controller, car, simulation, events } = run.records;
  const { algorithm, samples, horizonS, delayS } = controller?.inUse ?? controller?.options ?? {};
  const precision = precisionOf((controller?.networks ?? []).map((one) => ({ precision: one })));
  const planner = [algorithm, samples && `${samples} samples`, horizonS && `${horizonS} s ahead`];
  const scripted = events.filter(({ kind }) => kind === "script").length;
  return facts({
    Preset: car?.preset,
    Target: car && `${car.targetSpeed} m/s`,
    Direction: run.course && DIRECTION_NAMES[run.course.direction],
    Model: controller?.model.name,
    Plant: simulation?.plant === controller?.model.name ? undefined : simulation?.plant,
    Conditions: simulation && conditionsOf(simulation),
    "Scripted events": scripted > 0 ? scripted : undefined,
    Controller: controller && [...planner, controller.backend, precision].filter(Boolean).join(", "),
    "Planned delay": delayS === undefined ? undefined : `${Math.round(1000 * delayS)} ms`,
    "Located by": run.records.walls && "lidar",
    Seed: controller?.seed,
  });
}

function cautions(run: Run, { interrupted, cutOff, laps, warnings, track }: RunSummary): Content[] {
  const { simulation, moments } = run.records;
  const leftOut = warnings.length - MOST_WARNINGS;
  return [
    interrupted &&
      `Interrupted after ${laps.length} of ${simulation?.laps} laps. The lap under way is not counted.`,
    cutOff && "The log was cut off, as by a power loss or a full disk. This is what is whole.",
    !moments.state && "The log has no state of the car, so there is no map, speed or slip.",
    moments.state &&
      !run.course &&
      "The log has no closed track, so there are no laps or distances along it.",
    !run.column("t").every((t) => run.records.wasOnTrack(t)) &&
      `The track changed during the run. Maps and distances show only the longest time on one, ${track}.`,
    run.timedAfterwards && "The run timed no lap itself. The completed ones were timed from its states.",
    moments.table.isThinned && "The run is long, so the plots keep only the costliest of every few moments.",
    ...warnings.slice(0, MOST_WARNINGS).map((text) => `Warning: ${text}`),
    leftOut > 0 && `${leftOut} more warnings are among the events.`,
  ];
}

export function headline(run: Run, summary: RunSummary): Content {
  return [
    results(run, summary),
    html`<div class="setup">${setup(run)}</div>`,
    cautions(run, summary).map((text) => text && warning(text)),
  ];
}
