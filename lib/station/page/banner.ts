import type { LiveFrame, Scene, Status } from "../protocol.js";
import { byId, setText } from "./dom.js";
import type { LinkState } from "./link.js";

const UNKNOWN = "The car may be moving. What is shown is old.";
const DOWN: Readonly<Record<Exclude<LinkState, "live">, readonly [string, string]>> = {
  connecting: ["Connecting", ""],
  stale: ["No data", UNKNOWN],
  lost: ["No connection", `${UNKNOWN} Reconnecting…`],
  ended: ["The run has ended", "This page connects to the next one by itself."],
  locked: ["Token needed", "Open the address that mppi printed, or enter the token."],
};
const HEADLINES: Readonly<Record<Status["mode"], string>> = {
  disarmed: "Stopped",
  manual: "Armed: manual driving",
  auto: "Armed: the controller drives",
};

function show(headline: string, lines: readonly (string | false | undefined)[], armed: boolean): void {
  setText("headline", headline);
  setText("reason", lines.filter(Boolean).join("\n"));
  byId("banner", HTMLElement).classList.toggle("armed", armed);
}

export function showDown(state: Exclude<LinkState, "live">): void {
  const [headline, reason] = DOWN[state];
  show(headline, [reason], false);
}

export function showRun(
  { kind }: Scene,
  { status, liveMan }: Omit<LiveFrame, "stampMs">,
  viewer: number,
): void {
  const { armed, mode, lastStop, refusal, stuck, recovering } = status;
  const paused = kind === "simulate" && !armed ? ": the simulation is paused" : "";
  show(
    `${kind === "replay" ? "Replay. " : ""}${HEADLINES[mode]}${paused}`,
    [
      stuck && (recovering ? `Recovering, and may reverse: ${stuck}.` : `Not driving on: ${stuck}.`),
      lastStop && `Last stop: ${lastStop.reason}.`,
      refusal && `Cannot arm: ${refusal}.`,
      armed &&
        liveMan !== undefined &&
        (liveMan === viewer
          ? "This page is the live-man: keep it in view."
          : "Another page is the live-man."),
    ],
    armed && kind !== "replay",
  );
}
