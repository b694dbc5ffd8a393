// The names that every function sees.
import { and, apply, isNotANumber, type Term } from "../graph.js";
import { UNARY_MATH } from "../operations.js";
import { checkedLength, fieldsOf, itemsOf, readMember, writeMember } from "./members.js";
import { overCases, toBoolean, toConstant, toNumber, toText } from "./operators.js";
import type { Context } from "./scope.js";
import {
  builtin,
  Callable,
  frozenStruct,
  invoke,
  isUndefined,
  List,
  type Members,
  Missing,
  Struct,
  typeOf,
  type Value,
  wrongKind,
} from "./values.js";

/** Such as `Math.PI`: of their members, just the constants start with a capital. */
function constantsOf(owner: object): Members {
  const names = Object.getOwnPropertyNames(owner).filter((name) => /^[A-Z]/.test(name));
  return Object.fromEntries(names.map((name) => [name, Reflect.get(owner, name)]));
}

function fold(op: "min" | "max" | "add", terms: Term[], none: number): Term {
  return terms.length === 0 ? none : terms.reduce((a, b) => apply(op, a, b));
}

const square = (value: Value): Term => apply("pow", toNumber(value), 2);

export const MATH: Members = {
  ...constantsOf(Math),
  ...Object.fromEntries(UNARY_MATH.map((name) => [name, builtin((a) => apply(name, toNumber(a)))])),
  pow: builtin((a, b) => apply("pow", toNumber(a), toNumber(b))),
  atan2: builtin((y, x) => apply("atan2", toNumber(y), toNumber(x))),
  min: builtin((...args) => fold("min", args.map(toNumber), Infinity)),
  max: builtin((...args) => fold("max", args.map(toNumber), -Infinity)),
  hypot: builtin((...args) => apply("sqrt", fold("add", args.map(square), 0))),
};

const NO_RANDOM =
  "Math.random has no place in a rollout, which must be repeatable. The controller adds the noise: " +
  "set sigma on a control, or draw the number outside and pass it in params.";

const finite = (a: Term): Term => apply("less", apply("abs", a), Infinity);

/** Unlike the global `isNaN`, the tests of `Number` convert nothing: they are false for all but numbers. */
function numberTest(test: (a: Term) => Term): Callable {
  return builtin((value) => overCases(value, (a) => typeOf(a) === "number" && test(a as Term)));
}

function filled(length: Value, item?: Value): Value[] {
  return new Array(checkedLength(toConstant(length, "An array's length"))).fill(item);
}

function arrayGlobals(context: Context): Members {
  const { flow } = context;
  const of = builtin((...items) => flow.list(items));
  const from = builtin((like, visit) => {
    const items =
      like instanceof Struct ? filled(readMember(context, like, "length")) : itemsOf(context, like);
    return flow.list(visit === undefined ? items : items.map((item, at) => invoke(visit, [item, at])));
  });
  const isArray = builtin((value) => overCases(value, (side) => side instanceof List));
  const typed = builtin(
    (like) => flow.list(typeOf(like) === "number" ? filled(like, 0) : itemsOf(context, like)),
    { from, of },
  );
  return {
    Array: builtin(
      (...args) => flow.list(args.length === 1 && typeOf(args[0]) === "number" ? filled(args[0]) : args),
      { from, of, isArray },
    ),
    Float32Array: typed,
    Float64Array: typed,
  };
}

/** `Object`, and the helpers that tsc and esbuild call when they emit for older engines. */
function objectGlobals(context: Context): Members {
  const { flow } = context;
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
    return flow.struct(new Map(pairs.map(([key, value]) => [toText(key), value])));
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

export function globals(context: Context): Members {
  return {
    undefined,
    NaN: Number.NaN,
    Infinity,
    Math: frozenStruct({ ...MATH, random: new Missing(NO_RANDOM) }),
    __pow: MATH.pow,
    isNaN: builtin((value) => isNotANumber(toNumber(value))),
    isFinite: builtin((value) => finite(toNumber(value))),
    Boolean: builtin(toBoolean),
    Number: builtin(toNumber, {
      ...constantsOf(Number),
      isNaN: numberTest(isNotANumber),
      isFinite: numberTest(finite),
      isInteger: numberTest((a) => and(finite(a), apply("equal", apply("floor", a), a))),
    }),
    ...arrayGlobals(context),
    ...objectGlobals(context),
  };
}

/** The methods of arrays that change or depend on the length, which the language cannot express itself. */
export function resizingMethods(context: Context): Members {
  const { flow } = context;
  const changing = (change: (items: Value[], args: readonly Value[]) => Value): Callable =>
    new Callable((args, self) =>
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
    isUndefined(value) ? undefined : toConstant(value, "The end of a slice");
  return {
    push: changing((items, args) => items.push(...args)),
    unshift: changing((items, args) => items.unshift(...args)),
    pop: changing((items) => items.pop()),
    shift: changing((items) => items.shift()),
    slice: new Callable(([from, to], self) => flow.list(itemsOf(context, self).slice(end(from), end(to)))),
  };
}
