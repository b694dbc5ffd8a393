import { gzipSync } from "node:zlib";
import { movedOn } from "../../vehicle/obstacles.js";
import type { Obstacle } from "../../vehicle/settings.js";
import type { CarState, DriveCommand } from "../../vehicle/state.js";
import { schemaOf, toExactJson } from "./json.js";
import { McapFile } from "./mcap-file.js";
import {
  CONTROLLER_ATTACHMENT,
  type CommandMode,
  type ControllerChange,
  type LoggedController,
  RUN_LOG_VERSION,
  type RunHeader,
  recordSolution,
  type Solution,
  type StepInputs,
} from "./messages.js";
import { Sink } from "./sink.js";
import { obstacleScene, poseInFrame, posesInFrame } from "./view.js";

/** With the time that a sync takes, a power loss costs under a second. */
const FLUSH_INTERVAL_MS = 250;
const VIEW_INTERVAL_S = 0.099;

export interface RunLogOptions extends RunHeader {
  /** Never wait for the disk, and sync it several times a second. */
  readonly realTime?: boolean;
  /** Told once when a write fails; the log then drops all else. Without it, the write throws. */
  readonly onFailure?: (error: Error) => void;
}

function rethrow(error: Error): never {
  throw error;
}

/** Writes a run as MCAP. Times are seconds from about the start of the process, real or simulated. */
export class RunLog {
  readonly #sink: Sink;
  readonly #file: McapFile;
  readonly #epochNs = BigInt(Math.round(performance.timeOrigin * 1000)) * 1000n;
  readonly #flushTimer: NodeJS.Timeout | undefined;
  #viewedAtS = Number.NEGATIVE_INFINITY;
  /** The controller's, for the view. */
  #obstacles: { readonly list: readonly Obstacle[]; givenS?: number } = { list: [] };
  #closed = false;

  constructor(file: string, { realTime, onFailure = rethrow, ...header }: RunLogOptions) {
    this.#sink = new Sink(file, onFailure);
    this.#file = new McapFile(this.#sink);
    if (realTime) {
      this.#sink.writeInBackground();
      this.#flushTimer = setInterval(() => this.#file.flush(), FLUSH_INTERVAL_MS).unref();
    }
    this.write("/settings", 0, { version: RUN_LOG_VERSION, ...header });
    this.#file.flush();
  }

  /** Records what the solves that follow were made with. Slow for a large map: call it before driving. */
  controller(controller: LoggedController): void {
    const data = gzipSync(toExactJson(controller), { level: 1 });
    this.#file.addAttachment(CONTROLLER_ATTACHMENT, "application/gzip", this.#epochNs, data);
    const { model: _model, track: _track, options: _options, settings, ...record } = controller;
    this.#obstacles = { list: settings.obstacles ?? [] };
    this.write("/controller", 0, record);
  }

  state(t: number, state: CarState): void {
    this.write("/state", t, state);
  }

  command(t: number, { steering, throttle }: DriveCommand, mode: CommandMode): void {
    this.write("/command", t, { steering, throttle, mode });
  }

  event(t: number, kind: string, text: string): void {
    this.write("/event", t, { kind, text });
  }

  /** Every `step` must be logged, in order with every change, or a replay will differ. */
  solve(t: number, state: CarState, inputs: StepInputs | undefined, outcome: Solution | Error): void {
    const result = outcome instanceof Error ? { error: outcome.message } : recordSolution(outcome);
    this.write("/solve", t, { state, inputs: inputs ?? {}, ...result });
  }

  change(t: number, change: ControllerChange): void {
    this.#add("/change", "mppi.change", t, { t, ...change }, toExactJson);
    const list = change.params?.obstacles;
    if (Array.isArray(list)) this.#obstacles = { list, givenS: t };
  }

  /** The car, its planned path and the obstacles for Foxglove's 3D panel, at most ten times a second. */
  view(t: number, state: CarState, path?: readonly CarState[]): void {
    if (t - this.#viewedAtS < VIEW_INTERVAL_S) return;
    this.#viewedAtS = t;
    this.#add("/view/car", "foxglove.PoseInFrame", t, poseInFrame(this.#timeNs(t), state));
    if (path) this.#add("/view/path", "foxglove.PosesInFrame", t, posesInFrame(this.#timeNs(t), path));
    this.#obstacles.givenS ??= t;
    const obstacles = movedOn(this.#obstacles.list, t - this.#obstacles.givenS);
    if (obstacles.length > 0)
      this.#add("/view/obstacles", "foxglove.SceneUpdate", t, obstacleScene(this.#timeNs(t), obstacles));
  }

  /** Any other message. A topic's schema comes from its first one. */
  write(topic: string, t: number, message: object): void {
    this.#add(topic, `mppi${topic.replaceAll("/", ".")}`, t, { t, ...message });
  }

  async close(): Promise<void> {
    if (this.#closed) return;
    this.#closed = true;
    clearInterval(this.#flushTimer);
    try {
      this.#file.end();
    } finally {
      await this.#sink.close();
    }
  }

  #timeNs(t: number): bigint {
    return this.#epochNs + BigInt(Math.round(t * 1e9));
  }

  #add(
    topic: string,
    schemaName: string,
    t: number,
    message: object,
    encode: (message: object) => string = JSON.stringify,
  ): void {
    if (this.#closed || this.#sink.failed) return;
    if (!this.#file.hasChannel(topic)) this.#file.addChannel(topic, schemaOf(schemaName, message));
    this.#file.addMessage(topic, this.#timeNs(t), encode(message));
  }
}
