import type * as ast from "acorn";
import type { Context } from "./context.js";
import { checkedLength, fieldsOf, itemsOf, readMember } from "./members.js";
import { binary, toBoolean, toNumber, toText, unary } from "./operators.js";
import { keyOf, referenceTo } from "./patterns.js";
import { Closure, outerName, type Scope } from "./scope.js";
import { Refusal } from "./source.js";
import { Builtin, isNullish, isUndefined, type Value } from "./values.js";

export const WHAT_COMPILES =
  "Use numbers, arrays, objects and functions, with Math, if, ?: and loops of a fixed length.";

function listed(
  context: Context,
  nodes: readonly (ast.Expression | ast.SpreadElement | null)[],
  scope: Scope,
): Value[] {
  const values = nodes.flatMap((node) => {
    if (node?.type === "SpreadElement") return itemsOf(context, context.evaluate(node.argument, scope));
    return [node === null ? undefined : context.evaluate(node, scope)];
  });
  checkedLength(values.length);
  return values;
}

function object(context: Context, node: ast.ObjectExpression, scope: Scope): Value {
  const fields = new Map<string, Value>();
  for (const property of node.properties) {
    if (property.type === "SpreadElement") {
      for (const [key, value] of fieldsOf(context, context.evaluate(property.argument, scope)))
        fields.set(key, value);
    } else if (property.kind === "init") {
      const key = toText(context.graph, keyOf(context, property.key, property.computed, scope));
      fields.set(key, context.evaluate(property.value, scope));
    } else {
      throw new Refusal("Getters and setters are not supported. Use a plain value or a function.");
    }
  }
  return context.flow.struct(fields);
}

/** `right` runs only where JavaScript would run it. */
function logical({ graph, flow }: Context, operator: string, left: Value, right: () => Value): Value {
  if (operator === "??") return flow.forEachCase(left, (side) => (isNullish(side) ? right() : side));
  const isTrue = toBoolean(graph, left);
  const kept = (): Value => flow.forEachCase(left, (side) => (isUndefined(side) ? undefined : side));
  return operator === "&&" ? flow.branch(isTrue, right, kept) : flow.branch(isTrue, kept, right);
}

function assignment(context: Context, node: ast.AssignmentExpression, scope: Scope): Value {
  const target = referenceTo(context, node.left, scope);
  const right = (): Value => context.evaluate(node.right, scope);
  const store = (value: Value): Value => {
    target.write(value);
    return value;
  };
  const operator = node.operator.slice(0, -1);
  if (operator === "") return store(right());
  if (["&&", "||", "??"].includes(operator))
    return logical(context, operator, target.read(), () => store(right()));
  return store(binary(context.graph, operator, target.read(), right()));
}

/** Reads `a.b` or `a?.b`, and also gives `a`, which a call needs as `this`. */
function member(context: Context, node: ast.MemberExpression, scope: Scope): [value: Value, self: Value] {
  const self = context.evaluate(node.object as ast.Expression, scope);
  if (node.optional && isNullish(self)) return [undefined, undefined];
  return [readMember(context, self, keyOf(context, node.property, node.computed, scope)), self];
}

/** esbuild's `keepNames`, which tsx sets, wraps functions in `__name(f, "f")`. Minifying renames the wrapper. */
function isNameKeeper({ callee, arguments: args }: ast.CallExpression, scope: Scope): boolean {
  const isOuter = callee.type === "Identifier" && !scope.has(callee.name);
  return isOuter && args.length === 2 && args[1].type === "Literal" && typeof args[1].value === "string";
}

function call(context: Context, node: ast.CallExpression, scope: Scope): Value {
  const { flow } = context;
  if (isNameKeeper(node, scope)) {
    const [named] = listed(context, node.arguments, scope);
    if (named instanceof Closure) return named;
    throw outerName((node.callee as ast.Identifier).name);
  }
  const [callee, self] =
    node.callee.type === "MemberExpression"
      ? member(context, node.callee, scope)
      : [context.evaluate(node.callee as ast.Expression, scope)];
  if (node.optional && isNullish(callee)) return undefined;
  const args = listed(context, node.arguments, scope);
  // A call that fails on some paths only, as on a row that is out of range, gives NaN there.
  return flow.forEachCase(callee, (one) =>
    one === undefined && one !== callee ? undefined : context.call(one, args, self),
  );
}

export function evaluateExpression(context: Context, node: ast.Expression, scope: Scope): Value {
  const { graph, flow } = context;
  const evaluate = (inner: ast.Node): Value => context.evaluate(inner as ast.Expression, scope);
  switch (node.type) {
    case "Literal":
      if (node.regex !== undefined || node.bigint !== undefined) break;
      return node.value as Value;
    case "TemplateLiteral":
      return node.expressions.reduce(
        (text, part, index) => text + toText(graph, evaluate(part)) + node.quasis[index + 1].value.cooked,
        node.quasis[0].value.cooked ?? "",
      );
    case "Identifier":
      return scope.read(node.name);
    case "ThisExpression":
      if (scope.has("this")) return scope.read("this");
      throw new Refusal("The object that `this` names is not visible. Pass its values in params.");
    case "ArrayExpression":
      return flow.list(listed(context, node.elements, scope));
    case "ObjectExpression":
      return object(context, node, scope);
    case "ArrowFunctionExpression":
    case "FunctionExpression":
      return new Closure(node, scope.capture());
    case "UnaryExpression":
      return unary(graph, node.operator, evaluate(node.argument));
    case "BinaryExpression":
      return binary(graph, node.operator, evaluate(node.left), evaluate(node.right));
    case "LogicalExpression":
      return logical(context, node.operator, evaluate(node.left), () => evaluate(node.right));
    case "ConditionalExpression":
      return flow.branch(
        toBoolean(graph, evaluate(node.test)),
        () => evaluate(node.consequent),
        () => evaluate(node.alternate),
      );
    case "AssignmentExpression":
      return assignment(context, node, scope);
    case "UpdateExpression": {
      const target = referenceTo(context, node.argument, scope);
      const before = toNumber(graph, target.read());
      const after = graph.apply("add", before, node.operator === "++" ? 1 : -1);
      target.write(after);
      return node.prefix ? after : before;
    }
    case "SequenceExpression":
      return node.expressions.map(evaluate).at(-1);
    case "ChainExpression":
      return evaluate(node.expression);
    case "MemberExpression":
      return member(context, node, scope)[0];
    case "CallExpression":
      return call(context, node, scope);
    case "NewExpression": {
      const made = evaluate(node.callee);
      if (made instanceof Builtin && made.members.has("from"))
        return made.run(listed(context, node.arguments, scope), undefined);
      throw new Refusal("new makes only arrays here. Write a function that returns a plain object.");
    }
  }
  throw new Refusal(`This kind of expression is not supported. ${WHAT_COMPILES}`);
}
