// Cost terms as plain data: their graph and their parameters. This is a format, since run logs hold it.
// What is read back is trusted in nothing. Its text is only ever looked up in tables made here.
import { z } from "zod";
import { InputError, show } from "../base/errors.js";
import { check, section } from "../base/schema.js";
import { evaluator, isBoolean, Level, levelOf, Node, needed, SOURCES, type Term } from "./graph.js";
import { OPERATIONS, type OperationName } from "./operations.js";
import { checkParams, FlatParams, type ParamSet, plainParams } from "./params.js";
import type { Functions, Inputs, Program } from "./translate.js";

const VERSION = 1;
const MAX_TERMS = 32;
const MAX_NODES = 100_000;
/** In all nodes together. */
const MAX_OPERANDS = 400_000;
/** Of one node: a position, and the longest array. */
const MAX_NODE_OPERANDS = 1 + 65_536;

const NAMED = ["state", "control", "param", "map", "network"] as const;
type NameTables = Readonly<Record<(typeof NAMED)[number], readonly string[]>>;

const label = z.string().regex(/^\P{Cc}{1,255}$/u, "It must be a name of up to 255 printable characters");
const index = z.int().min(0);

const nodeSchema = section({
  op: z.enum(["constant", "t", "output", ...NAMED, ...(Object.keys(OPERATIONS) as OperationName[])], {
    error: "It is no operation",
  }),
  /** The places of earlier nodes. */
  operands: z.array(index).max(MAX_NODE_OPERANDS).optional(),
  /** Which state, control, parameter, map or network. */
  name: z.string().optional(),
  /** A constant, as text if JSON has no such number; or which of a network's outputs. */
  value: z.union([z.number(), z.boolean(), z.enum(["NaN", "Infinity", "-Infinity", "-0"])]).optional(),
});

const versionSchema = z.looseObject({
  version: z.int().refine((version) => version <= VERSION, `This mppi reads up to ${VERSION}: upgrade it`),
});

const storedSchema = section({
  version: z.literal(VERSION),
  /** For messages alone. */
  file: label,
  terms: z
    .array(section({ name: label, node: index }))
    .min(1)
    .max(MAX_TERMS),
  // The length first, so that a huge list is refused at once.
  nodes: z.array(z.unknown()).max(MAX_NODES).pipe(z.array(nodeSchema)),
  /** The parameters that were compiled in, and so cannot change. */
  pinned: z.array(z.string()),
  params: z.record(z.string(), z.unknown()),
});

export type StoredCosts = z.output<typeof storedSchema>;
type StoredNode = z.output<typeof nodeSchema>;

function nameTables({ states, derived = [], controls, offsetStates }: Inputs, flat: FlatParams): NameTables {
  return {
    state: [...states, ...derived],
    control: controls,
    param: [...flat.names, ...offsetStates.map((name) => `$offset.${name}`)],
    map: flat.mapNames,
    network: flat.networkNames,
  };
}

/** `file` is what messages will call them. */
export function storeCosts({ functions, params, program }: Translated, file: string): StoredCosts {
  const tables = nameTables(functions, new FlatParams().addAll(params));
  const nodes: StoredNode[] = [];
  const places = new Map<Term, number>();
  const placeOf = (term: Term): number => {
    if (term instanceof Node) return places.get(term) as number;
    const text = Object.is(term, -0) ? "-0" : String(term);
    const value = text === "-0" || !Number.isFinite(Number(term)) ? text : term;
    return nodes.push({ op: "constant", value } as StoredNode) - 1;
  };
  for (const node of needed(program.terms)) {
    const name = tables[node.op as keyof NameTables]?.[node.index];
    const stored = {
      op: node.op as StoredNode["op"],
      ...(name !== undefined && { name }),
      ...(node.op === "output" && { value: node.index }),
      ...(node.operands.length > 0 && { operands: node.operands.map(placeOf) }),
    };
    places.set(node, nodes.push(stored) - 1);
  }
  return {
    version: VERSION,
    file,
    terms: functions.terms.map(({ key }, at) => ({ name: key, node: placeOf(program.terms[at]) })),
    nodes,
    pinned: [...program.pinned].map((at) => tables.param[at]),
    params: plainParams(params, "params"),
  };
}

/** Rebuilds nodes one by one, just as they were, and refuses any that the translator could not have made. */
class GraphReader {
  readonly #terms: Term[] = [];
  readonly #flat: FlatParams;
  readonly #indices = new Map<string, number>();

