// A user's functions, translated once, and the part of a problem's data that follows from their parameters.
import { InputError } from "../base/errors.js";
import type { EstimableSpec, ProblemData } from "../control/problem.js";
import { emit, toFloat32 } from "./emit.js";
import { evaluator, Node } from "./graph.js";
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
  readonly functions: Functions;
  readonly estimable: readonly EstimableSpec[];
  readonly #code: string;
  readonly #operations: number;
  readonly #pinned: readonly { index: number; name: string; value: number }[];
  readonly #block: ReturnType<typeof evaluator>;

  constructor(functions: Functions, params: ParamSet, program: Program = translate(functions, params)) {
    const { names, numbers, maps, networks } = new FlatParams().addAll(params);
    const { states, controls } = functions;
    const counts = { states: states.length, controls: controls.length, maps: maps.length, networks };
    const { code, block, operations } = emit(program, counts);
    this.functions = functions;
    this.estimable = block.flatMap((term, index) =>
      term instanceof Node && term.op === "estimable" ? [{ name: names[term.index], index }] : [],
    );
    this.#code = code;
    this.#operations = operations;
    this.#pinned = [...program.pinned].map((index) => ({ index, name: names[index], value: numbers[index] }));
    this.#block = evaluator(block);
  }

  /** `type` makes a problem of `Functions`, and `header`, under native/core, declares it. */
  source(header: string, type: string): KernelSource {
    const text =
      `#include "native/core/js_math.hpp"\n#include "native/core/${header}"\n\n` +
      `namespace mppi {\nnamespace {\n\n${this.#code}\nusing UserProblem = ${type};\n\n}\n}\n`;
    return { text, operations: this.#operations };
  }

  /** What the functions get as `p` in ordinary JavaScript. */
  p(params: ParamSet): object {
    return Object.freeze({ ...params, ...this.functions.helpers });
  }

  /** `params` with some values changed, unless that would need other code. */
  change(params: ParamSet, changes: unknown): ParamSet {
    const changed = changeParams(params, changes, "setParams: params");
    const { numbers } = new FlatParams().addAll(changed);
    const fixed = this.#pinned.find(({ index, value }) => numbers[index] !== value);
    if (fixed === undefined) return changed;
    throw new InputError(
      `setParams: ${fixed.name} sets the length of a loop or an array, so it was compiled in as ${fixed.value}. ` +
        "Define a new problem, or give the loop a constant bound and break out of it.",
    );
  }

  /** `offsets` are those of the functions' `offsetStates`. */
  data(params: ParamSet, offsets: readonly number[] = []): Pick<ProblemData, "params" | "maps" | "networks"> {
    const { numbers, maps, networks } = new FlatParams().addAll(params);
    const given = [...numbers, ...offsets];
    return {
      params: Float32Array.from(
        this.#block(({ index }) => given[index]),
        toFloat32,
      ),
      maps: maps.map(({ placed }) => placed),
      networks: networks.map(({ network }) => network),
    };
  }
}
