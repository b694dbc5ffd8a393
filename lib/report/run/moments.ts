import type { Journal, Messages, Timed } from "../../pilot/journal.js";
import { Recording } from "../../sim/recording.js";
import { type CarState, groundSpeed, slipDegrees } from "../../vehicle/state.js";

/** Every solve of 13 minutes at 40 Hz. */
const MOST_ROWS = 32_768;
/** The time between rows while nothing is solved. */
const PERIOD_S = 0.049;
/** A reading that is older than this is left out. Batteries are read seldom. */
const STALE_S = { usual: 0.3, battery: 3 };
/** A car that gets this much further than its speed explains was put there. */
const JUMP_M = 2;
export const COST_PREFIX = "cost:";

export type Row = Record<string, number>;

/** A run as a table, with a row for each solve. Records come at their own rates, so a row has the newest of each. */
export class Moments {
  /** `run` counts the breaks in the path. */
  readonly table = new Recording(MOST_ROWS, 1, "interest");
  /** Of every state, also those between rows. */
  topSpeed = 0;
  greatestSlip = 0;
  /** The newest. */
  state: Timed<CarState> | undefined;
  /** From a simulation's true state to the one that was planned from. */
  readonly locatingError = { count: 0, squaresM2: 0, worstM: 0 };
  readonly #newest = new Map<string, { readonly t: number; readonly values: Row }>();
  #nowS = Number.NEGATIVE_INFINITY;
  #lastRowS = Number.NEGATIVE_INFINITY;
  #hasSolved = false;
  #hasStates = false;
  #run = 0;

  constructor(
    journal: Journal,
    private readonly onRow: (row: Row) => void,
  ) {
    journal.listen({
      "/state": (state) => {
        this.#hasStates = true;
        this.#takeState(state);
      },
      "/solve": (solve) => this.#takeSolve(solve),
      "/command": ({ t, steering, throttle }) => this.#take("command", t, { steering, throttle }),
      "/wheels": ({ t, wheelSpeedMps }) => this.#take("wheels", t, { wheels: wheelSpeedMps }),
      "/power": ({ t, batteryV, wheelSpeedMps }) => {
        this.#take("battery", t, { battery: batteryV });
        if (wheelSpeedMps !== undefined) this.#take("wheels", t, { wheels: wheelSpeedMps });
      },
      "/locator": ({ t, fit }) => this.#take("locator", t, { fit: fit && 100 * fit }),
      "/event": ({ kind }) => kind === "restart" && this.#breakPath(),
    });
  }

  /** Ends the row under way. */
  flush(): void {
    if (this.#nowS <= this.#lastRowS) return;
    const row: Row = { t: this.#nowS, run: this.#run };
    for (const [source, { t, values }] of this.#newest)
      if (row.t - t <= (source === "battery" ? STALE_S.battery : STALE_S.usual)) Object.assign(row, values);
    row.interest = row.total ?? Math.abs(row.slip ?? 0);
    this.table.add(row);
    this.onRow(row);
    [this.#lastRowS, this.#hasSolved] = [row.t, false];
  }

  #take(source: string, t: number, readings: Readonly<Record<string, number | undefined>>): void {
    if (t > this.#nowS) {
      if (this.#hasSolved || this.#nowS - this.#lastRowS >= PERIOD_S) this.flush();
      this.#nowS = t;
    }
    const values: Row = {};
    // A log has null for a number that was not finite.
    for (const name in readings) if (Number.isFinite(readings[name])) values[name] = readings[name] as number;
    this.#newest.set(source, { t, values });
  }

  #takeState(state: Timed<CarState>): void {
    const { t, x, y, yaw, vx, vy } = state;
    if (![x, y, yaw, vx, vy].every(Number.isFinite)) return;
    const [before, speed, slip] = [this.state, groundSpeed(state), slipDegrees(state)];
    if (before) {
      const reachM = JUMP_M + Math.min(t - before.t, 1) * Math.max(speed, groundSpeed(before));
      if (Math.hypot(x - before.x, y - before.y) > reachM) this.#breakPath();
    }
    this.#take("state", t, { x, y, yaw, speed, slip });
    this.state = state;
    this.topSpeed = Math.max(this.topSpeed, speed);
    if (Math.abs(slip) > Math.abs(this.greatestSlip)) this.greatestSlip = slip;
  }

  #takeSolve({ t, state, costs = {}, effectiveSamples, solveMs }: Timed<Messages["/solve"]>): void {
    if (!this.#hasStates) this.#takeState({ ...state, t });
    const readings: Record<string, number | undefined> = { effectiveSamples, solveMs };
    for (const [term, cost] of Object.entries(costs)) {
      readings[COST_PREFIX + term] = cost;
      readings.total = (readings.total ?? 0) + cost;
    }
    if (this.state?.t === t) {
      const errorM = Math.hypot(state.x - this.state.x, state.y - this.state.y);
      readings.locatingError = errorM;
      this.locatingError.count++;
      this.locatingError.squaresM2 += errorM ** 2;
      this.locatingError.worstM = Math.max(this.locatingError.worstM, errorM);
    }
    this.#take("solve", t, readings);
    this.#hasSolved = true;
  }

  #breakPath(): void {
    this.flush();
    this.#run++;
  }
}
