// A run's failures, laps and events, as tables.
import type { Lap } from "../../pilot/lap-judge.js";
import { describeFailure } from "../../pilot/lap-judge.js";
import type { ScriptedEvent } from "../../sim/settings.js";
import type { Content } from "../html.js";
import { paragraph, table } from "../page.js";
import type { PlacedEvent } from "./records.js";
import { LEAD_UP_S, type Run } from "./run.js";

const MOST_ROWS = 1000;

const EVENT_NAMES: Partial<Record<PlacedEvent["kind"], string>> = {
  script: "scripted",
  change: "settings changed",
};

function limited(headers: readonly string[], rows: readonly Content[][]): Content {
  const leftOut = rows.length - MOST_ROWS;
  return [
    table(headers, rows.slice(0, MOST_ROWS)),
    leftOut > 0 && paragraph(`${leftOut} more are not listed.`),
  ];
}

export function describePlace(run: Run, place: Record<"x" | "y", number>, t: number): string {
  const distanceM = run.distanceOf(place, t);
  const coordinates = `(${place.x.toFixed(1)}, ${place.y.toFixed(1)})`;
  return distanceM === undefined ? coordinates : `${distanceM.toFixed(1)} m, at ${coordinates}`;
}

export const PLACE_HEADER = "Place: distance, at (x, y)";

export function failureTable(run: Run): Content {
  const rows = run.failures.map((failure) => [
    failure.lap,
    describeFailure(failure),
    describePlace(run, failure, failure.t),
    failure.t.toFixed(2),
    failure.speedMps?.toFixed(1),
    failure.slipDeg?.toFixed(0),
    failure.costliest,
  ]);
  return [
    limited(["Lap", "Why", PLACE_HEADER, "At time (s)", "Speed (m/s)", "Slip (°)", "Largest cost"], rows),
    paragraph(
      `The slip is the greatest of the last ${LEAD_UP_S} s, and the cost term is the largest in the last plan.`,
    ),
  ];
}

function resultOf({ failure, standingStart }: Lap): string {
  return failure
    ? `${describeFailure(failure)}${standingStart ? ", from a standing start" : ""}`
    : "completed";
}

export function lapTable({ laps }: Run): Content {
  const rows = laps.map((lap) => [
    lap.number,
    lap.timeS.toFixed(2),
    Number.isFinite(lap.maxSpeed) && `${lap.minSpeed.toFixed(1)} to ${lap.maxSpeed.toFixed(1)}`,
    resultOf(lap),
  ]);
  return limited(["Lap", "Time (s)", "Speeds (m/s)", "Result"], rows);
}

/** A scripted event is logged as the JSON of its settings. */
function describeScripted(json: string): string {
  const { push, grip, carryM, lidar }: ScriptedEvent = JSON.parse(json);
  const { vx, vy, yawRate } = push ?? {};
  const changes = [
    vx && `${vx} m/s forward`,
    vy && `${vy} m/s to the left`,
    yawRate && `${yawRate} rad/s of yaw`,
  ];
  return [
    push && `a push of ${changes.filter(Boolean).join(" and ") || "nothing"}`,
    grip !== undefined && `the grip becomes ${grip}`,
    carryM && `the car is carried ${carryM} m`,
    lidar && `the lidar is ${lidar}`,
  ]
    .filter(Boolean)
    .join("; ");
}

/** Each stop has its row. Anything else that comes again is counted in its first. */
export function eventTable(run: Run): Content {
  const rows = new Map<unknown, { event: PlacedEvent; count: number }>();
  for (const event of run.records.events) {
    const repeats = ["script", "warning", "waiting", "notice"].includes(event.kind);
    const id = repeats ? event.kind + event.text : event;
    rows.set(id, { event: rows.get(id)?.event ?? event, count: (rows.get(id)?.count ?? 0) + 1 });
  }
  const cells = [...rows.values()].map(({ event: { t, kind, text, place }, count }) => [
    t.toFixed(2),
    EVENT_NAMES[kind] ?? kind,
    `${kind === "script" ? describeScripted(text) : text}${count > 1 ? ` (the first of ${count} times)` : ""}`,
    place && describePlace(run, place, t),
  ]);
  return limited(["Time (s)", "Kind", "What happened", PLACE_HEADER], cells);
}
