import { groundSpeed } from "../../vehicle/state.js";
import type { LiveFrame, Scene, Status } from "../protocol.js";
import { byId, sentence, setText } from "./dom.js";
import type { LinkState } from "./link.js";

/** More than the noise of a car at rest. */
const MOVING_MPS = 0.5;
const HEADLINES: Readonly<Record<Status["mode"], string>> = {
  disarmed: "Stopped",
  manual: "Armed: manual driving",
  auto: "Armed: the controller drives",
};

type Line = string | false | undefined;

function show(headline: string, lines: readonly Line[], armed: boolean): void {
  setText("headline", headline);
  setText("reason", lines.filter(Boolean).join("\n"));
  byId("banner", HTMLElement).classList.toggle("armed", armed);
}

/** `kind` is that of the run that was last shown, if any was. */
export function showDown(state: Exclude<LinkState, "live">, kind: Scene["kind"] | undefined): void {
  const unknown = [kind !== "replay" && "The car may be moving.", kind && "What is shown is old."];
  const [headline, ...sentences] = {
    connecting: ["Connecting"],
    stale: ["No data", ...unknown],
    lost: ["No connection", ...unknown, "Reconnecting…"],
    ended: [`The ${kind === "replay" ? "replay" : "run"} has ended`, "This page waits for the next one."],
    locked: ["Token needed", "Open the address that mppi printed, or enter the token."],
  }[state];
  show(`${headline}`, [sentences.filter(Boolean).join(" ")], false);
}

function headlineOf({ kind }: Scene, { armed, mode, state }: Status): string {
  if (armed) return HEADLINES[mode];
  if (kind === "simulate") return `${HEADLINES[mode]}: the simulation is paused`;
  // It is still braking, or someone else drives it.
  return state && groundSpeed(state) > MOVING_MPS ? "Disarmed, but the car is moving" : HEADLINES[mode];
}

export function showRun(scene: Scene, { status, liveMan }: Omit<LiveFrame, "stampMs">, viewer: number): void {
  const { armed, mode, lastStop, refusal, stuck, recovering, tactic, note } = status;
  const isReplay = scene.kind === "replay";
  const whileArmed: Line[] = [
    stuck && (recovering ? `Recovering, and may reverse: ${stuck}.` : `Not driving on: ${stuck}.`),
    mode === "auto" && !stuck && tactic && `Among other cars: ${tactic}.`,
    liveMan !== undefined &&
      (liveMan === viewer ? "This page is the live-man: keep it in view." : "Another page is the live-man."),
  ];
  const whileStopped: Line[] = [
    lastStop && `Last stop: ${lastStop.reason}.`,
    note && sentence(note),
    refusal && `Cannot arm: ${refusal}.`,
  ];
  show(
    `${isReplay ? "Replay. " : ""}${headlineOf(scene, status)}`,
    armed ? whileArmed : whileStopped,
    armed && !isReplay,
  );
}
