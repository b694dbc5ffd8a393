import { basename } from "node:path";
import { deflateRawSync, inflateRawSync } from "node:zlib";
import { InputError } from "../../base/errors.js";
import type { Replay } from "../../replay/replay.js";
import type { Track } from "../../track/track.js";
import { type Course, HISTORY_S, type Moment, type Polyline, type Sample, sampleOf } from "../protocol.js";
import type { ShownRun } from "../shown-run.js";
import { courseOf, ROLLOUTS, RunView, sprayOf } from "./view.js";

/** A hair under a tenth, so that rounding does not skip a solve that falls on the mark. */
const FRAME_S = 0.099;
/** Steps of a tenth add up to a little less than the time of the frame that they mean. */
const ROUNDING_S = 1e-6;

/** Gathers a log's frames while it is replayed, for the time slider. */
export class Timeline {
  readonly #replay: Replay;
  readonly #view: RunView;
  readonly #samples: Sample[] = [];
  /** One for each sample, compressed, as an hour has 36,000. */
  readonly #frames: string[] = [];
  /** Each track and race line of the run, and the first frame on it. Its outline is traced when first shown. */
  readonly #courses: {
    readonly from: number;
    readonly track?: Track;
    readonly line?: Polyline;
    traced?: Course;
  }[] = [];
  #nowS = Number.NEGATIVE_INFINITY;

  constructor(replay: Replay) {
    this.#replay = replay;
    this.#view = new RunView(replay.journal, () => replay.host?.info);
    const pass = ({ t }: { readonly t: number }, isSolve = false): void => {
      this.#nowS = Math.max(this.#nowS, t);
      if (this.#nowS - (this.#samples.at(-1)?.t ?? Number.NEGATIVE_INFINITY) < FRAME_S) return;
      // While there are solves, frames fall on them: the controller has just repeated one, and holds its rollouts.
      if (isSolve || !this.#view.frame(this.#nowS).plan) this.#keep(isSolve);
    };
    replay.journal.listen({
      "/controller": () => this.#noteCourse(replay.host?.problem.settings.raceLine),
      "/change": ({ params = {} }) => {
        const line = "raceLine" in params ? params.raceLine : this.#courses.at(-1)?.line;
        this.#noteCourse((line ?? undefined) as Polyline | undefined);
      },
      "/solve": (solve) => pass(solve, true),
      "/state": (state) => pass(state),
      "/command": (command) => pass(command),
    });
  }

  /** Call it once, after the last record. */
  finish(file: string): ShownRun {
    if (this.#samples.length === 0)
      throw new InputError(
        `${file} holds no state or command, so there is nothing to show. Name another log.`,
      );
    this.#keep(false);
    const last = this.#momentAt(this.#nowS).frame;
    const scene = this.#view.scene("replay", this.#replay.track);
    return {
      scene: {
        ...scene,
        title: basename(file),
        spanS: [this.#samples[0].t, this.#nowS],
        laps: this.#view.laps,
      },
      // Whatever the log ends on, nothing is armed now.
      frame: () => ({ obstacles: [], status: { ...last.status, armed: false, mode: "disarmed" } }),
      momentAt: (timeS) => this.#momentAt(timeS),
    };
  }

  #noteCourse(line: Polyline | undefined): void {
    const [{ track }, last] = [this.#replay, this.#courses.at(-1)];
    if (!last || track !== last.track || line !== last.line)
      this.#courses.push({ from: this.#samples.length, track, line });
  }

  #keep(withRollouts: boolean): void {
    const frame = this.#view.frame(this.#nowS);
    const { host } = this.#replay;
    const rollouts = withRollouts && frame.plan && host ? sprayOf(host.rollouts(ROLLOUTS)) : undefined;
    this.#samples.push(sampleOf(frame.status));
    // As text, since each of zlib's buffers would hold on to a whole block of memory.
    this.#frames.push(deflateRawSync(JSON.stringify({ ...frame, rollouts })).toString("latin1"));
  }

  #momentAt(timeS: number): Moment {
    const index = Math.max(
      0,
      this.#samples.findLastIndex(({ t }) => t <= timeS + ROUNDING_S),
    );
    const from = this.#samples.findIndex(({ t }) => t >= this.#samples[index].t - HISTORY_S);
    const course = this.#courses.length > 1 ? this.#courses.findLast(({ from }) => from <= index) : undefined;
    if (course) course.traced ??= courseOf(course.track, course.line);
    return {
      course: course?.traced,
      frame: JSON.parse(inflateRawSync(Buffer.from(this.#frames[index], "latin1")).toString()),
      history: this.#samples.slice(from, index + 1),
    };
  }
}
