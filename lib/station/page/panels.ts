import { hintsFor, lidarHints } from "../hints.js";
import type { Sample, Scene, Status } from "../protocol.js";
import { byId, make, setChildren, setText } from "./dom.js";

function item(text: string, isFault = false): HTMLElement {
  const made = make("li", text);
  made.classList.toggle("fault", isFault);
  return made;
}

function figures(
  { state, solve, tactic, batteryV, missedCycles }: Status,
  { maxSpeedMps }: Scene,
): HTMLElement[] {
  const values: [string, string | undefined][] = [
    ["Speed, m/s", state?.vx.toFixed(1) ?? "unknown"],
    ["Speed cap, m/s", maxSpeedMps?.toFixed(1)],
    ["Among other cars", tactic],
    ["Battery, V", batteryV?.toFixed(1)],
    ["Missed cycles", missedCycles?.toString()],
    ["Adapted λ", solve?.lambda?.toPrecision(3)],
    ...Object.entries(solve?.estimates ?? {}).map(([name, value]): [string, string] => [
      `Estimated ${name}`,
      value.toFixed(2),
    ]),
    ["Fallback", solve?.fallback],
  ];
  return values.flatMap(([name, value]) => (value ? [make("div", make("dt", name), make("dd", value))] : []));
}

function gnss({ source: { fix, satellites, correctionAgeS } = {} }: Status): HTMLElement[] {
  if (fix === undefined) return [];
  const parts = [
    fix === "none" ? "no fix" : fix,
    typeof satellites === "number" && `${satellites} satellites`,
    typeof correctionAgeS === "number" ? `corrections ${correctionAgeS.toFixed(0)} s old` : "no corrections",
  ];
  return [item(`GNSS: ${parts.filter(Boolean).join(", ")}`, fix !== "RTK fixed")];
}

function health(status: Status): HTMLElement[] {
  const checks = status.health.map(({ name, problem }) =>
    item(`${name}: ${problem ?? "ok"}`, Boolean(problem)),
  );
  return [...gnss(status), ...checks];
}

function laps({ laps }: Status): HTMLElement[] {
  const items = laps.map(({ number, timeS, failure }) =>
    item(`Lap ${number}: ${failure ? `${failure} after ` : ""}${timeS.toFixed(2)} s`, Boolean(failure)),
  );
  return items.length > 0 ? items.reverse() : [item("No lap has been timed yet.")];
}

function showMeetings({ meetings }: Status): void {
  byId("meetings-panel", HTMLElement).hidden = meetings === undefined;
  const items = (meetings ?? []).map(({ t, text, isContact }) =>
    item(`At ${t.toFixed(1)} s: ${text}`, isContact),
  );
  setChildren(
    "meetings",
    items.length > 0 ? items.reverse() : [item("No car has been passed or touched yet.")],
  );
}

function showLidar({ lidar, refusal }: Status): void {
  byId("lidar", HTMLElement).classList.toggle("fault", lidar?.phase !== "located");
  const { phase, fit, doubt } = lidar ?? {};
  const from = phase === "located" ? "" : "at best ";
  const parts = [
    phase &&
      `Lidar: ${phase}${fit === undefined ? "" : `; ${from}${Math.round(100 * fit)}% of the scan lies on walls`}.`,
    // The banner may have said it already.
    doubt && !refusal?.includes(doubt) && `${doubt[0].toUpperCase()}${doubt.slice(1)}.`,
  ];
  setText("lidar", parts.filter(Boolean).join(" "));
}

export function showPanels(scene: Scene, status: Status, history: readonly Sample[]): void {
  const hints = [
    ...lidarHints(status, history, scene),
    ...(scene.controller ? hintsFor(history, scene.controller) : []),
  ];
  showLidar(status);
  showMeetings(status);
  setChildren("figures", figures(status, scene));
  setChildren(
    "hints",
    hints.map((hint) => item(hint)),
  );
  setChildren("health", health(status));
  setChildren("laps", laps(status));
}
