// Every operation on numbers: what it gives in JavaScript, and its C++ (see native/core/js_math.hpp).

export interface Operation {
  /** Booleans go in as 0 and 1. */
  readonly evaluate: (...values: number[]) => number | boolean;
  readonly cpp: (...operands: string[]) => string;
  /** A letter for each operand: n for a number, b for a boolean. */
  readonly takes: string;
  readonly givesBoolean?: boolean;
}

/** Those of `Math` with one argument and a function of the same name in namespace `mppi::js`. */
export const UNARY_MATH = [
  ...(["abs", "sign", "floor", "ceil", "round", "trunc", "fround", "sqrt", "cbrt"] as const),
  ...(["exp", "expm1", "log", "log1p", "log2", "log10"] as const),
  ...(["sin", "cos", "tan", "asin", "acos", "atan"] as const),
  ...(["sinh", "cosh", "tanh", "asinh", "acosh", "atanh"] as const),
];

function infix(symbol: string, evaluate: (a: number, b: number) => number): Operation {
  return { evaluate, cpp: (a, b) => `${a} ${symbol} ${b}`, takes: "nn" };
}

function predicate(symbol: string, evaluate: (a: number, b: number) => boolean, takes = "nn"): Operation {
  return { evaluate, cpp: (a, b) => `${a} ${symbol} ${b}`, takes, givesBoolean: true };
}

function call(name: string, evaluate: Operation["evaluate"], takes = "nn"): Operation {
  return { evaluate, cpp: (...operands) => `js::${name}(${operands.join(", ")})`, takes };
}

const unaryMath = Object.fromEntries(UNARY_MATH.map((name) => [name, call(name, Math[name], "n")]));

const operations = {
  ...(unaryMath as Record<(typeof UNARY_MATH)[number], Operation>),
  add: infix("+", (a, b) => a + b),
  /** A sum of a small part and a large one that depends on parameters alone. See `shifted` in graph.ts. */
  shift: infix("+", (a, b) => a + b),
  subtract: infix("-", (a, b) => a - b),
  multiply: infix("*", (a, b) => a * b),
  divide: infix("/", (a, b) => a / b),
  negate: { evaluate: (a) => -a, cpp: (a) => `-${a}`, takes: "n" },
  remainder: call("remainder", (a, b) => a % b),
  pow: call("pow", Math.pow),
  atan2: call("atan2", Math.atan2),
  min: call("min", Math.min),
  max: call("max", Math.max),
  toInt32: call("toInt32", (a) => a | 0, "n"),
  less: predicate("<", (a, b) => a < b),
  lessOrEqual: predicate("<=", (a, b) => a <= b),
  equal: predicate("==", (a, b) => a === b),
  and: predicate("&&", (a, b) => a !== 0 && b !== 0, "bb"),
  or: predicate("||", (a, b) => a !== 0 || b !== 0, "bb"),
  not: { evaluate: (a) => a === 0, cpp: (a) => `!${a}`, takes: "b", givesBoolean: true },
  select: {
    evaluate: (condition, yes, no) => (condition !== 0 ? yes : no),
    cpp: (condition, yes, no) => `select(${condition}, ${yes}, ${no})`,
    takes: "bnn",
  },
  /** A position, and then a table of one or more values that depend on parameters alone. */
  lookUp: call("lookUp", (position, ...table) => table[position] ?? Number.NaN),
} satisfies Record<string, Operation>;

export type OperationName = keyof typeof operations;
export const OPERATIONS: Readonly<Record<OperationName, Operation>> = operations;
