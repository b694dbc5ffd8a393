// The graph that a user's functions are translated to: operations on numbers, with no branches or loops.
import { OPERATIONS, type Operation, type OperationName } from "./operations.js";

/** How often a value changes, which decides where it is computed. */
export const Level = {
  constant: 0,
  /** In JavaScript and float64, when the parameters are set. */
  params: 1,
  /** Once a rollout, from parameters that the controller may change by itself as it estimates them. */
  estimable: 2,
  rollout: 3,
  /** Once a step, for all samples. */
  step: 4,
  sample: 5,
} as const;

/** The nodes that bring values into a graph, and their levels. `index` says which parameter, state, map and so on. */
const SOURCES = {
  param: Level.params,
  estimable: Level.estimable,
  dt: Level.rollout,
  t: Level.step,
  state: Level.sample,
  control: Level.sample,
  map: Level.sample,
  network: Level.sample,
  output: Level.sample,
} as const;

/** A number or a boolean that is not known while compiling. */
export class Node {
  readonly level: number;

  constructor(
    readonly graph: Graph,
    /** Higher than its operands'. */
    readonly id: number,
    readonly op: OperationName | keyof typeof SOURCES,
    readonly index: number,
    readonly operands: readonly Term[],
  ) {
    this.level = SOURCES[op as keyof typeof SOURCES] ?? Math.max(...operands.map(levelOf));
  }

  get operation(): Operation | undefined {
    return OPERATIONS[this.op as OperationName];
  }
}

/** A constant or a node. */
export type Term = number | boolean | Node;

/** Text that is the same for two terms only if they are. */
export function identify(term: Term): string {
  return term instanceof Node ? `#${term.id}` : Object.is(term, -0) ? "-0" : String(term);
}

export class Graph {
  readonly #nodes = new Map<string, Node>();

  /** Equal requests get the same node, so that nothing is computed twice. */
  node(op: Node["op"], index = 0, operands: readonly Term[] = []): Node {
    const key = `${op} ${index} ${operands.map(identify)}`;
    const node = this.#nodes.get(key) ?? new Node(this, this.#nodes.size, op, index, operands);
    this.#nodes.set(key, node);
    return node;
  }
}

export function levelOf(term: Term): number {
  return term instanceof Node ? term.level : Level.constant;
}

export function isBoolean(term: Term): boolean {
  return term instanceof Node ? term.operation?.givesBoolean === true : typeof term === "boolean";
}

function isOp<Op extends Node["op"]>(term: Term, op: Op): term is Node & { readonly op: Op } {
  return term instanceof Node && term.op === op;
}

/** The nodes to compute for `roots`, operands first. Those that `isAtHand` picks need no computing. */
export function needed(roots: readonly Term[], isAtHand?: (node: Node) => boolean): Node[] {
  const isNeeded = (term: Term): term is Node => term instanceof Node && !isAtHand?.(term);
  const found = new Set(roots.filter(isNeeded));
  for (const node of found) for (const operand of node.operands) if (isNeeded(operand)) found.add(operand);
  return [...found].sort((a, b) => a.id - b.id);
}

/** Gives a function that computes `terms` in float64, with `readSource` for the nodes in `SOURCES`. */
export function evaluator(terms: readonly Term[]) {
  const nodes = needed(terms);
  return (readSource: (node: Node, operands: number[]) => number): number[] => {
    const values = new Map<Term, number>();
    const read = (term: Term): number => values.get(term) ?? Number(term);
    for (const node of nodes) {
      const operands = node.operands.map(read);
      values.set(node, Number(node.operation?.evaluate(...operands) ?? readSource(node, operands)));
    }
    return terms.map(read);
  };
}

/** The result of an operation: a constant if the operands are, and otherwise a node of their graph. */
export function apply(op: OperationName, ...operands: Term[]): Term {
  const graph = operands.find((operand) => operand instanceof Node)?.graph;
  if (graph === undefined) return OPERATIONS[op].evaluate(...operands.map(Number));
  return simplified(op, operands) ?? graph.node(op, 0, operands);
}

export function not(a: Term): Term {
  return isOp(a, "not") ? a.operands[0] : apply("not", a);
}

export function and(a: Term, b: Term): Term {
  if (a === true || b === false || a === b) return b;
  return b === true || a === false ? a : apply("and", a, b);
}

export function or(a: Term, b: Term): Term {
  if (a === false || b === true || a === b) return b;
  if (b === false || a === true) return a;
  return a === not(b) ? true : apply("or", a, b);
}

/** Both sides are computed, but nothing of the one not taken reaches the result. */
export function select(condition: Term, yes: Term, no: Term): Term {
  if (condition === true || Object.is(yes, no)) return yes;
  if (condition === false) return no;
  if (isOp(condition, "not")) return select(condition.operands[0], no, yes);
  if (!isBoolean(yes)) return apply("select", condition, yes, no);
  if (yes === condition || yes === true) return or(condition, no);
  const otherwise = no === condition ? false : and(not(condition), no);
  return or(and(condition, yes), otherwise);
}

export function isNotANumber(a: Term): Term {
  return not(apply("equal", a, a));
}

/** A quicker or more exact form of the operation, if there is one. */
function simplified(op: OperationName, [a, b]: readonly Term[]): Term | undefined {
  if (op === "multiply") return a === 1 ? b : b === 1 ? a : undefined;
  if (op === "pow" && typeof b === "number") return constantPower(a, b);
  if (op === "min" || op === "max") return constantLimit(op, a, b) ?? constantLimit(op, b, a);
  const canCancel = ["add", "subtract", "less", "lessOrEqual"].includes(op);
  return canCancel && (isOp(a, "shift") || isOp(b, "shift")) ? shifted(op, a, b) : undefined;
}

/** Whole powers up to this are products, which are quicker and more exact than `pow`. */
const MOST_MULTIPLIED_POWER = 64;

function constantPower(base: Term, exponent: number): Term | undefined {
  if (!Number.isInteger(exponent) || Math.abs(exponent) > MOST_MULTIPLIED_POWER) return undefined;
  if (exponent === 0) return 1;
  if (exponent < 0) return apply("divide", 1, apply("pow", base, -exponent));
  const half = apply("pow", base, Math.floor(exponent / 2));
  return apply("multiply", apply("multiply", half, half), exponent % 2 === 1 ? base : 1);
}

/** Against a constant, one comparison treats NaN and −0 as JavaScript does. The general case takes two. */
function constantLimit(op: "min" | "max", value: Term, limit: Term): Term | undefined {
  if (typeof limit !== "number" || Number.isNaN(limit) || Object.is(limit, -0)) return undefined;
  const past = op === "min" ? apply("less", limit, value) : apply("lessOrEqual", value, limit);
  return select(past, limit, value);
}

/**
 * A car's world position is its place on the track plus the track's offset, which may be millions of
 * metres. Keeping the large parts together lets them cancel in float64.
 */
function shifted(op: OperationName, a: Term, b: Term): Term {
  const split = (term: Term): readonly Term[] =>
    isOp(term, "shift") ? term.operands : levelOf(term) <= Level.params ? [0, term] : [term, 0];
  const [[smallA, largeA], [smallB, largeB]] = [split(a), split(b)];
  const sum = op === "add" ? "add" : "subtract";
  const small = smallB === 0 ? smallA : apply(sum, smallA, smallB);
  const large = apply(sum, largeA, largeB);
  return op === sum ? apply("shift", small, large) : apply(op, small, apply("negate", large));
}
