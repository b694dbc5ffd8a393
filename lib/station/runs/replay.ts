import { deflateRawSync, inflateRawSync } from "node:zlib";
import { InputError } from "../../base/errors.js";
import type { RunEvent } from "../../drive/journal.js";
import type {
  CommandMode,
  ControllerChange,
  LoggedController,
  SolutionRecord,
  SolveMessage,
} from "../../logs/run/messages.js";
import { type LogEntry, SETUP_TOPIC } from "../../logs/run/reader.js";
import { Track } from "../../track/track.js";
import { type CarController, carProblem } from "../../vehicle/car-problem.js";
import type { ResolvedCarSettings } from "../../vehicle/presets.js";
import type { CarState, DriveCommand } from "../../vehicle/state.js";
import {
  type Frame,
  HISTORY_S,
  type LapTime,
  type Moment,
  type Sample,
  type Scene,
  type Status,
  sampleOf,
  type Tuning,
} from "../protocol.js";
import type { ShownRun } from "../shown-run.js";
import {
  controllerOf,
  edgesOf,
  latestLaps,
  Obstacles,
  ROLLOUTS,
  solveOf,
  sprayOf,
  tuningAfter,
  tuningOf,
} from "./view.js";

/** A hair under a tenth, so that rounding does not skip a solve that falls on the mark. */
const FRAME_S = 0.099;
const STALE_S = 0.3;
const MODES: Readonly<Record<CommandMode, Status["mode"]>> = {
  auto: "auto",
  manual: "manual",
  shadow: "disarmed",
  stop: "disarmed",
};

type Timed<Message> = Message & { readonly t: number };

/** Gathers a log's frames while it is replayed, for the time slider. */
export class Timeline {
  readonly #samples: Sample[] = [];
  /** One for each sample, compressed, as an hour has 36,000. */
  readonly #frames: string[] = [];
  readonly #laps: Omit<LapTime, "number">[] = [];
  readonly #obstacles = new Obstacles();
  #nowS = Number.NEGATIVE_INFINITY;
  #track: Track | undefined;
  #car: ResolvedCarSettings | undefined;
  #controller: Scene["controller"];
  #tuning: Tuning | undefined;
  #state: Timed<CarState> | undefined;
  #command: Timed<DriveCommand & { readonly mode: CommandMode }> | undefined;
  #solve: SolveMessage | undefined;
  #lastStop: Status["lastStop"];

  /** `controller` has just repeated the entry, so its rollouts are those of the logged solve. */
  add(entry: LogEntry, controller: CarController | undefined): void {
    this.#note(entry, controller);
    const timeS = (entry.message as Partial<Timed<object>> | undefined)?.t;
    if (timeS === undefined || !["/solve", "/state", "/command"].includes(entry.topic)) return;
    this.#nowS = Math.max(this.#nowS, timeS);
    const due = this.#nowS - (this.#samples.at(-1)?.t ?? Number.NEGATIVE_INFINITY) >= FRAME_S;
    // While there are solves, frames fall on them.
    if (!due || (entry.topic !== "/solve" && this.#fresh(this.#solve))) return;
    this.#keep(this.#fresh(this.#solve)?.path && controller && sprayOf(controller.rollouts(ROLLOUTS)));
  }

  /** Call it once, after the last entry. */
  finish(file: string): ShownRun {
    if (this.#samples.length === 0)
      throw new InputError(
        `${file} holds no state or command, so there is nothing to show. Name another log.`,
      );
    this.#keep(undefined);
    const last = this.#momentAt(this.#nowS).frame;
    return {
      scene: {
        kind: "replay",
        title: file,
        edges: edgesOf(this.#track),
        controller: this.#controller,
        spanS: [this.#samples[0].t, this.#nowS],
      },
      // Whatever the log ends on, nothing is armed now.
      frame: () => ({ obstacles: [], status: { ...last.status, armed: false, mode: "disarmed" } }),
      momentAt: (timeS) => this.#momentAt(timeS),
    };
  }

  #note({ topic, message }: LogEntry, controller: CarController | undefined): void {
    if (topic === "/state") this.#state = message as Timed<CarState>;
    else if (topic === "/command") this.#command = message as Timed<DriveCommand & { mode: CommandMode }>;
    else if (topic === "/solve") this.#solve = message as SolveMessage;
    else if (topic === "/event") this.#noteEvent(message as RunEvent);
    else if (topic === SETUP_TOPIC) {
      const { model, track, settings } = message as LoggedController;
      this.#track = Track.fromData(track);
      this.#car = carProblem({ ...settings, model, track: this.#track }).settings;
    } else if (topic === "/controller" && this.#car && controller) {
      this.#controller = controllerOf(this.#car, controller.options);
      this.#tuning = tuningOf(this.#car, controller.options);
      this.#obstacles.give(this.#car.obstacles, (message as Timed<object>).t);
    } else if (topic === "/change") {
      const change = message as Timed<ControllerChange>;
      this.#tuning &&= tuningAfter(this.#tuning, change);
      this.#obstacles.give(change.params?.obstacles, change.t);
    }
  }

  #noteEvent({ kind, text }: { readonly kind: string; readonly text: string }): void {
    if (kind === "stop" || kind === "restart") this.#lastStop = { reason: text.replace(/^stopped: /, "") };
    else if (kind === "lap") this.#laps.push({ timeS: Number(/([\d.]+) s$/.exec(text)?.[1]) });
  }

  #fresh<Message extends Timed<object>>(message: Message | undefined): Message | undefined {
    return message && this.#nowS - message.t <= STALE_S ? message : undefined;
  }

  #keep(rollouts: Frame["rollouts"]): void {
    const solve = this.#fresh(this.#solve);
    const command = this.#fresh(this.#command);
    const mode = MODES[command?.mode ?? "stop"];
    const status: Status = {
      armed: mode !== "disarmed",
      mode,
      t: this.#nowS,
      lastStop: this.#lastStop,
      health: solve ? [{ name: "planner", problem: solve.error }] : [],
      state: this.#fresh(this.#state),
      command,
      solve: solve?.costs && solveOf(solve as SolutionRecord),
      laps: latestLaps(this.#laps, (lap) => lap),
      targetSpeed: this.#tuning?.targetSpeed,
      tuning: this.#tuning,
    };
    const frame: Frame = { status, plan: solve?.path, rollouts, obstacles: this.#obstacles.at(this.#nowS) };
    this.#samples.push(sampleOf(status));
    // As text, since each of zlib's buffers would hold on to a whole block of memory.
    this.#frames.push(deflateRawSync(JSON.stringify(frame)).toString("latin1"));
  }

  #momentAt(timeS: number): Moment {
    const index = Math.max(
      0,
      this.#samples.findLastIndex(({ t }) => t <= timeS),
    );
    const from = this.#samples.findIndex(({ t }) => t >= this.#samples[index].t - HISTORY_S);
    return {
      frame: JSON.parse(inflateRawSync(Buffer.from(this.#frames[index], "latin1")).toString()),
      history: this.#samples.slice(from, index + 1),
    };
  }
}
