// JavaScript's conversions and operators.
import type * as ast from "acorn";
import { type Graph, isBoolean, Level, Node, type Term } from "../graph.js";
import type { OperationName } from "../operations.js";
import { NeedsConstant } from "./context.js";
import { Refusal } from "./source.js";
import { Choice, isNullish, isTerm, isUndefined, typeOf, type Value, wrongKind } from "./values.js";

/** Applies `convert` to each thing that `value` may be. */
export function overCases(graph: Graph, value: Value, convert: (value: Value) => Term): Term {
  // Choices share their sides, so without this the work could double with each one.
  const done = new Map<Choice, Term>();
  const visit = (side: Value): Term => {
    if (!(side instanceof Choice)) return convert(side);
    const term = done.get(side) ?? graph.select(side.condition, visit(side.yes), visit(side.no));
    done.set(side, term);
    return term;
  };
  return value instanceof Choice ? visit(value) : convert(value);
}

export function toNumber(graph: Graph, value: Value): Term {
  if (value instanceof Choice)
    return overCases(graph, value, (side) => (side === undefined ? Number.NaN : toNumber(graph, side)));
  if (value === null) return 0;
  if (!isTerm(value)) throw wrongKind(value, "a number");
  return isBoolean(value) ? graph.select(value, 1, 0) : value;
}

export function toBoolean(graph: Graph, value: Value): Term {
  return overCases(graph, value, (side) => {
    if (!(side instanceof Node)) return !isUndefined(side) && Boolean(side);
    return isBoolean(side) ? side : graph.apply("less", 0, graph.apply("abs", side));
  });
}

/** A number that must be known while compiling, such as an array's size. */
export function toConstant(graph: Graph, value: Value, what: string): number {
  const term = toNumber(graph, value);
  if (!(term instanceof Node)) return Number(term);
  if (term.level <= Level.estimable) throw new NeedsConstant(term);
  throw new Refusal(`${what} must be fixed, but depends on the state, the control or time. Use a constant.`);
}

export function toText(graph: Graph, value: Value): string {
  return typeof value === "string" ? value : String(toConstant(graph, value, "A number within a name"));
}

export function equals(graph: Graph, left: Value, right: Value, strictly: boolean): Term {
  const compare = (a: Value, b: Value): Term => {
    if (isNullish(a) || isNullish(b))
      return strictly
        ? typeOf(a) === typeOf(b) && isNullish(a) && isNullish(b)
        : isNullish(a) && isNullish(b);
    if (strictly && typeOf(a) !== typeOf(b)) return false;
    return isTerm(a) || isTerm(b) ? graph.apply("equal", toNumber(graph, a), toNumber(graph, b)) : a === b;
  };
  return overCases(graph, left, (a) => overCases(graph, right, (b) => compare(a, b)));
}

const ARITHMETIC: Readonly<Record<string, OperationName>> = {
  "+": "add",
  "-": "subtract",
  "*": "multiply",
  "/": "divide",
  "%": "remainder",
  "**": "pow",
  "<": "less",
  "<=": "lessOrEqual",
};

const BITWISE: Readonly<Record<string, (a: number, b: number) => number>> = {
  "|": (a, b) => a | b,
  "&": (a, b) => a & b,
  "^": (a, b) => a ^ b,
  "<<": (a, b) => a << b,
  ">>": (a, b) => a >> b,
  ">>>": (a, b) => a >>> b,
};

function bitwise(graph: Graph, operator: string, a: Term, b: Term): Term {
  if (typeof a === "number" && typeof b === "number") return BITWISE[operator](a, b);
  if (b === 0 && operator !== "&" && operator !== ">>>") return graph.apply("toInt32", a);
  throw new Refusal(
    `${operator} works on constants only. Use && and || for logic, and % and Math.floor for whole numbers.`,
  );
}

export function binary(graph: Graph, operator: string, left: Value, right: Value): Value {
  if (operator.startsWith("==")) return equals(graph, left, right, operator === "===");
  if (operator.startsWith("!=")) return graph.not(equals(graph, left, right, operator === "!=="));
  if (operator === ">" || operator === ">=") return binary(graph, operator.replace(">", "<"), right, left);
  if (operator === "+" && (typeof left === "string" || typeof right === "string"))
    return toText(graph, left) + toText(graph, right);
  // esbuild minifies a test for "undefined" to `typeof a > "u"`.
  if (typeof left === "string" && typeof right === "string" && operator === "<") return left < right;
  if (!(operator in ARITHMETIC || operator in BITWISE))
    throw new Refusal(`${operator} is not supported. Compare the value with undefined instead.`);
  const [a, b] = [toNumber(graph, left), toNumber(graph, right)];
  return operator in BITWISE ? bitwise(graph, operator, a, b) : graph.apply(ARITHMETIC[operator], a, b);
}

export function unary(graph: Graph, operator: ast.UnaryOperator, value: Value): Value {
  switch (operator) {
    case "+":
      return toNumber(graph, value);
    case "-":
      return graph.apply("negate", toNumber(graph, value));
    case "!":
      return graph.not(toBoolean(graph, value));
    case "~":
      return graph.apply("subtract", -1, graph.apply("toInt32", toNumber(graph, value)));
    case "void":
      return undefined;
    case "typeof":
      if (!(value instanceof Choice)) return typeOf(value);
      return new Choice(value.condition, unary(graph, operator, value.yes), unary(graph, operator, value.no));
    case "delete":
      throw new Refusal("delete is not supported. Make a new object without the key.");
  }
}
