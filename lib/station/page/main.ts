import {
  HISTORY_S,
  type LiveFrame,
  type Sample,
  type Scene,
  type ServerMessage,
  sampleOf,
} from "../protocol.js";
import { showDown, showRun } from "./banner.js";
import { byId, setText } from "./dom.js";
import { Link } from "./link.js";
import { TrackMap } from "./map.js";
import { showPanels } from "./panels.js";
import { Player } from "./player.js";
import { drawPlots } from "./plots.js";
import { PosePicker } from "./pose-picker.js";
import { RunStop } from "./run-stop.js";
import { offerLogin } from "./token.js";
import { TuningForm } from "./tuning-form.js";

const WATCH_MS = 100;
/** Plots are slow to draw, and a press of the stop button has to wait for them. So they are drawn less often. */
const PLOTS_MS = 200;
/** Samples further apart than this are not joined. */
const GAP_S = 0.5;

let run: { readonly scene: Scene; readonly viewer: number; readonly map: TrackMap } | undefined;
let frame: Omit<LiveFrame, "stampMs"> | undefined;
let history: readonly Sample[] = [];
let drawRequested = false;
let plottedAtMs = Number.NEGATIVE_INFINITY;

const link = new Link(receive);
const runStop = new RunStop(link);
const tuning = new TuningForm();
const picker = new PosePicker(requestDraw);
const player = new Player((moment) => {
  ({ frame, history } = moment);
  requestDraw();
});

function receive(message: ServerMessage): void {
  if (message.type === "refusal") setText("notice", `Not armed: ${message.reason}.`);
  else if (message.type === "scene") begin(message.scene, message.viewer);
  else if (run?.scene.kind !== "replay") advance(message.frame);
}

function begin(scene: Scene, viewer: number): void {
  run = { scene, viewer, map: new TrackMap(scene) };
  frame = undefined;
  history = [];
  document.body.dataset.kind = scene.kind;
  document.body.classList.toggle("has-lidar", scene.walls !== undefined);
  document.body.classList.remove("has-opponents", "has-true-opponents");
  setText("title", `${scene.kind}: ${scene.title}`);
  player.open(scene.spanS);
}

function advance(next: LiveFrame): void {
  const { t, mode } = next.status;
  const lastS = history[history.length - 1]?.t ?? t;
  const gap = t - lastS > GAP_S ? [{ t: (lastS + t) / 2, mode }] : [];
  history = [...history.filter((old) => old.t < t && old.t >= t - HISTORY_S), ...gap, sampleOf(next.status)];
  // Not every frame brings rollouts. They last as long as there is a plan, but not across a gap.
  const kept = gap.length > 0 ? undefined : frame?.rollouts;
  frame = { ...next, rollouts: next.plan && (next.rollouts ?? kept) };
  requestDraw();
}

function requestDraw(): void {
  if (!drawRequested) requestAnimationFrame(draw);
  drawRequested = true;
}

function draw(): void {
  drawRequested = false;
  showLink();
  if (!run || !frame) return;
  const isReplay = run.scene.kind === "replay";
  run.map.draw(frame, history, picker.draft);
  if (frame.opponents) document.body.classList.add("has-opponents");
  if (frame.trueOpponents) document.body.classList.add("has-true-opponents");
  showPanels(run.scene, frame.status, history);
  tuning.update(frame.status, !isReplay);
  if (!isReplay && performance.now() - plottedAtMs < PLOTS_MS) return;
  plottedAtMs = performance.now();
  drawPlots(history);
}

/** Also runs on a timer, since the absence of frames is what it has to show. */
function showLink(): void {
  const { state } = link;
  const live = state === "live" && run && frame ? { ...run, frame } : undefined;
  document.body.dataset.link = live ? "live" : "down";
  byId("login", HTMLFormElement).hidden = state !== "locked";
  runStop.update(live?.frame.status);
  picker.update(live && { ...live, status: live.frame.status });
  if (live) showRun(live.scene, live.frame, live.viewer);
  else showDown(state === "live" ? "connecting" : state);
}

offerLogin();
setInterval(showLink, WATCH_MS);
window.addEventListener("resize", requestDraw);
document.addEventListener("visibilitychange", showLink);
byId("follow", HTMLInputElement).addEventListener("change", requestDraw);
