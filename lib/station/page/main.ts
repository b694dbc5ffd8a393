import {
  HISTORY_S,
  type LiveFrame,
  type Sample,
  type ServerMessage,
  sampleOf,
  type Welcome,
} from "../protocol.js";
import { showDown, showRun } from "./banner.js";
import { byId, setText } from "./dom.js";
import { LapList } from "./laps.js";
import { Link, type LinkState } from "./link.js";
import { TrackMap } from "./map.js";
import { showKey } from "./map-key.js";
import { forgetFigures, showPanels } from "./panels.js";
import { Player } from "./player.js";
import { drawPlots, forgetPlots } from "./plots.js";
import { PosePicker } from "./pose-picker.js";
import { RunStop } from "./run-stop.js";
import { offerLogin } from "./token.js";
import { TuningForm } from "./tuning-form.js";

const WATCH_MS = 100;
/** Plots are slow to draw, and a press of the stop button has to wait for them. So they are drawn less often. */
const PLOTS_MS = 200;
/** Samples further apart than this are not joined. */
const GAP_S = 0.5;

let run: (Welcome & { readonly map: TrackMap }) | undefined;
let frame: Omit<LiveFrame, "stampMs"> | undefined;
let history: readonly Sample[] = [];
let shownState: LinkState | undefined;
let drawRequested = false;
let plottedAtMs = Number.NEGATIVE_INFINITY;

const link = new Link(receive);
const runStop = new RunStop(link);
const tuning = new TuningForm(link);
const picker = new PosePicker(link, requestDraw);
const player = new Player((moment) => {
  ({ frame, history } = moment);
  if (run && moment.course) {
    const scene = { ...run.scene, raceLine: undefined, ...moment.course };
    run = { ...run, scene, map: new TrackMap(scene) };
  }
  requestDraw();
});
const laps = new LapList((timeS) => player.seek(timeS));

function receive(message: ServerMessage): void {
  if (message.type === "refusal") runStop.refuse(message.reason);
  else if (message.type === "scene") begin(message);
  else if (run?.scene.kind !== "replay") advance(message.frame);
}

function begin({ scene, viewer, runId }: Welcome): void {
  const isNewRun = runId !== run?.runId;
  if (isNewRun) {
    forgetNotices();
    forgetFigures();
    forgetPlots();
  }
  run = { scene, viewer, runId, map: new TrackMap(scene) };
  frame = undefined;
  history = [];
  document.body.dataset.kind = scene.kind;
  setText("title", `${scene.kind}: ${scene.title}`);
  player.open(scene.spanS, isNewRun);
}

/** What was said of one run is not true of the next. */
function forgetNotices(): void {
  runStop.forget();
  tuning.forget();
  picker.help.clear();
}

function advance(next: LiveFrame): void {
  const { t, mode } = next.status;
  const lastS = history[history.length - 1]?.t ?? t;
  const gap = t - lastS > GAP_S ? [{ t: (lastS + t) / 2, mode }] : [];
  history = [...history.filter((old) => old.t < t && old.t >= t - HISTORY_S), ...gap, sampleOf(next.status)];
  // Not every frame brings rollouts. They last as long as there is a plan, but not across a gap.
  const kept = gap.length > 0 ? undefined : frame?.rollouts;
  frame = { ...next, rollouts: next.plan && (next.rollouts ?? kept) };
  for (const part of [runStop, tuning, picker.help])
    part.review({ status: next.status, madeMs: link.madeMs });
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
  showKey(run.scene, frame);
  laps.show(run.scene, frame.status);
  showPanels(run.scene, frame.status, history);
  tuning.update(frame.status, !isReplay);
  if (!isReplay && performance.now() - plottedAtMs < PLOTS_MS) return;
  plottedAtMs = performance.now();
  drawPlots(history);
}

/** Also runs on a timer, since the absence of frames is what it has to show. */
function showLink(): void {
  const { state } = link;
  if (state === "ended" && shownState !== state) forgetNotices();
  shownState = state;
  const live = state === "live" && run && frame ? { ...run, frame } : undefined;
  document.body.dataset.link = live ? "live" : "down";
  byId("login", HTMLFormElement).hidden = state !== "locked";
  runStop.update(live?.frame.status);
  picker.update(live && { ...live, status: live.frame.status });
  if (live) showRun(live.scene, live.frame, live.viewer);
  else showDown(state === "live" ? "connecting" : state, run?.scene.kind);
}

offerLogin();
setInterval(showLink, WATCH_MS);
window.addEventListener("resize", requestDraw);
document.addEventListener("visibilitychange", showLink);
byId("follow", HTMLInputElement).addEventListener("change", requestDraw);
