// Turns a run's stream of records into what the page draws: the same for a drive, a simulation and a replay.

import { InputError } from "../../base/errors.js";
import { toThousandths } from "../../base/math.js";
import { merge } from "../../base/merge.js";
import type { SampledRollout } from "../../control/step.js";
import type { SolutionRecord } from "../../logs/run/messages.js";
import type { PlannerInfo } from "../../pilot/controller-host.js";
import type { Journal, Messages, Timed } from "../../pilot/journal.js";
import { describeFailure } from "../../pilot/lap-judge.js";
import { followLaps, type NumberedLap } from "../../pilot/numbered-laps.js";
import { outlineOf } from "../../sim/outline.js";
import type { Track } from "../../track/track.js";
import { KnownObstacles } from "../../vehicle/obstacles.js";
import type { CarState } from "../../vehicle/state.js";
import type { Course, Frame, LapTime, Polyline, Rollout, Scene, Solve, Status, Tuning } from "../protocol.js";
import { LidarView } from "./lidar-view.js";
import { TrafficView } from "./traffic-view.js";

export const ROLLOUTS = 20;
const ROLLOUT_POINTS = 16;
const PLAN_POINTS = 40;
const RACE_LINE_POINTS = 1500;
const LAPS_SHOWN = 20;
const STALE_S = 0.3;

function edgesOf(track: Track | undefined): Polyline[] {
  try {
    return track ? Object.values(outlineOf(track)) : [];
  } catch (error) {
    // A cost map with no loop can be driven on, but has no edges to follow.
    if (error instanceof InputError) return [];
    throw error;
  }
}

function solveOf({ costs, effectiveSamples, solveMs, lambda, estimates, fallback }: Solve): Solve {
  return { costs, effectiveSamples, solveMs, lambda, estimates, fallback };
}

function thinned({ x, y }: Polyline, points: number): Polyline {
  const stride = Math.ceil(x.length / points);
  const thin = (values: readonly number[]): number[] =>
    values.filter((_, index) => index % stride === 0 || index === x.length - 1).map(toThousandths);
  return { x: thin(x), y: thin(y) };
}

export function courseOf(track: Track | undefined, raceLine: Polyline | undefined): Course {
  const line = raceLine && thinned(raceLine, RACE_LINE_POINTS);
  return {
    edges: edgesOf(track),
    raceLine: line && { x: [...line.x, line.x[0]], y: [...line.y, line.y[0]] },
  };
}

function lapTimeOf({ number, timeS, startS, failure }: NumberedLap): LapTime {
  const failed = failure && { failure: describeFailure(failure), place: { x: failure.x, y: failure.y } };
  return { number, timeS, endS: startS + timeS, ...failed };
}

export function sprayOf(rollouts: readonly SampledRollout<CarState>[]): Rollout[] {
  return rollouts.map(({ weight, path }) => ({
    weight,
    ...thinned({ x: path.map(({ x }) => x), y: path.map(({ y }) => y) }, ROLLOUT_POINTS),
  }));
}

export class RunView {
  readonly laps: LapTime[] = [];
  readonly #obstacles = new KnownObstacles();
  readonly #lidar: LidarView;
  readonly #traffic: TrafficView;
  #failedLaps = 0;
  #tuning: Tuning | undefined;
  #passing: boolean | undefined;
  #state: Timed<CarState> | undefined;
  #command: Timed<Messages["/command"]> | undefined;
  #solve: Timed<Messages["/solve"]> | undefined;
  #lastStop: Status["lastStop"];

  constructor(
    journal: Journal,
    private readonly info: () => PlannerInfo | undefined,
  ) {
    this.#lidar = new LidarView(journal);
    this.#traffic = new TrafficView(journal);
    journal.listen({
      "/state": (state) => (this.#state = state),
      "/command": (command) => (this.#command = command),
      "/solve": (solve) => (this.#solve = solve),
      "/controller": () => this.#begin(info()),
      "/change": ({ t, params, options }) => {
        this.#tuning &&= merge(this.#tuning, {
          targetSpeed: params?.targetSpeed,
          weights: params?.weights,
          ...options,
        });
        if (typeof params?.passing === "boolean") this.#passing = params.passing;
        this.#obstacles.give(params?.obstacles, t);
      },
      "/event": ({ kind, text }) => {
        if (kind === "stop" || kind === "restart")
          this.#lastStop = { reason: text.replace(/^stopped: /, "") };
      },
    });
    followLaps(journal, (lap) => {
      this.laps.push(lapTimeOf(lap));
      if (lap.failure) this.#failedLaps++;
    });
  }

  /** Tracing the track's edges takes a moment, so on a car call it before the first cycle. */
  scene(kind: Scene["kind"], track: Track | undefined): Scene {
    const info = this.info();
    const controller = info && {
      samples: info.options.samples,
      periodMs: 1000 / info.options.rateHz,
      throttleRange: info.car.throttleRange,
      body: info.car.body,
    };
    return {
      kind,
      title: track?.name ?? "no track",
      ...courseOf(track, info?.car.raceLine),
      walls: this.#lidar.walls(),
      controller,
    };
  }

  /** The run as the records show it at time `t`. `live` is what only a running pilot can add. */
  frame(t: number, live: Partial<Status> = {}): Frame {
    const fresh = <Message extends Timed<object>>(message: Message | undefined): Message | undefined =>
      message && t - message.t <= STALE_S ? message : undefined;
    const [state, command, solve] = [fresh(this.#state), fresh(this.#command), fresh(this.#solve)];
    const mode = command?.mode === "auto" || command?.mode === "manual" ? command.mode : "disarmed";
    const { lidar, scan } = this.#lidar.at(t);
    const { tactic, meetings, ...cars } = this.#traffic.of(solve);
    const status: Status = {
      armed: mode !== "disarmed",
      mode,
      t,
      lastStop: this.#lastStop,
      health: solve ? [{ name: "planner", problem: solve.error }] : [],
      state,
      command: command && { steering: command.steering, throttle: command.throttle },
      solve: solve?.costs && solveOf(solve as SolutionRecord),
      laps: this.laps.slice(-LAPS_SHOWN),
      failedLaps: this.#failedLaps,
      targetSpeed: this.#tuning?.targetSpeed,
      tuning: this.#tuning,
      lidar,
      tactic,
      passing: this.#passing,
      meetings,
      ...live,
    };
    const obstacles = this.#obstacles.at(t).map(({ x, y, radiusM }) => ({ x, y, radiusM }));
    return { status, plan: solve?.path && thinned(solve.path, PLAN_POINTS), obstacles, scan, ...cars };
  }

  #begin(info: PlannerInfo | undefined): void {
    if (!info) return;
    const { lambda, gamma, sigma } = info.options;
    this.#tuning = { targetSpeed: info.car.targetSpeed, weights: info.car.weights, lambda, gamma, sigma };
    this.#passing = info.car.passing;
    this.#obstacles.give(info.car.obstacles);
  }
}
