import { groundSpeed, slipDegrees } from "../../vehicle/state.js";
import { hintsFor, lidarHints } from "../hints.js";
import type { Numbers, Sample, Scene, Status } from "../protocol.js";
import { byId, make, sentence, setChildren, setText } from "./dom.js";

const ESTIMATES = "Estimated while driving: × multiplies the model's value, and ± adds to it";

const figureNames = new Set<string>();

function item(text: string, isFault = false): HTMLElement {
  const made = make("li", text);
  made.classList.toggle("fault", isFault);
  return made;
}

/** Each value is always as wide, so that the lines break in the same places. */
function describeEstimates(estimates: Numbers): string {
  const parts = Object.entries(estimates).map(([name, value]) => {
    const sign = /^grip$|Share$/.test(name) ? "×" : value < 0 ? "−" : "+";
    return `${name}\u00a0${sign}${Math.abs(value).toFixed(2)}`;
  });
  return parts.join(", ");
}

/** A figure keeps its place while it has no value, so that the others do not move. */
function figures(status: Status, { maxSpeedMps, controller }: Scene, hints: number): HTMLElement[] {
  const { state, solve, batteryV, missedCycles } = status;
  const values = new Map<string, string | undefined>([
    ["Speed, m/s", state ? groundSpeed(state).toFixed(1) : "unknown"],
    ["Slip, degrees", state ? `${Math.round(slipDegrees(state))}` : "unknown"],
    ["Hints, below", hints > 0 ? `${hints}` : "none"],
    ["Fallback", solve?.fallback ?? (controller && "none")],
    ["Speed cap, m/s", maxSpeedMps?.toFixed(1)],
    ["Battery, V", batteryV?.toFixed(1)],
    ["Missed cycles", missedCycles?.toString()],
    ["Adapted λ", solve?.lambda?.toPrecision(3)],
    [ESTIMATES, solve?.estimates && describeEstimates(solve.estimates)],
  ]);
  for (const [name, value] of values) if (value) figureNames.add(name);
  return [...figureNames].map((name) => {
    const figure = make("div", make("dt", name), make("dd", values.get(name) ?? "unknown"));
    // The hints themselves are further down, where they move no field, and may be out of view.
    figure.classList.toggle("some-hints", name === "Hints, below" && hints > 0);
    figure.classList.toggle("estimates", name === ESTIMATES);
    return figure;
  });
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
    doubt && !refusal?.includes(doubt) && sentence(doubt),
  ];
  setText("lidar", parts.filter(Boolean).join(" "));
}

export function forgetFigures(): void {
  figureNames.clear();
}

export function showPanels(scene: Scene, status: Status, history: readonly Sample[]): void {
  const hints = [
    ...lidarHints(status, history, scene),
    ...(scene.controller ? hintsFor(history, scene.controller) : []),
  ];
  showLidar(status);
  showMeetings(status);
  setChildren("figures", figures(status, scene, hints.length));
  setChildren(
    "hints",
    hints.map((hint) => item(hint)),
  );
  setChildren("health", health(status));
}
