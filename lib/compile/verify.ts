// Compiles a problem, and compares the result with the JavaScript that it came from, on a few short rollouts.
import { loadAddon, type NativeProblem, type SolveRequest } from "../addon.js";
import { InputError } from "../base/errors.js";
import { clamp } from "../base/math.js";
import { Random } from "../base/random.js";
import { encodeState, rowDecoder, stateCount } from "../control/named.js";
import { loadProblem, type Named, type ProblemData } from "../control/problem.js";
import { createRequest } from "../control/request.js";
import { resolveOptions } from "../control/resolve-options.js";
import { type KernelSource, localLibrary } from "./library.js";
import type { NamedFunction } from "./translate.js";
import type { UserCode } from "./user-code.js";

const PROBES = 12;
const STEPS = 3;
/** Relative, but absolute for values below 1. */
const TOLERANCE = 2e-3;
/** A few may differ by chance: next to a threshold, or outside the range that the functions are meant for. */
const MOST_DIFFERING_PROBES = 3;
/** The terminal cost and the control-rate cost follow a problem's own terms. */
const COMMON_TERMS = 2;

/** What JavaScript gives; undefined if it throws, which leaves nothing to compare. */
function attempt<Result>({ run }: NamedFunction, ...args: unknown[]): Result | undefined {
  try {
    return run(...args) as Result;
  } catch {
    return undefined;
  }
}

/** Describes the difference, if `compiled` is not the sum of `parts`. */
function difference(what: string, compiled: number, parts: readonly number[], at: Named): string[] {
  const expected = parts.reduce((sum, part) => sum + part);
  const size = parts.reduce((sum, part) => sum + Math.abs(part), 0);
  const allowed = TOLERANCE * Math.max(1, size);
  if (!Number.isFinite(Math.fround(expected)) || Math.abs(compiled - expected) <= allowed) return [];
  const short = (value: number): number => Number(value.toPrecision(7));
  const state = Object.entries(at).map(([name, value]) => `${name} ${short(value)}`);
  return [
    `${what} is ${short(compiled)} when compiled but ${short(expected)} in JavaScript, near ${state.join(", ")}`,
  ];
}

/** The cost of the request's plan, from the code that runs the samples of a solve. */
function sampledCost(native: NativeProblem, request: SolveRequest): number {
  const solver = new (loadAddon().Solver)(native, { backend: "cpu", samples: 1, steps: STEPS, threads: 1 });
  try {
    return solver.solve(request, new Float32Array(request.plan.length)).lowestCost;
  } finally {
    solver.close();
  }
}

/** The differences on one rollout. JavaScript starts each step from the compiled state, so no error builds up. */
function compare(native: NativeProblem, data: ProblemData, request: SolveRequest, reference: Reference) {
  const { code, referenceDtS = request.dt, derive } = reference;
  const { functions, p } = code;
  const states = new Float32Array(STEPS * stateCount(data));
  const terms = new Float32Array(data.terms.length + COMMON_TERMS);
  native.trace(request, states, terms);
  const decode = rowDecoder(data.states, stateCount(data));
  const [[start], path] = [decode(request.state), decode(states)];
  const plan = rowDecoder(data.controls, data.controls.length)(request.plan);
  const { step, terminalCost } = functions;
  const found = [start, ...path.slice(0, -1)].flatMap((before, t) => {
    const next = step && attempt<Named>(step, { ...before }, { ...plan[t] }, p, request.dt);
    return Object.entries(next ?? {}).flatMap(([name, value]) =>
      difference(`${name} from step`, path[t][name], [Number(value)], before),
    );
  });
  const firstTerm = data.terms.length - functions.terms.length;
  const scale = request.dt / referenceDtS;
  functions.terms.forEach((term, index) => {
    const costs = path.map(
      (x, t) => scale * Number(attempt(term, { ...x }, { ...plan[t] }, p, t, derive?.(x))),
    );
    found.push(...difference(`${term.name} over ${STEPS} steps`, terms[firstTerm + index], costs, start));
  });
  if (terminalCost) {
    const last = path[STEPS - 1];
    const cost = Number(attempt(terminalCost, { ...last }, p));
    found.push(...difference(terminalCost.name, terms[data.terms.length], [cost], last));
  }
  return [...found, ...difference("a sample's whole cost", sampledCost(native, request), [...terms], start)];
}

/** The C++, and the JavaScript to compare it with. */
interface Reference {
  readonly source: KernelSource;
  readonly code: UserCode;
  /** If it is set, the kernel multiplies each step's costs by dt over this. */
  readonly referenceDtS?: number;
  /** The costs' fifth argument. */
  readonly derive?: (state: Named) => object;
  /** Starts the message. */
  readonly prefix?: string;
}

/** Gives the library's path. It throws if the two differ on many states, and warns if on a few. */
export async function compileAndVerify(data: ProblemData, cuda: boolean, reference: Reference) {
  const { kernel, warnings } = await localLibrary(reference.source, cuda);
  const native = loadProblem({ ...data, kernel });
  const rateHz = data.defaults.rateHz ?? 40;
  const request = createRequest(
    data,
    resolveOptions(data, { samples: 1, planSample: true, rateHz, horizonS: STEPS / rateHz }),
  );
  const random = new Random(0);
  const faults = Array.from({ length: PROBES }, () => {
    const near = Object.entries(data.typicalState).map(([name, value]) => [name, value + random.normal()]);
    encodeState(data.states, Object.fromEntries(near), request.state);
    for (const at of request.plan.keys()) {
      const { min, max, sigma } = data.controls[at % data.controls.length];
      request.plan[at] = clamp(clamp(0, min, max) + sigma * random.normal(), min, max);
    }
    return compare(native, data, request, reference)[0];
  }).filter((fault) => fault !== undefined);
  if (faults.length === 0) return { kernel, warnings };
  const message =
    `${reference.prefix ?? ""}The compiled code differs from JavaScript on ${faults.length} of ${PROBES} states: ${faults[0]}. ` +
    "Compiled code has float32's 7 digits and ends at 3e38: avoid differences of large numbers, and limit " +
    "what Math.exp is given. If the system is never in such states, set typicalState.";
  if (faults.length > MOST_DIFFERING_PROBES) throw new InputError(message);
  return { kernel, warnings: [...warnings, message] };
}