  constructor(tables: NameTables, flat: FlatParams) {
    this.#flat = flat;
    for (const kind of NAMED) {
      for (const [at, name] of tables[kind].entries()) {
        if (this.#indices.has(`${kind} ${name}`))
          throw new InputError(`Two values in params are both called ${name}. Rename one.`);
        this.#indices.set(`${kind} ${name}`, at);
      }
    }
  }

  indexOf(kind: keyof NameTables, name: string | undefined, where: string): number {
    return this.#indices.get(`${kind} ${name}`) ?? damaged(`${where} names no ${kind}: ${show(name)}`);
  }

  /** The node at `place`, if it is of the `kind`: n for a number, b for a boolean, w for a network's call. */
  term(place: number, kind: string, where: string): Term {
    const term = this.#terms[place] ?? damaged(`${where} reads node ${place}, which does not come before it`);
    const found = term instanceof Node && term.op === "network" ? "w" : isBoolean(term) ? "b" : "n";
    return found === kind ? term : damaged(`${where} cannot take the kind of value that node ${place} is`);
  }

  add({ op, operands: places = [], name, value }: StoredNode): void {
    const id = this.#terms.length;
    const where = `node ${id} (${op})`;
    const isNamed = NAMED.some((kind) => kind === op);
    if (isNamed !== (name !== undefined) || (op === "constant" || op === "output") !== (value !== undefined))
      damaged(`${where} has the wrong keys`);
    const at = isNamed ? this.indexOf(op as keyof NameTables, name, where) : op === "output" ? value : 0;
    const takes = this.#takes(op, at as number, places.length);
    if (places.length !== takes.length)
      damaged(`${where} has ${places.length} operands, not ${takes.length}`);
    const operands = places.map((place, operand) => this.term(place, takes[operand], where));
    if (op === "constant") return void this.#terms.push(typeof value === "boolean" ? value : Number(value));

    if (op === "output") {
      const { outputs } = this.#flat.networks[(operands[0] as Node).index];
      if (!Number.isInteger(at) || Number(at) < 0 || Number(at) >= outputs)
        damaged(`${where} asks for output ${show(at)} of ${outputs}`);
    }
    if (op === "lookUp" && operands.slice(1).some((entry) => levelOf(entry) > Level.params))
      damaged(`${where} has a table that depends on more than parameters`);
    const level: number = SOURCES[op as keyof typeof SOURCES] ?? Math.max(...operands.map(levelOf));
    if (level === Level.constant) damaged(`${where} has only constant operands`);
    this.#terms.push(new Node(id, op, operands, level, at as number));
  }

  #takes(op: StoredNode["op"], at: number, given: number): string {
    if (op === "network") return "n".repeat(this.#flat.networks[at].inputs);
    if (op === "lookUp") return "n".repeat(Math.max(2, given));
    return { map: "nn", output: "w" }[op as string] ?? OPERATIONS[op as OperationName]?.takes ?? "";
  }
}

function damaged(fault: string): never {
  throw new InputError(`The stored costs are damaged: ${fault}. Use an intact copy of the log.`);
}

type Values = Readonly<Record<string, number>>;

/** A term as a cost function again, in float64, to compare compiled code with. */
function costFunction(term: Term, { states, derived = [], controls }: Inputs): Functions["terms"][0]["run"] {
  const evaluate = evaluator([term]);
  return (x: Values, u: Values, p: ParamSet, t: number, more: Values): number => {
    const { numbers, maps, networks } = new FlatParams().addAll(p);
    const results = new Map<Term, number[]>();
    return evaluate((node, read) => {
      const { op, index: at, operands } = node;
      const inputs = operands.map(read);
      if (op === "network") results.set(node, networks[at].run(inputs));
      if (op === "output") return results.get(operands[0])?.[at] as number;
      if (op === "map") return maps[at].at(inputs[0] + maps[at].origin[0], inputs[1] + maps[at].origin[1]);
      // The states are whole here, so their offsets, which follow the numbers, are 0.
      if (op === "param") return numbers[at] ?? 0;
      if (op === "state") return at < states.length ? x[states[at]] : more[derived[at - states.length]];
      return op === "control" ? u[controls[at]] : t;
    })[0];
  };
}

export interface Translated {
  readonly functions: Functions;
  readonly params: ParamSet;
  readonly program: Program;
}

export function restoreCosts(stored: unknown, inputs: Inputs): Translated & { readonly file: string } {
  check(versionSchema, stored, "costs");
  const { file, terms, nodes, pinned, params: given } = check(storedSchema, stored, "costs");
  const operands = nodes.reduce((sum, node) => sum + (node.operands?.length ?? 0), 0);
  if (operands > MAX_OPERANDS) damaged(`they have ${operands} operands, past the limit of ${MAX_OPERANDS}`);
  if (new Set(terms.map(({ name }) => name)).size < terms.length) damaged("two terms have one name");
  const params = checkParams(given, "costs: params");
  const flat = new FlatParams().addAll(params);
  const reader = new GraphReader(nameTables(inputs, flat), flat);
  for (const node of nodes) reader.add(node);
  const roots = terms.map(({ name, node }) => reader.term(node, "n", `the term ${show(name)}`));
  const functions = {
    ...inputs,
    helpers: {},
    terms: terms.map(({ name }, at) => ({
      key: name,
      name: `extraCosts.${name}`,
      run: costFunction(roots[at], inputs),
    })),
  };
  const pins = new Set(pinned.map((name) => reader.indexOf("param", name, "pinned")));
  return { file, functions, params, program: { next: [], terms: roots, terminalCost: 0, pinned: pins } };
}
