// The names that every function sees.
import type { Graph, Term } from "../graph.js";
import { UNARY_MATH } from "../operations.js";
import type { Context } from "./context.js";
import { checkedLength, fieldsOf, itemsOf, readMember, writeMember } from "./members.js";
import { overCases, toBoolean, toConstant, toNumber, toText } from "./operators.js";
import { Builtin, frozenStruct, List, Missing, Struct, typeOf, type Value, wrongKind } from "./values.js";

type Members = Readonly<Record<string, Value>>;

function builtin(run: (...args: Value[]) => Value, members: Members = {}): Builtin {
  return new Builtin((args) => run(...args), new Map(Object.entries(members)));
}

function constantsOf(owner: object): Members {
  const entries = Object.getOwnPropertyNames(owner).map((name) => [name, Reflect.get(owner, name)]);
  return Object.fromEntries(
    entries.filter(([name, value]) => /^[A-Z]/.test(name) && typeof value === "number"),
  );
}

export function mathMembers(graph: Graph): Members {
  const number = (value: Value): Term => toNumber(graph, value);
  const fold = (op: "min" | "max" | "add", terms: Term[], none: number): Term =>
    terms.length === 0 ? none : terms.reduce((a, b) => graph.apply(op, a, b));
  const square = (value: Value): Term => graph.apply("pow", number(value), 2);
  return {
    ...constantsOf(Math),
    ...Object.fromEntries(UNARY_MATH.map((name) => [name, builtin((a) => graph.apply(name, number(a)))])),
    pow: builtin((a, b) => graph.apply("pow", number(a), number(b))),
    atan2: builtin((y, x) => graph.apply("atan2", number(y), number(x))),
    min: builtin((...args) => fold("min", args.map(number), Infinity)),
    max: builtin((...args) => fold("max", args.map(number), -Infinity)),
    hypot: builtin((...args) => graph.apply("sqrt", fold("add", args.map(square), 0))),
    random: new Missing(
      "Math.random has no place in a rollout, which must be repeatable. The controller adds the noise: " +
        "set sigma on a control, or draw the number outside and pass it in params.",
    ),
  };
}

function numberGlobals(graph: Graph): Members {
  const notANumber = (a: Term): Term => graph.isNaN(a);
  const finite = (a: Term): Term => graph.apply("less", graph.apply("abs", a), Infinity);
  const whole = (a: Term): Term => graph.and(finite(a), graph.apply("equal", graph.apply("floor", a), a));
  const ofNumbers = (test: (a: Term) => Term): Builtin =>
    builtin((value) => overCases(graph, value, (a) => typeOf(a) === "number" && test(a as Term)));
  return {
    isNaN: builtin((value) => notANumber(toNumber(graph, value))),
    isFinite: builtin((value) => finite(toNumber(graph, value))),
    Boolean: builtin((value) => toBoolean(graph, value)),
    Number: builtin((value) => toNumber(graph, value), {
      ...constantsOf(Number),
      isNaN: ofNumbers(notANumber),
      isFinite: ofNumbers(finite),
      isInteger: ofNumbers(whole),
    }),
  };
}

function arrayGlobals(context: Context): Members {
  const { graph, flow } = context;
  const filled = (length: Value, item: Value): Value[] =>
    new Array(checkedLength(toConstant(graph, length, "An array's length"))).fill(item);
  const of = builtin((...items) => flow.list(items));
  const from = builtin((like, visit) => {
    const items =
      like instanceof Struct
        ? filled(readMember(context, like, "length"), undefined)
        : itemsOf(context, like);
    return flow.list(visit === undefined ? items : items.map((item, at) => context.call(visit, [item, at])));
  });
  const isArray = builtin((value) => overCases(graph, value, (side) => side instanceof List));
  const typed = builtin(
    (like) => flow.list(typeOf(like) === "number" ? filled(like, 0) : itemsOf(context, like)),
    { from, of },
  );
  return {
    Array: builtin(
      (...args) =>
        flow.list(args.length === 1 && typeOf(args[0]) === "number" ? filled(args[0], undefined) : args),
      { from, of, isArray },
    ),
    Float32Array: typed,
    Float64Array: typed,
  };
}

/** `Object`, and the helpers that tsc and esbuild call when they emit for older engines. */
function objectGlobals(context: Context): Members {
  const { graph, flow } = context;
  const entriesOf = (value: Value): [string, Value][] => [...fieldsOf(context, value)];
  const assign = builtin((target, ...sources) => {
    for (const [key, value] of sources.flatMap(entriesOf)) writeMember(context, target, key, value);
    return target;
  });
  const rest = builtin((source, taken) =>
    flow.struct(new Map(entriesOf(source).filter(([key]) => !itemsOf(context, taken).includes(key)))),
  );
  const fromEntries = builtin((entries) => {
    const pairs = itemsOf(context, entries).map((entry) => itemsOf(context, entry));
    return flow.struct(new Map(pairs.map(([key, value]) => [toText(graph, key), value])));
  });
  return {
    Object: frozenStruct({
      assign,
      fromEntries,
      freeze: builtin((value) => value),
      keys: builtin((value) => flow.list(entriesOf(value).map(([key]) => key))),
      values: builtin((value) => flow.list(entriesOf(value).map(([, field]) => field))),
      entries: builtin((value) => flow.list(entriesOf(value).map((entry) => flow.list(entry)))),
    }),
    __assign: assign,
    __spreadValues: assign,
    __spreadProps: assign,
    __rest: rest,
    __objRest: rest,
  };
}

export function globals(context: Context, math: Members): Members {
  return {
    undefined,
    NaN: Number.NaN,
    Infinity,
    Math: frozenStruct(math),
    __pow: math.pow,
    ...numberGlobals(context.graph),
    ...arrayGlobals(context),
    ...objectGlobals(context),
  };
}

/** The methods of arrays that change or depend on the length, which the language cannot express itself. */
export function resizingMethods(context: Context): Members {
  const { graph, flow } = context;
  const changing = (change: (items: Value[], args: readonly Value[]) => Value): Builtin =>
    new Builtin((args, self) =>
      flow.forEachCase(self, (list) => {
        if (!(list instanceof List)) throw wrongKind(list, "an array");
        const items = [...flow.items(list)];
        const result = change(items, args);
        checkedLength(items.length);
        flow.list(items, list);
        return result;
      }),
    );
  const end = (value: Value): number | undefined =>
    value === undefined || value instanceof Missing
      ? undefined
      : toConstant(graph, value, "The end of a slice");
  return {
    push: changing((items, args) => items.push(...args)),
    unshift: changing((items, args) => items.unshift(...args)),
    pop: changing((items) => items.pop()),
    shift: changing((items) => items.shift()),
    slice: new Builtin(([from, to], self) => flow.list(itemsOf(context, self).slice(end(from), end(to)))),
  };
}
