// Writes a program as C++. Only numbers and names made here reach the text: nothing that the user wrote does.
import { InputError } from "../base/errors.js";
import { isBoolean, Level, levelOf, Node, needed, type Term } from "./graph.js";
import { TOO_LARGE } from "./language/interpreter.js";
import type { NetworkParam } from "./resources.js";
import type { Program } from "./translate.js";

/** Compiling takes time that grows faster than this count. */
const MAX_OPERATIONS = 20_000;
/** These are dozens of instructions each. Past the count below, their calls are not inlined. */
const LONG_FUNCTIONS = /^(a?(sin|cos|tan)h?|atan2|exp|expm1|log.*|pow|cbrt|remainder)$/;
const MOST_INLINED_CALLS = 64;
const LARGEST_FLOAT = 3.4028234663852886e38;

/** A finite number stays finite. */
export function toFloat32(value: number): number {
  return Math.fround(
    Number.isFinite(value) && Math.abs(value) > LARGEST_FLOAT ? Math.sign(value) * LARGEST_FLOAT : value,
  );
}

function literal(value: number | boolean): string {
  if (typeof value === "boolean") return String(value);
  if (Number.isNaN(value)) return "NAN";
  const size = Math.abs(toFloat32(value));
  const text = size === Infinity ? "INFINITY" : `${size.toExponential(8)}f`;
  return value < 0 || Object.is(value, -0) ? `(-${text})` : text;
}

/** Whether the kernel reads the node from its parameter block instead of computing it. */
function isGiven(node: Node): boolean {
  return node.level === Level.params || node.op === "estimable";
}

function isLongCall({ op, level }: Node): boolean {
  return level === Level.sample && LONG_FUNCTIONS.test(op);
}

export interface Counts {
  readonly states: number;
  readonly controls: number;
  readonly maps: number;
  readonly networks: readonly NetworkParam[];
}

export interface Emitted {
  /** The struct `Functions` that native/core/own_problem.hpp describes. */
  readonly code: string;
  /** What each place of the parameter block holds. */
  readonly block: readonly Term[];
  readonly operations: number;
}

class Emitter {
  readonly block: Term[] = [];
  readonly #places = new Map<string, number>();
  readonly #outlines: boolean;
  readonly #networks: readonly NetworkParam[];

  /** Counted anew, so that the text does not depend on what the functions compute and never use. */
  readonly #numbers: ReadonlyMap<Node, number>;

  constructor(computed: readonly Node[], networks: readonly NetworkParam[]) {
    this.#numbers = new Map(computed.map((node, number) => [node, number]));
    this.#networks = networks;
    this.#outlines = computed.filter(isLongCall).length > MOST_INLINED_CALLS;
  }

  /** A term as a number or a flag for each sample. */
  wide(term: Term): string {
    if (levelOf(term) === Level.sample) return this.name(term);
    return isBoolean(term) ? `js::flags<Real>(${this.name(term)})` : `Real(${this.name(term)})`;
  }

  /** What `roots` need, but for what the constructor has computed. */
  statements(roots: readonly Term[]): string[] {
    const isReady = (node: Node): boolean => node.level <= Level.rollout;
    return needed(roots, isReady)
      .filter((node) => !isReady(node))
      .map((node) => {
        if (node.op !== "network") return `const auto ${this.name(node)} = ${this.expression(node)};`;
        const { inputs, outputs } = this.#networks[node.index];
        return (
          `Real ${this.name(node)}[${outputs}]; { const Real in[] = {${this.#wideOperands(node).join(", ")}}; ` +
          `world.template network<${inputs}, ${outputs}>(${node.index}, in, ${this.name(node)}); }`
        );
      });
  }

  expression(node: Node): string {
    const [first, ...rest] = node.operands;
    const convert = (term: Term): string => (node.level === Level.sample ? this.wide(term) : this.name(term));
    if (this.#outlines && isLongCall(node))
      return `js::outlined<js::${node.op}<Real>>(${this.#wideOperands(node).join(", ")})`;
    switch (node.op) {
      case "state":
        return `x[${node.index}]`;
      case "control":
        return `u[${node.index}]`;
      case "map":
        return `world.map(${node.index}, ${this.#wideOperands(node).join(", ")})`;
      case "output":
        return `${this.name(first)}[${node.index}]`;
      case "lookUp":
        return `js::lookUp(${convert(first)}, p + ${this.#place(rest)}, ${rest.length})`;
      default:
        // `dt` and `t` have those names in the C++ too.
        return node.operation?.cpp(...node.operands.map(convert)) ?? node.op;
    }
  }

  #wideOperands(node: Node): string[] {
    return node.operands.map((operand) => this.wide(operand));
  }

  name(term: Term): string {
    if (!(term instanceof Node)) return literal(term);
    if (!isGiven(term)) return `v${this.#numbers.get(term)}`;
    return isBoolean(term) ? `(p[${this.#place([term])}] != 0)` : `p[${this.#place([term])}]`;
  }

  /** Where the block has these terms in a row. */
  #place(terms: readonly Term[]): number {
    const key = terms.map((term) => (term instanceof Node ? `#${term.id}` : literal(term))).join();
    const place = this.#places.get(key) ?? this.block.push(...terms) - terms.length;
    this.#places.set(key, place);
    return place;
  }
}

export function emit({ next, terms, terminalCost }: Program, counts: Counts): Emitted {
  const computed = needed([...next, ...terms, terminalCost], isGiven).filter((node) => !isGiven(node));
  if (computed.length > MAX_OPERATIONS) {
    throw new InputError(
      `The functions unroll to ${computed.length} operations, past the limit of ${MAX_OPERATIONS}. ${TOO_LARGE}`,
    );
  }
  const { states, controls, maps, networks } = counts;
  const emitter = new Emitter(computed, networks);
  const hoisted = computed.filter(({ level }) => level <= Level.rollout);
  const body = (lines: readonly string[]): string => lines.map((line) => `    ${line}\n`).join("");
  const method = (
    head: string,
    roots: readonly Term[],
    use: (value: string, index: number) => string,
  ): string =>
    `  template <class Real, class World>\n  MPPI_INLINE ${head} const {\n` +
    `${body([...emitter.statements(roots), ...roots.map((root, index) => use(emitter.wide(root), index))])}  }\n`;
  const parts = [
    ...hoisted.map((node) => `  ${isBoolean(node) ? "bool" : "float"} ${emitter.name(node)};\n`),
    "  MPPI_INLINE Functions(const float* params, float dt) : p(params) {\n",
    `${body(hoisted.map((node) => `${emitter.name(node)} = ${emitter.expression(node)};`))}  }\n`,
    method("void step(World& world, Real* x, const Real* u)", next, (value, at) => `x[${at}] = ${value};`),
    method(
      "void costs(World& world, const Real* x, const Real* u, float t, Real* terms)",
      terms,
      (value, at) => `terms[${at}] = ${value};`,
    ),
    method("Real terminalCost(World& world, const Real* x)", [terminalCost], (value) => `return ${value};`),
  ];
  const widths = (side: "inputs" | "outputs"): string =>
    `{${networks.map((network) => network[side]).join(", ")}}`;
  const shape = [states, controls, terms.length, emitter.block.length, maps, networks.length];
  const code =
    "struct Functions {\n  static MPPI_INLINE constexpr ProblemShape shape() {\n" +
    `    return {${shape.join(", ")}, ${widths("inputs")}, ${widths("outputs")}};\n  }\n` +
    `  const float* p;\n${parts.join("")}};\n`;
  return { code, block: emitter.block, operations: computed.length };
}
