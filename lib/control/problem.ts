import { instructionSet, loadAddon, type NativeMap, type NativeProblem } from "../addon.js";
import type { Grid } from "../base/grid.js";
import type { Network } from "../base/network.js";
import type { ControllerOptions } from "./options.js";

/** A state or a control: numbers by name. */
export type Named = Readonly<Record<string, number>>;

export interface StateSpec {
  readonly name: string;
  /** Subtracted in float64 before the value becomes float32. */
  readonly offset?: number;
  /** An angle is wrapped to ±π in float64 before it becomes float32. */
  readonly isAngle?: boolean;
}

export interface ControlSpec {
  readonly name: string;
  readonly min: number;
  readonly max: number;
  readonly sigma: number;
}

/** A command, and how long it was the latest one sent. */
export interface HeldCommand {
  readonly command: readonly number[];
  readonly durationS: number;
}

/** A way out that `checkPlan` tries whenever the plan has any cost in `term`. */
export interface Escape {
  /** What the step's `fallback` says if it is taken. */
  readonly name: string;
  readonly term: string;
  /** Held over the whole horizon. The other controls follow the plan. */
  readonly controls: Partial<Named>;
}

/** A parameter that the `estimate` option can name. */
export interface EstimableSpec {
  readonly name: string;
  /** Its place in `params`. */
  readonly index: number;
  readonly min?: number;
  readonly max?: number;
  /** It may drift by its whole spread in about this time; a minute by default. */
  readonly driftS?: number;
}

/** Each measured state less the model's prediction of it, made from the measurement `apartS` earlier. */
export interface ModelResidual {
  readonly errors: readonly number[];
  readonly apartS: number;
}

/** What a problem may adapt its parameters to, just before a solve. */
export interface Situation<State extends Named = Named> {
  /** As measured. */
  readonly state: State;
  readonly elapsedS: number;
  /** From now to the rollouts' start. */
  readonly delayS: number;
  /** The RMS error of each state's predicted rate of late. Empty until known, and unless it is watched. */
  readonly modelError: readonly number[];
  /** The model's error since the last step, if it is watched and that step was recent. */
  readonly residual?: ModelResidual;
  /** The length of a rollout's step. */
  readonly dtS: number;
  /** The parameters that are being estimated, as they stand. */
  readonly estimates: Partial<Named>;
  /** The standard deviation of a sum of them, with these factors. */
  readonly doubtOf: (factors: Named) => number;
  readonly horizonS: number;
  /** Writes into a table of `TABLE_FLOATS` numbers, which goes with this solve alone, besides the parameters. */
  readonly useTable: (floats: ArrayLike<number>, first: number) => void;
}

/** A copy of the plan for a problem to change, with the means to see where its changes lead. */
export interface Trial {
  readonly steps: number;
  readonly dtS: number;
  /** Of the unchanged plan. */
  readonly costs: Partial<Named>;
  /** Counts the solves, so that a problem can try something else each time. */
  readonly turn: number;
  /** A copy of the kernel's state before a step of the unchanged plan. */
  stateAt(step: number): Float32Array;
  /** Puts a control, within its limits, into so many steps of the plan, and moves `state` through them. */
  advance(state: Float32Array, control: readonly number[], step: number, steps: number): void;
  /** The cheapest offer is taken, if it is clearly better than the plan. The copy then starts afresh. */
  offer(): void;
}

/** One of several ways to go about the task, such as either side of something. Each has a plan of its own. */
export interface Choice {
  readonly name: string;
  /** Changes the solve's parameters so that the other ways cost more. */
  constrain(params: Float32Array): void;
}

export type InputRange = readonly [low: number, high: number];

