// The pilot's planner and gate once more, with a log for their time and their car.
import { InputError, messageOf } from "../base/errors.js";
import type { ControllerOptions } from "../control/options.js";
import { precisionOf } from "../control/precision.js";
import {
  CONTROLLER_ATTACHMENT,
  type ControllerRecord,
  EARLY_OBSTACLE_LIMIT,
  type LoggedController,
  type SolveMessage,
} from "../logs/run/messages.js";
import { readRunLog } from "../logs/run/reader.js";
import { LocalController } from "../pilot/controller-host.js";
import { withChangedKeys } from "../pilot/decisions.js";
import { Journal, type Messages, type Timed } from "../pilot/journal.js";
import { Planner } from "../pilot/planner.js";
import { type DecisionRecord, type Evidence, Supervisor } from "../pilot/supervisor.js";
import { Track, type TrackData } from "../track/track.js";
import { CONTROL_NAMES } from "../vehicle/state.js";

export class ReplayReport {
  solves = 0;
  /** The solves whose plan, path or failure is not the logged one to the last bit. */
  differences = 0;
  /** The largest difference of a control that was to be sent. */
  maxDifference = 0;
  firstDifferenceS: number | null = null;
  /** The gate's decisions, and those whose mode or command is not the logged one. */
  decisions = 0;
  decisionDifferences = 0;
  backend: string | null = null;
  loggedBackend: string | null = null;
  /** What the networks ran in, when the last controller was made. */
  precision = "float32";
  loggedPrecision = "float32";
  /** The solves in which the logged controller, and so the replay, saw only the nearest of the obstacles. */
  solvesMissingObstacles = 0;
  cutOff = false;
}

export type ReplayOptions = Pick<ControllerOptions, "backend" | "threads" | "precision">;

/** Undefined if the two agree, and otherwise how far apart their controls are. */
function difference(logged: SolveMessage, again: SolveMessage): number | undefined {
  const [first, second] = [logged.control, again.control];
  if (!first || !second) return !first && !second ? undefined : 0;
  const largest = Math.max(...CONTROL_NAMES.map((name) => Math.abs(second[name] - first[name])));
  return largest === 0 && again.checksum === logged.checksum ? undefined : largest;
}

/** The logged precision and variant are pinned, so that the arithmetic is the same. */
function optionsFor(
  record: ControllerRecord,
  { backend, threads, precision }: ReplayOptions,
): ControllerOptions {
  const { seed, precision: loggedPrecision = "float32", variant = "plain" } = record;
  return {
    seed,
    threads,
    backend: backend ?? (record.backend === "cpu" ? "cpu" : "auto"),
    precision: precision ?? loggedPrecision,
    variant: precision === undefined || precision === loggedPrecision ? variant : "auto",
  };
}

function present<Part>(part: Part | undefined, name = "controller"): Part {
  if (part === undefined) throw new InputError(`it comes before any record of the ${name}`);
  return part;
}

export class Replay {
  /** Gets each record of the log once it has been repeated. */
  readonly journal = new Journal();
  host: LocalController | undefined;
  /** The one in use, which a change may replace. */
  track: Track | undefined;
  readonly #report = new ReplayReport();
  #logged: LoggedController | undefined;
  #planner: Planner | undefined;
  #solvedAgain: SolveMessage | undefined;
  #supervisor: Supervisor | undefined;
  #evidence: Evidence | undefined;
  #obstacleLimit = 0;

  constructor(private readonly overrides: ReplayOptions = {}) {}

  /** Repeats every logged call and decision, and compares each outcome with the logged one. */
  async run(file: string): Promise<ReplayReport> {
    const onCutOff = (): void => void Object.assign(this.#report, { cutOff: true });
    try {
      for (const { topic, message } of readRunLog(file, onCutOff)) {
        const record = (message ?? {}) as Timed<never>;
        await this.#repeat(topic, record).catch((error: unknown) => {
          const Kind = error instanceof InputError || error instanceof TypeError ? InputError : Error;
          throw new Kind(`Cannot replay ${file} at its message on ${topic}: ${messageOf(error)}`);
        });
        this.journal.write(topic, (record as Timed<object>).t, record);
      }
      return this.#report;
    } finally {
      this.host?.close();
    }
  }

  async #repeat(topic: string, message: never): Promise<void> {
    if (topic === CONTROLLER_ATTACHMENT) {
      this.#logged = message as LoggedController;
      this.track = Track.fromData(this.#logged.track);
    } else if (topic === "/controller") await this.#createController(message);
    else if (topic === "/change") this.#change(message);
    else if (topic === "/solve") this.#solve(message);
    else if (topic === "/decision") this.#decide(message);
    else if (topic === "/gate")
      [this.#supervisor, this.#evidence] = [new Supervisor(message, this.track), undefined];
  }

  #change(change: Messages["/change"]): void {
    present(this.#planner).change(change);
    if (change.params?.track) this.track = Track.fromData(change.params.track as TrackData);
  }

  async #createController(record: ControllerRecord): Promise<void> {
    const logged = present(this.#logged);
    const settings = {
      ...logged.settings,
      raceVersion: logged.settings.raceVersion ?? record.raceVersion ?? 1,
    };
    const setup = {
      ...logged,
      settings,
      options: { ...logged.options, ...optionsFor(record, this.overrides) },
    };
    const obstacleLimit = record.obstacleLimit ?? EARLY_OBSTACLE_LIMIT;
    this.#obstacleLimit = obstacleLimit;
    this.host?.close();
    const host = await LocalController.create(setup, { track: this.track, obstacleLimit });
    const journal = new Journal();
    journal.listen({ "/solve": (solve) => (this.#solvedAgain = solve) });
    [this.host, this.#planner] = [host, new Planner({ setup, host, journal, clock: { nowS: () => 0 } })];
    Object.assign(this.#report, {
      backend: host.info.backend,
      loggedBackend: logged.backend,
      precision: precisionOf(host.controller.networks),
      loggedPrecision: precisionOf((record.networks ?? []).map((precision) => ({ precision }))),
    });
  }

  #solve(logged: Timed<Messages["/solve"]>): void {
    const [planner, report] = [present(this.#planner), this.#report];
    planner.step(logged.t, logged.state, logged.inputs);
    const obstacles = planner.changes.params?.obstacles ?? this.#logged?.settings.obstacles;
    if (Array.isArray(obstacles) && obstacles.length > this.#obstacleLimit) report.solvesMissingObstacles++;
    report.solves++;
    const apart = difference(logged, present(this.#solvedAgain));
    if (apart === undefined) return;
    report.differences++;
    report.maxDifference = Math.max(report.maxDifference, apart);
    report.firstDifferenceS ??= logged.t;
  }

  #decide({ t, changed = {}, arm, stop, mode, command }: Timed<DecisionRecord>): void {
    const supervisor = present(this.#supervisor, "gate");
    if (stop) {
      supervisor.gate.stop(stop);
      return;
    }
    this.#evidence = withChangedKeys(this.#evidence, t, changed);
    const again = supervisor.decide(this.#evidence, this.#planner?.plan?.at(t), arm, this.#planner);
    this.#report.decisions++;
    if (again.mode !== mode || CONTROL_NAMES.some((name) => again.command?.[name] !== command?.[name]))
      this.#report.decisionDifferences++;
  }
}
