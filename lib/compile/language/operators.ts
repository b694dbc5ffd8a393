// JavaScript's conversions and operators.
import type * as ast from "acorn";
import { apply, isBoolean, Level, Node, not, select, type Term } from "../graph.js";
import type { OperationName } from "../operations.js";
import { Refusal } from "./source.js";
import { Choice, isNullish, isTerm, isUndefined, typeOf, type Value, wrongKind } from "./values.js";

/** A loop's bound or an array's size depends on parameters: start again with those as constants. */
export class NeedsConstant extends Error {
  constructor(readonly node: Node) {
    super("A parameter must be a constant.");
  }
}

/** Applies `convert` to each thing that `value` may be. */
export function overCases(value: Value, convert: (value: Value) => Term): Term {
  // Choices share their sides, so without this the work could double with each one.
  const done = new Map<Choice, Term>();
  const visit = (side: Value): Term => {
    if (!(side instanceof Choice)) return convert(side);
    const term = done.get(side) ?? select(side.condition, visit(side.yes), visit(side.no));
    done.set(side, term);
    return term;
  };
  return visit(value);
}

export function toNumber(value: Value): Term {
  if (value instanceof Choice)
    return overCases(value, (side) => (side === undefined ? Number.NaN : toNumber(side)));
  if (value === null) return 0;
  if (!isTerm(value)) throw wrongKind(value, "a number");
  return isBoolean(value) ? select(value, 1, 0) : value;
}

export function toBoolean(value: Value): Term {
  return overCases(value, (side) => {
    if (!(side instanceof Node)) return !isUndefined(side) && Boolean(side);
    return isBoolean(side) ? side : apply("less", 0, apply("abs", side));
  });
}

/** A number that must be known while compiling, such as an array's size. */
export function toConstant(value: Value, what: string): number {
  const term = toNumber(value);
  if (!(term instanceof Node)) return Number(term);
  if (term.level <= Level.estimable) throw new NeedsConstant(term);
  throw new Refusal(`${what} must be fixed, but depends on the state, the control or time. Use a constant.`);
}

export function toText(value: Value): string {
  return typeof value === "string" ? value : String(toConstant(value, "A number within a name"));
}

export function equals(left: Value, right: Value, strictly: boolean): Term {
  const compare = (a: Value, b: Value): Term => {
    if (strictly && typeOf(a) !== typeOf(b)) return false;
    if (isNullish(a) || isNullish(b)) return isNullish(a) && isNullish(b);
    return isTerm(a) || isTerm(b) ? apply("equal", toNumber(a), toNumber(b)) : a === b;
  };
  return overCases(left, (a) => overCases(right, (b) => compare(a, b)));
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

function bitwise(operator: string, a: Term, b: Term): Term {
  if (typeof a === "number" && typeof b === "number") return BITWISE[operator](a, b);
  if (b === 0 && operator !== "&" && operator !== ">>>") return apply("toInt32", a);
  throw new Refusal(
    `${operator} works on constants only. Use && and || for logic, and % and Math.floor for whole numbers.`,
  );
}

export function binary(operator: string, left: Value, right: Value): Value {
  if (operator.startsWith("==")) return equals(left, right, operator === "===");
  if (operator.startsWith("!=")) return not(equals(left, right, operator === "!=="));
  if (operator === ">" || operator === ">=") return binary(operator.replace(">", "<"), right, left);
  if (operator === "+" && (typeof left === "string" || typeof right === "string"))
    return toText(left) + toText(right);
  // esbuild minifies a test for "undefined" to `typeof a > "u"`.
  if (typeof left === "string" && typeof right === "string" && operator === "<") return left < right;
  if (!(operator in ARITHMETIC || operator in BITWISE))
    throw new Refusal(`${operator} is not supported. Compare the value with undefined instead.`);
  const [a, b] = [toNumber(left), toNumber(right)];
  return operator in BITWISE ? bitwise(operator, a, b) : apply(ARITHMETIC[operator], a, b);
}

export function unary(operator: ast.UnaryOperator, value: Value): Value {
  switch (operator) {
    case "+":
      return toNumber(value);
    case "-":
      return apply("negate", toNumber(value));
    case "!":
      return not(toBoolean(value));
    case "~":
      return apply("subtract", -1, apply("toInt32", toNumber(value)));
    case "void":
      return undefined;
    case "typeof":
      if (!(value instanceof Choice)) return typeOf(value);
      return new Choice(value.condition, unary(operator, value.yes), unary(operator, value.no));
    case "delete":
      throw new Refusal("delete is not supported. Make a new object without the key.");
  }
}
