// What a user's functions reduce to: operations without branches, each made once.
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

/** The nodes that are not plain operations. `index` says which parameter, state, map and so on. */
export const SOURCES = {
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

export type SourceName = keyof typeof SOURCES;

/** A number or a boolean that is not known while compiling. */
export class Node {
  constructor(
    /** Higher than its operands'. */
    readonly id: number,
    readonly op: OperationName | SourceName,
    readonly operands: readonly Term[],
    readonly level: number,
    readonly index: number,
  ) {}

  get operation(): Operation | undefined {
    return OPERATIONS[this.op as OperationName];
  }
}

export type Term = number | boolean | Node;

export function levelOf(term: Term): number {
  return term instanceof Node ? term.level : Level.constant;
}

export function isBoolean(term: Term): boolean {
  return term instanceof Node ? term.operation?.givesBoolean === true : typeof term === "boolean";
}

function isOp<Op extends Node["op"]>(term: Term, op: Op): term is Node & { readonly op: Op } {
  return term instanceof Node && term.op === op;
}

/** The nodes that `roots` need, operands first. It does not look behind a node that `isLeaf`. */
export function needed(roots: readonly Term[], isLeaf: (node: Node) => boolean = () => false): Node[] {
  const found = new Set(roots.filter((root) => root instanceof Node));
  for (const node of found) {
    if (isLeaf(node)) continue;
    for (const operand of node.operands) if (operand instanceof Node) found.add(operand);
  }
  return [...found].sort((a, b) => a.id - b.id);
}

/** The value of a node that is no plain operation. `read` gives those of earlier nodes. */
export type SourceReader = (node: Node, read: (term: Term) => number) => number;

/** Gives a function that computes `terms` in float64. */
export function evaluator(terms: readonly Term[]): (readSource: SourceReader) => number[] {
  const nodes = needed(terms);
  return (readSource) => {
    const values = new Map<Term, number>();
    const read = (term: Term): number => values.get(term) ?? Number(term);
    for (const node of nodes)
      values.set(
        node,
        Number(node.operation?.evaluate(...node.operands.map(read)) ?? readSource(node, read)),
      );
    return terms.map(read);
  };
}

/** Whole powers up to this are products, which are quicker and more exact than `pow`. */
const MOST_MULTIPLIED_POWER = 64;

export class Graph {
  readonly #nodes = new Map<string, Node>();

  source(op: SourceName, index = 0, operands: readonly Term[] = []): Node {
    return this.#node(op, operands, SOURCES[op], index);
  }

  apply(op: OperationName, ...operands: Term[]): Term {
    const level = Math.max(...operands.map(levelOf));
    if (level === Level.constant) return OPERATIONS[op].evaluate(...operands.map(Number));
    return this.#simplified(op, operands) ?? this.#node(op, operands, level, 0);
  }

  not(a: Term): Term {
    return isOp(a, "not") ? a.operands[0] : this.apply("not", a);
  }

  and(a: Term, b: Term): Term {
    if (a === true || b === false || a === b) return b;
    return b === true || a === false ? a : this.apply("and", a, b);
  }

  or(a: Term, b: Term): Term {
    if (a === false || b === true || a === b) return b;
    if (b === false || a === true) return a;
    return a === this.not(b) ? true : this.apply("or", a, b);
  }

  /** Both sides are computed, but nothing of the one not taken reaches the result. */
  select(condition: Term, yes: Term, no: Term): Term {
    if (condition === true || Object.is(yes, no)) return yes;
    if (condition === false) return no;
    if (isOp(condition, "not")) return this.select(condition.operands[0], no, yes);
    if (!isBoolean(yes)) return this.apply("select", condition, yes, no);
    if (yes === condition || yes === true) return this.or(condition, no);
    const otherwise = no === condition ? false : this.and(this.not(condition), no);
    return this.or(this.and(condition, yes), otherwise);
  }

  isNaN(a: Term): Term {
    return this.not(this.apply("equal", a, a));
  }

  #node(op: Node["op"], operands: readonly Term[], level: number, index: number): Node {
    const name = (term: Term): string =>
      term instanceof Node ? `#${term.id}` : Object.is(term, -0) ? "-0" : String(term);
    const key = `${op} ${index} ${operands.map(name).join()}`;
    const node = this.#nodes.get(key) ?? new Node(this.#nodes.size, op, operands, level, index);
    this.#nodes.set(key, node);
    return node;
  }

  #simplified(op: OperationName, [a, b]: readonly Term[]): Term | undefined {
    switch (op) {
      case "multiply":
        return a === 1 ? b : b === 1 ? a : undefined;
      case "pow":
        return typeof b === "number" ? this.#constantPower(a, b) : undefined;
      case "min":
      case "max":
        return this.#constantLimit(op, a, b) ?? this.#constantLimit(op, b, a);
      case "add":
      case "subtract":
      case "less":
      case "lessOrEqual":
        return isOp(a, "shift") || isOp(b, "shift") ? this.#shifted(op, a, b) : undefined;
      default:
        return undefined;
    }
  }

  #constantPower(base: Term, exponent: number): Term | undefined {
    if (!Number.isInteger(exponent) || Math.abs(exponent) > MOST_MULTIPLIED_POWER) return undefined;
    if (exponent === 0) return 1;
    if (exponent < 0) return this.apply("divide", 1, this.apply("pow", base, -exponent));
    const half = this.apply("pow", base, Math.floor(exponent / 2));
    return this.apply("multiply", this.apply("multiply", half, half), exponent % 2 === 1 ? base : 1);
  }

  /** One comparison keeps a NaN and the sign of zero, where the general case takes two. */
  #constantLimit(op: "min" | "max", value: Term, limit: Term): Term | undefined {
    if (typeof limit !== "number" || Number.isNaN(limit) || Object.is(limit, -0)) return undefined;
    const past = op === "min" ? this.apply("less", limit, value) : this.apply("lessOrEqual", value, limit);
    return this.select(past, limit, value);
  }

  /**
   * A car's world position is its place on the track plus the track's offset, which may be millions of
   * metres. Keeping the large parts together lets them cancel in float64.
   */
  #shifted(op: "add" | "subtract" | "less" | "lessOrEqual", a: Term, b: Term): Term {
    const split = (term: Term): readonly Term[] =>
      isOp(term, "shift") ? term.operands : levelOf(term) <= Level.params ? [0, term] : [term, 0];
    const [[smallA, largeA], [smallB, largeB]] = [split(a), split(b)];
    const sum = op === "add" ? "add" : "subtract";
    const small = smallB === 0 ? smallA : this.apply(sum, smallA, smallB);
    const large = this.apply(sum, largeA, largeB);
    return op === sum
      ? this.apply("shift", small, large)
      : this.apply(op, small, this.apply("negate", large));
  }
}
