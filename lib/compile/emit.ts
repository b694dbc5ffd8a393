// Writes a program as C++. Only numbers and names made here reach the text: nothing that the user wrote does.
import { InputError } from "../base/errors.js";
import { clamp } from "../base/math.js";
import { evaluator, isBoolean, Level, levelOf, Node, needed, type Term } from "./graph.js";
import { TOO_LARGE } from "./language/interpreter.js";
import type { FlatParams } from "./params.js";
import type { Inputs, Program } from "./translate.js";

/** The time to compile grows faster than the count of operations. */
const MAX_OPERATIONS = 20_000;
/** These are dozens of instructions each. Past the count below, their calls are not inlined. */
const LONG_FUNCTIONS = /^(a?(sin|cos|tan)h?|atan2|exp|expm1|log.*|pow|cbrt|remainder)$/;
const MOST_INLINED_CALLS = 64;
const LARGEST_FLOAT = 3.4028234663852886e38;

/** As `Math.fround`, but a finite number stays finite. */
function toFloat32(value: number): number {
  return Math.fround(Number.isFinite(value) ? clamp(value, -LARGEST_FLOAT, LARGEST_FLOAT) : value);
}

function literal(value: number | boolean): string {
  if (typeof value === "boolean") return String(value);
  if (Number.isNaN(value)) return "NAN";
  const size = Math.abs(toFloat32(value));
  const text = size === Infinity ? "INFINITY" : `${size.toExponential(8)}f`;
  return value < 0 || Object.is(value, -0) ? `(-${text})` : text;
}

/** Whether the kernel reads the node from its parameter block instead of computing it. */
function isParameter(node: Node): boolean {
  return node.level === Level.params || node.op === "estimable";
}

function isLongCall({ op, level }: Node): boolean {
  return level === Level.sample && LONG_FUNCTIONS.test(op);
}

const isFixedInRollout = (node: Node): boolean => node.level <= Level.rollout;
const list = (items: readonly unknown[]): string => items.join(", ");
const indented = (lines: readonly string[]): string => lines.map((line) => `    ${line}\n`).join("");

/** Writes the struct `Functions` that native/core/own_problem.hpp describes. */
export function emit({ next, terms, terminalCost }: Program, inputs: Inputs, flat: FlatParams) {
  const { maps, networks, names } = flat;
  const computed = needed([...next, ...terms, terminalCost], isParameter);
  if (computed.length > MAX_OPERATIONS) {
    throw new InputError(
      `The functions unroll to ${computed.length} operations, past the limit of ${MAX_OPERATIONS}. ${TOO_LARGE}`,
    );
  }
  // Variables are not numbered by `id`, so that nodes which nothing uses do not change the text.
  const numbers = new Map(computed.map((node, number) => [node, number]));
  const avoidsInlining = computed.filter(isLongCall).length > MOST_INLINED_CALLS;
  /** The kernel's parameters: a term for each. */
  const block: Term[] = [];
  const places = new Map<string, number>();

  /** Where the block has these terms in a row. They are added if it has not. */
  function placeOf(row: readonly Term[]): number {
    const key = row.map((term) => (term instanceof Node ? `#${term.id}` : literal(term))).join();
    const place = places.get(key) ?? block.push(...row) - row.length;
    places.set(key, place);
    return place;
  }

  function name(term: Term): string {
    if (!(term instanceof Node)) return literal(term);
    if (!isParameter(term)) return `v${numbers.get(term)}`;
    return isBoolean(term) ? `(p[${placeOf([term])}] != 0)` : `p[${placeOf([term])}]`;
  }

  /** A term as a vector, with a number or a flag for each sample. */
  function wide(term: Term): string {
    if (levelOf(term) === Level.sample) return name(term);
    return isBoolean(term) ? `js::flags<Real>(${name(term)})` : `Real(${name(term)})`;
  }

  function expression(node: Node): string {
    const { op, index, operands } = node;
    const convert = node.level === Level.sample ? wide : name;
    if (avoidsInlining && isLongCall(node))
      return `js::outlined<js::${op}<Real>>(${list(operands.map(wide))})`;
    if (op === "state") return `x[${index}]`;
    if (op === "control") return `u[${index}]`;
    if (op === "map") return `world.map(${index}, ${list(operands.map(wide))})`;
    if (op === "output") return `${name(operands[0])}[${index}]`;
    if (op === "lookUp")
      return `js::lookUp(${convert(operands[0])}, p + ${placeOf(operands.slice(1))}, ${operands.length - 1})`;
    // `dt` and `t` have those names in the C++ too.
    return node.operation?.cpp(...operands.map(convert)) ?? op;
  }

  function statement(node: Node): string {
    if (node.op !== "network") return `const auto ${name(node)} = ${expression(node)};`;
    const { inputs, outputs } = networks[node.index];
    return (
      `Real ${name(node)}[${outputs}]; { const Real in[] = {${list(node.operands.map(wide))}}; ` +
      `world.template network<${inputs}, ${outputs}>(${node.index}, in, ${name(node)}); }`
    );
  }

  /** `use` gives the line that hands on the value of each of `roots`. */
  function method(head: string, roots: readonly Term[], use: (value: string, at: number) => string): string {
    const own = needed(roots, isFixedInRollout);
    const lines = [...own.map(statement), ...roots.map((root, at) => use(wide(root), at))];
    return `  template <class Real, class World>\n  MPPI_INLINE ${head} const {\n${indented(lines)}  }\n`;
  }

  // The constructor computes these, once a rollout.
  const members = computed.filter(isFixedInRollout);
  const parts = [
    ...members.map((node) => `  ${isBoolean(node) ? "bool" : "float"} ${name(node)};\n`),
    "  MPPI_INLINE Functions(const float* params, float dt) : p(params) {\n",
    `${indented(members.map((node) => `${name(node)} = ${expression(node)};`))}  }\n`,
    method("void step(World& world, Real* x, const Real* u)", next, (value, at) => `x[${at}] = ${value};`),
    method(
      "void costs(World& world, const Real* x, const Real* u, float t, Real* terms)",
      terms,
      (value, at) => `terms[${at}] = ${value};`,
    ),
    method("Real terminalCost(World& world, const Real* x)", [terminalCost], (value) => `return ${value};`),
  ];
  const widths = (side: "inputs" | "outputs"): string => `{${list(networks.map((one) => one[side]))}}`;
  const counts = [inputs.states, inputs.controls, terms, block, maps, networks].map(({ length }) => length);
  const code =
    "struct Functions {\n  static MPPI_INLINE constexpr ProblemShape shape() {\n" +
    `    return {${list(counts)}, ${widths("inputs")}, ${widths("outputs")}};\n  }\n` +
    `  const float* p;\n${parts.join("")}};\n`;
  const isRead = (state: number): boolean =>
    computed.some(({ op, index }) => op === "state" && index === state);
  const evaluateBlock = evaluator(block);
  return {
    code,
    operations: computed.length,
    estimable: block.flatMap((term, index) =>
      term instanceof Node && term.op === "estimable" ? [{ name: names.param[term.index], index }] : [],
    ),
    derivedInUse: (inputs.derived ?? []).filter((_, at) => isRead(inputs.states.length + at)),
    /** The block's values, from the numbers that `param` nodes stand for. */
    blockFor: (given: readonly number[]) => evaluateBlock(({ index }) => given[index]).map(toFloat32),
  };
}
