// A user's functions, translated once, and the part of a problem's data that follows from their parameters.
import { InputError } from "../base/errors.js";
import type { EstimableSpec, ProblemData } from "../control/problem.js";
import { emit, toFloat32 } from "./emit.js";
import { evaluator, Node, needed } from "./graph.js";
import type { KernelSource } from "./library.js";
import { changeParams, FlatParams, type ParamSet } from "./params.js";
import { type Functions, type Program, translate } from "./translate.js";

/** As in native/core/abi.hpp. */
const LIMITS = {
  terms: [32, "cost terms", "Add some of them together"],
  params: [4096, "numbers from params", "Put large tables in a map"],
  maps: [12, "maps", "Combine some of them"],
  networks: [4, "networks", "Combine some of them"],
} as const;

export function checkLimits(data: ProblemData, prefix = ""): ProblemData {
  for (const [key, [limit, what, advice]] of Object.entries(LIMITS)) {
    const { length } = data[key as keyof typeof LIMITS];
    if (length > limit)
      throw new InputError(
        `${prefix}The problem has ${length} ${what}, past the limit of ${limit}. ${advice}.`,
      );
  }
  return data;
}

export class UserCode {
  /** The parameters that it was translated with. */
  readonly flat: FlatParams;
  readonly estimable: readonly EstimableSpec[];
  /** Those of the functions' `derived` inputs that a term reads. */
  readonly derivedInUse: readonly string[];
  readonly #emitted: ReturnType<typeof emit>;
  readonly #evaluateBlock: ReturnType<typeof evaluator>;

  constructor(
    readonly functions: Functions,
    readonly params: ParamSet,
    readonly program: Program = translate(functions, params),
  ) {
    const { states, derived = [] } = functions;
    this.flat = new FlatParams(params);
    this.#emitted = emit(program, functions, this.flat);
    this.#evaluateBlock = evaluator(this.#emitted.block);
    this.estimable = this.#emitted.block.flatMap((term, index) =>
      term instanceof Node && term.op === "estimable"
        ? [{ name: this.flat.names.param[term.index], index }]
        : [],
    );
    const read = needed(program.terms).flatMap(({ op, index }) => (op === "state" ? [index] : []));
    this.derivedInUse = derived.filter((_, at) => read.includes(states.length + at));
  }

  /** The whole C++. `type` is a problem built on `Functions`, which `header` in native/core declares. */
  source(header: string, type: string): KernelSource {
    const { code, operations } = this.#emitted;
    const text =
      `#include "native/core/js_math.hpp"\n#include "native/core/${header}"\n\n` +
      `namespace mppi {\nnamespace {\n\n${code}\nusing UserProblem = ${type};\n\n}\n}\n`;
    return { text, operations };
  }

  /** What the functions get as `p` in ordinary JavaScript. */
  p(params: ParamSet): object {
    return Object.freeze({ ...params, ...this.functions.helpers });
  }

  /** `params` with some values changed, unless that would need other code. */
  change(params: ParamSet, changes: unknown): ParamSet {
    const changed = changeParams(params, changes, "setParams: params");
    const { numbers } = new FlatParams(changed);
    const fixed = [...this.program.pinned].find((index) => numbers[index] !== this.flat.numbers[index]);
    if (fixed === undefined) return changed;
    const [name, value] = [this.flat.names.param[fixed], this.flat.numbers[fixed]];
    throw new InputError(
      `setParams: ${name} sets the length of a loop or an array, so it was compiled in as ${value}. ` +
        "Define a new problem, or give the loop a constant bound and break out of it.",
    );
  }

  /** `offsets` are those of the functions' `offsetStates`. */
  data(params: ParamSet, offsets: readonly number[] = []): Pick<ProblemData, "params" | "maps" | "networks"> {
    const { numbers, maps, networks } = new FlatParams(params);
    const given = [...numbers, ...offsets];
    const block = this.#evaluateBlock(({ index }) => given[index]);
    return {
      params: Float32Array.from(block, toFloat32),
      maps: maps.map(({ placed }) => placed),
      networks: networks.map(({ network }) => network),
    };
  }
}
