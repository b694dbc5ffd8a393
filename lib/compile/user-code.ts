// A user's functions, translated once, and the part of a problem's data that follows from their parameters.
import { InputError } from "../base/errors.js";
import type { ProblemData } from "../control/problem.js";
import { emit } from "./emit.js";
import type { KernelSource } from "./library.js";
import { changeParams, FlatParams, type ParamSet } from "./params.js";
import { type Functions, type Program, translate } from "./translate.js";

/** As in native/core/abi.hpp. */
const LIMITS = {
  terms: [32, "cost terms", "Add some of them together"],
  params: [4096, "numbers from params", "Put large tables in a map"],
  maps: [14, "maps", "Combine some of them"],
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

/** It never changes: `withParams` gives another, with the same program and C++. */
export class UserCode {
  /** What the functions get as `p` in ordinary JavaScript. */
  readonly p: object;

  constructor(
    readonly functions: Functions,
    readonly params: ParamSet,
    readonly program: Program = translate(functions, params),
    readonly flat = new FlatParams(params),
    readonly emitted = emit(program, functions, flat),
  ) {
    this.p = Object.freeze({ ...params, ...functions.helpers });
  }

  /** The whole C++. `type` is a problem built on `Functions`, which `header` in native/core declares. */
  source(header: string, type: string): KernelSource {
    const { code, operations } = this.emitted;
    const text =
      `#include "native/core/js_math.hpp"\n#include "native/core/${header}"\n\n` +
      `namespace mppi {\nnamespace {\n\n${code}\nusing UserProblem = ${type};\n\n}\n}\n`;
    return { text, operations };
  }

  /** It refuses a change that would need other code. */
  withParams(changes: unknown): UserCode {
    const params = changeParams(this.params, changes, "setParams: params");
    const flat = new FlatParams(params);
    const fixed = [...this.program.pinned].find((at) => flat.numbers[at] !== this.flat.numbers[at]);
    if (fixed === undefined) return new UserCode(this.functions, params, this.program, flat, this.emitted);
    const [name, value] = [flat.names.param[fixed], this.flat.numbers[fixed]];
    throw new InputError(
      `setParams: ${name} sets the length of a loop or an array, so it was compiled in as ${value}. ` +
        "Define a new problem, or give the loop a constant bound and break out of it.",
    );
  }

  /** `offsets` are those of the functions' `offsetStates`. */
  data(offsets: readonly number[] = []): Pick<ProblemData, "params" | "maps" | "networks"> {
    const { numbers, maps, networks } = this.flat;
    return {
      params: Float32Array.from(this.emitted.blockFor([...numbers, ...offsets])),
      maps: maps.map(({ placed }) => placed),
      networks: networks.map(({ network }) => network),
    };
  }
}
