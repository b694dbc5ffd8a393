// Cost terms as plain data: their graph and their parameters. This is a format, since run logs hold it.
// Nothing that is read back is trusted. Its text is only ever looked up in tables made here.
import { z } from "zod";
import { InputError, show } from "../base/errors.js";
import { check, section } from "../base/schema.js";
import type { UserFunction } from "./definition.js";
import { evaluator, Graph, identify, isBoolean, Level, levelOf, Node, needed, type Term } from "./graph.js";
import { OPERATIONS, type OperationName } from "./operations.js";
import { checkParams, FlatParams, type ParamSet, plainParams } from "./params.js";
import type { Inputs } from "./translate.js";
import { UserCode } from "./user-code.js";

const VERSION = 1;
const MAX_TERMS = 32;
const MAX_NODES = 100_000;
/** In all nodes together. */
const MAX_OPERANDS = 400_000;
/** Of one node: a position, and the longest array. */
const MAX_NODE_OPERANDS = 1 + 65_536;

/** These nodes are stored by name, not by `index`, which may change from one version of mppi to the next. */
const NAMED = ["state", "control", "param", "map", "network"] as const;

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

/** For each kind of node in `NAMED`, the name of each `index`. */
function nameTables(inputs: Inputs, { names }: FlatParams): Record<string, readonly string[]> {
  const { states, derived = [], controls, offsetStates } = inputs;
  const param = [...names.param, ...offsetStates.map((name) => `$offset.${name}`)];
  return { ...names, param, state: [...states, ...derived], control: controls };
}

/** `file` is what messages will call them. */
export function storeCosts({ functions, params, flat, program }: UserCode, file: string): StoredCosts {
  const tables = nameTables(functions, flat);
  const nodes: StoredNode[] = [];
  const places = new Map<Term, number>();
  const placeOf = (term: Term): number => {
    if (term instanceof Node) return places.get(term) as number;
    const value = Object.is(term, -0) || !Number.isFinite(Number(term)) ? identify(term) : term;
    return nodes.push({ op: "constant", value } as StoredNode) - 1;
  };
  for (const node of needed(program.terms)) {
    const name = tables[node.op]?.[node.index];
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

function damaged(fault: string): never {
  throw new InputError(`The stored costs are damaged: ${fault}. Use an intact copy of the log.`);
}

/** Rebuilds the nodes one by one, just as they were, and refuses any that the translator could not have made. */
function readProgram(stored: StoredCosts, inputs: Inputs, flat: FlatParams) {
  const graph = new Graph();
  const built: Term[] = [];
  const indices = new Map<string, number>();
  for (const [kind, names] of Object.entries(nameTables(inputs, flat))) {
    for (const [at, name] of names.entries()) {
      if (indices.has(`${kind} ${name}`))
        throw new InputError(`Two values in params are both called ${name}. Rename one.`);
      indices.set(`${kind} ${name}`, at);
    }
  }
  const indexOf = (kind: string, name: string, where: string): number =>
    indices.get(`${kind} ${name}`) ?? damaged(`${where} names no ${kind}: ${show(name)}`);

  /** The node at `place`, if it is of the `kind`: n for a number, b for a boolean, w for a network's call. */
  function termAt(place: number, kind: string, where: string): Term {
    const term = built[place] ?? damaged(`${where} reads node ${place}, which does not come before it`);
    const found = term instanceof Node && term.op === "network" ? "w" : isBoolean(term) ? "b" : "n";
    return found === kind ? term : damaged(`${where} cannot take the kind of value that node ${place} is`);
  }

  /** The kind of each operand that a node must have. */
  function kindsOf(op: StoredNode["op"], at: number, given: number): string {
    if (op === "network") return "n".repeat(flat.networks[at].inputs);
    if (op === "lookUp") return "n".repeat(Math.max(2, given));
    return { map: "nn", output: "w" }[op as string] ?? OPERATIONS[op as OperationName]?.takes ?? "";
  }

  function build({ op, operands: places = [], name, value }: StoredNode): Term {
    const where = `node ${built.length} (${op})`;
    const isNamed = NAMED.some((kind) => kind === op);
    if (isNamed !== (name !== undefined) || (op === "constant" || op === "output") !== (value !== undefined))
      damaged(`${where} has the wrong keys`);
    const at = name === undefined ? ((value ?? 0) as number) : indexOf(op, name, where);
    const kinds = kindsOf(op, at, places.length);
    if (places.length !== kinds.length)
      damaged(`${where} has ${places.length} operands, not ${kinds.length}`);
    const operands = places.map((place, operand) => termAt(place, kinds[operand], where));
    if (op === "constant") return typeof value === "boolean" ? value : Number(value);
    if (op === "output") {
      const { outputs } = flat.networks[(operands[0] as Node).index];
      if (!Number.isInteger(at) || at < 0 || at >= outputs)
        damaged(`${where} asks for output ${show(at)} of ${outputs}`);
    }
    if (op === "lookUp" && operands.slice(1).some((entry) => levelOf(entry) > Level.params))
      damaged(`${where} has a table that depends on more than parameters`);
    const node = graph.node(op, at, operands);
    return node.level === Level.constant ? damaged(`${where} has only constant operands`) : node;
  }

  for (const node of stored.nodes) built.push(build(node));
  const terms = stored.terms.map(({ name, node }) => termAt(node, "n", `the term ${show(name)}`));
  const pinned = new Set(stored.pinned.map((name) => indexOf("param", name, "pinned")));
  return { next: [], terms, terminalCost: 0, pinned };
}

type Values = Readonly<Record<string, number>>;

/** A term as a cost function again, in float64, to compare compiled code with. */
function costFunction(term: Term, { states, derived = [], controls }: Inputs): UserFunction {
  const evaluate = evaluator([term]);
  return (...inputs) => {
    const [x, u, p, t, more] = inputs as [Values, Values, ParamSet, number, Values];
    const { numbers, maps, networks } = new FlatParams(p);
    const outputs: number[][] = [];
    return evaluate(({ op, index: at }, [first, ...rest]) => {
      // A call's value is the place of its outputs, which its `output` nodes then get as their operand.
      if (op === "network") return outputs.push(networks[at].run([first, ...rest])) - 1;
      if (op === "output") return outputs[first][at];
      if (op === "map") return maps[at].at(first + maps[at].origin[0], rest[0] + maps[at].origin[1]);
      // `x` is in world coordinates here, so the states' origins, which come after the numbers, are 0.
      if (op === "param") return numbers[at] ?? 0;
      if (op === "state") return at < states.length ? x[states[at]] : more[derived[at - states.length]];
      return op === "control" ? u[controls[at]] : t;
    })[0];
  };
}

export function restoreCosts(given: unknown, inputs: Inputs): { code: UserCode; file: string } {
  check(versionSchema, given, "costs");
  const stored = check(storedSchema, given, "costs");
  const operands = stored.nodes.reduce((sum, node) => sum + (node.operands?.length ?? 0), 0);
  if (operands > MAX_OPERANDS) damaged(`they have ${operands} operands, past the limit of ${MAX_OPERANDS}`);
  const keys = stored.terms.map(({ name }) => name);
  if (new Set(keys).size < keys.length) damaged("two terms have one name");
  const params = checkParams(stored.params, "costs: params");
  const program = readProgram(stored, inputs, new FlatParams(params));
  const terms = keys.map((key, at) => ({
    key,
    name: `extraCosts.${key}`,
    run: costFunction(program.terms[at], inputs),
  }));
  return { code: new UserCode({ ...inputs, helpers: {}, terms }, params, program), file: stored.file };
}
