import { groundSpeed, slipDegrees } from "../../vehicle/state.js";
import { hintsFor, lidarHints } from "../hints.js";
import type { Sample, Scene, Status } from "../protocol.js";
import { byId, make, sentence, setChildren, setText } from "./dom.js";

const ESTIMATES: Readonly<Record<string, string | undefined>> = {
  grip: "Estimated grip, × the model's",
  steeringOffset: "Steering offset, × full lock",
};

const figureNames = new Set<string>();

function item(text: string, isFault = false): HTMLElement {
  const made = make("li", text);
  made.classList.toggle("fault", isFault);
  return made;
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
  ]);
  for (const [name, value] of Object.entries(solve?.estimates ?? {}))
    values.set(ESTIMATES[name] ?? `Estimated ${name}`, value.toFixed(2).replace(/^-(?=0\.00)/, ""));
  for (const [name, value] of values) if (value) figureNames.add(name);
  return [...figureNames].map((name) => {
    const figure = make("div", make("dt", name), make("dd", values.get(name) ?? "unknown"));
    // The hints themselves are further down, where they move no field, and may be out of view.
    figure.classList.toggle("some-hints", name === "Hints, below" && hints > 0);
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