/** A problem as plain data, which can cross to another process. */
export interface ProblemData {
  /** A built-in's name, or the absolute path of a compiled library. */
  readonly kernel: string;
  readonly states: readonly StateSpec[];
  readonly controls: readonly ControlSpec[];
  /** The kernel's states after those, which nobody measures. `followHidden` gives their values. */
  readonly hiddenStates?: readonly string[];
  /** The kernel's cost terms in order, with null for one that is off. */
  readonly terms: readonly (string | null)[];
  readonly hasTerminalCost: boolean;
  readonly escape?: Escape;
  readonly params: Float32Array;
  readonly estimable?: readonly EstimableSpec[];
  /** For a system that settles within a fraction of a second, and so shows its parameters that soon. */
  readonly estimatesQuickly?: boolean;
  /** Whether `adapt` needs the model's error. */
  readonly watchesModelError?: boolean;
  readonly maps: readonly NativeMap[];
  readonly networks: readonly Network[];
  /** For each of the first networks, what each input spans in use. The others' are found from rollouts. */
  readonly networkRanges?: readonly (readonly InputRange[])[];
  /** An ordinary state, from which back ends are compared. */
  readonly typicalState: Named;
  readonly defaults: ControllerOptions;
  /** If set, the defaults that count in steps are for this rate, and are changed to act the same at another. */
  readonly defaultsRateHz?: number;
  readonly warnings: readonly string[];
}

/** What a `Controller` solves, from `carProblem` or `defineProblem`. */
export interface Problem<
  State extends Named = Named,
  Control extends Named = Named,
  Params = unknown,
  Report = unknown,
> {
  /** @internal The problem as the solver takes it. */
  readonly data: ProblemData;
  /** A copy with some parameters changed. */
  withParams(params: Params): Problem<State, Control, Params, Report>;
  /**
   * @internal
   * Changes a copy of `data.params` for the coming solve. `memory` is what it returned for the last good step,
   * also as an earlier problem of the same controller; it is undefined at first.
   */
  adapt?(params: Float32Array, situation: Situation<State>, memory: unknown): unknown;
  /**
   * @internal Offers another plan to sample around, which `checkPlan` takes if it is better. `memory` is from
   * `adapt`.
   */
  readonly suggest?: (trial: Trial, memory: unknown, choice?: string) => void;
  /** @internal With any of these, the samples are divided among their plans. The first is taken at first. */
  choices?(memory: unknown): readonly Choice[];
  /** @internal Further keys for a step's result. */
  report?(memory: unknown, path: readonly State[]): Report;
  /** @internal What a reset leaves of that memory; by default nothing. */
  keptThroughReset?(memory: unknown): unknown;
  /**
   * @internal
   * The hidden states after a command is held, while the kernel's state is near `state`. With no `hidden` to start
   * from, they are those that settle under the command.
   */
  followHidden?(hidden: readonly number[] | undefined, state: ArrayLike<number>, held: HeldCommand): number[];
  /** @internal Compiles the kernel, for a problem that is not built in, and gives the problem that uses it. */
  prepare?(target: { readonly cuda: boolean }): Promise<Problem<State, Control, Params, Report>>;
}

/** A grid as rollouts read it, at positions measured from (`originX`, `originY`). */
export function placeMap(grid: Grid, originX = 0, originY = 0): NativeMap {
  const { values, columns, rows } = grid;
  const scaleX = columns / (grid.xMax - grid.xMin);
  const scaleY = rows / (grid.yMax - grid.yMin);
  const offsetX = (originX - grid.xMin) * scaleX - 0.5;
  const offsetY = (originY - grid.yMin) * scaleY - 0.5;
  return { values, columns, rows, scaleX, offsetX, scaleY, offsetY };
}

/** A map of unit cells around the origin, for checks and for places that no cost reads. */
export function centredMap(columns: number, rows: number, cell: () => number): NativeMap {
  const values = Float32Array.from({ length: columns * rows }, cell);
  return { values, columns, rows, scaleX: 1, offsetX: columns / 2, scaleY: 1, offsetY: rows / 2 };
}

type Resources = Pick<ProblemData, "kernel" | "maps" | "networks">;

export function loadProblem({ kernel, maps, networks }: Resources, set = instructionSet()): NativeProblem {
  return new (loadAddon().Problem)({ kernel, maps, networks, instructionSet: set });
}

export function sameItems<Item>(first: readonly Item[] = [], second: readonly Item[] = []): boolean {
  return first.length === second.length && first.every((item, index) => item === second[index]);
}

/** If so, the precision that was chosen for one problem suits the other. */
export function sameNetworks(a: Resources, b: Resources): boolean {
  return a.kernel === b.kernel && sameItems(a.networks, b.networks);
}
