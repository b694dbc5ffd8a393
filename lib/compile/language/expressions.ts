import type * as ast from "acorn";
import { apply } from "../graph.js";
import { checkedLength, fieldsOf, itemsOf, readMember } from "./members.js";
import { binary, toBoolean, toNumber, toText, unary } from "./operators.js";
import { keyOf, referenceTo } from "./patterns.js";
import { outerName, type Scope } from "./scope.js";
import { Refusal } from "./source.js";
import { Callable, invoke, isNullish, type Value } from "./values.js";

export const WHAT_COMPILES =
  "Use numbers, arrays, objects and functions, with Math, if, ?: and loops of a fixed length.";

/** The items of an array literal, or the arguments of a call. */
function listed(scope: Scope, nodes: ast.ArrayExpression["elements"]): Value[] {
  const values = nodes.flatMap((node) => {
    if (node?.type === "SpreadElement") return itemsOf(scope.context, scope.evaluate(node.argument));
    return [node === null ? undefined : scope.evaluate(node)];
  });
  checkedLength(values.length);
  return values;
}

function object(scope: Scope, node: ast.ObjectExpression): Value {
  const fields = new Map<string, Value>();
  for (const property of node.properties) {
    if (property.type === "SpreadElement") {
      for (const [key, value] of fieldsOf(scope.context, scope.evaluate(property.argument)))
        fields.set(key, value);
    } else if (property.kind === "init") {
      const key = toText(keyOf(scope, property.key, property.computed));
      fields.set(key, scope.evaluate(property.value));
    } else {
      throw new Refusal("Getters and setters are not supported. Use a plain value or a function.");
    }
  }
  return scope.flow.struct(fields);
}

/** `right` runs only where JavaScript would run it. */
function logical({ flow }: Scope, operator: string, left: Value, right: () => Value): Value {
  if (operator === "??") return flow.forEachCase(left, (side) => (isNullish(side) ? right() : side));
  const isTrue = toBoolean(left);
  const kept = (): Value => flow.tested(left);
  return operator === "&&" ? flow.branch(isTrue, right, kept) : flow.branch(isTrue, kept, right);
}

function assignment(scope: Scope, node: ast.AssignmentExpression): Value {
  const target = referenceTo(scope, node.left);
  const right = (): Value => scope.evaluate(node.right);
  const operator = node.operator.slice(0, -1);
  if (operator === "") return target.write(right());
  if (["&&", "||", "??"].includes(operator))
    return logical(scope, operator, target.read(), () => target.write(right()));
  return target.write(binary(operator, target.read(), right()));
}

/** Reads `a.b` or `a?.b`, and also gives `a`, which a call needs as `this`. */
function member(scope: Scope, node: ast.MemberExpression): [value: Value, self: Value] {
  const self = scope.evaluate(node.object);
  if (node.optional && isNullish(self)) return [undefined, undefined];
  return [readMember(scope.context, self, keyOf(scope, node.property, node.computed)), self];
}

/** esbuild's `keepNames`, which tsx sets, wraps functions in `__name(f, "f")`. Minifying renames the wrapper. */
function isNameWrapper({ callee, arguments: args }: ast.CallExpression, scope: Scope): boolean {
  const isOuter = callee.type === "Identifier" && !scope.has(callee.name);
  return isOuter && args.length === 2 && args[1].type === "Literal" && typeof args[1].value === "string";
}

function call(scope: Scope, node: ast.CallExpression): Value {
  if (isNameWrapper(node, scope)) {
    const [named] = listed(scope, node.arguments);
    if (named instanceof Callable && !named.members) return named;
    throw outerName((node.callee as ast.Identifier).name);
  }
  const [callee, self] =
    node.callee.type === "MemberExpression" ? member(scope, node.callee) : [scope.evaluate(node.callee)];
  if (node.optional && isNullish(callee)) return undefined;
  const args = listed(scope, node.arguments);
  // Where only some paths have no function, as in `rows[i].map(…)` with `i` out of range, those give NaN.
  return scope.flow.forEachCase(callee, (one) =>
    one === undefined && one !== callee ? undefined : invoke(one, args, self),
  );
}

export function evaluateExpression(scope: Scope, node: ast.Expression): Value {
  const { context, flow } = scope;
  const evaluate = (inner: ast.Node): Value => scope.evaluate(inner);
  switch (node.type) {
    case "Literal":
      if (node.regex !== undefined || node.bigint !== undefined) break;
      return node.value as Value;
    case "TemplateLiteral":
      return node.expressions.reduce(
        (text, part, index) => text + toText(evaluate(part)) + node.quasis[index + 1].value.cooked,
        node.quasis[0].value.cooked ?? "",
      );
    case "Identifier":
      return scope.read(node.name);
    case "ThisExpression":
      if (scope.has("this")) return scope.read("this");
      throw new Refusal("The object that `this` names is not visible. Pass its values in params.");
    case "ArrayExpression":
      return flow.list(listed(scope, node.elements));
    case "ObjectExpression":
      return object(scope, node);
    case "ArrowFunctionExpression":
    case "FunctionExpression":
      return context.closure(node, scope);
    case "UnaryExpression":
      return unary(node.operator, evaluate(node.argument));
    case "BinaryExpression":
      return binary(node.operator, evaluate(node.left), evaluate(node.right));
    case "LogicalExpression":
      return logical(scope, node.operator, evaluate(node.left), () => evaluate(node.right));
    case "ConditionalExpression":
      return flow.branch(
        toBoolean(evaluate(node.test)),
        () => evaluate(node.consequent),
        () => evaluate(node.alternate),
      );
    case "AssignmentExpression":
      return assignment(scope, node);
    case "UpdateExpression": {
      const target = referenceTo(scope, node.argument);
      const before = toNumber(target.read());
      const after = apply("add", before, node.operator === "++" ? 1 : -1);
      target.write(after);
      return node.prefix ? after : before;
    }
    case "SequenceExpression":
      return node.expressions.map(evaluate).at(-1);
    case "ChainExpression":
      return evaluate(node.expression);
    case "MemberExpression":
      return member(scope, node)[0];
    case "CallExpression":
      return call(scope, node);
    case "NewExpression": {
      const made = evaluate(node.callee);
      if (made instanceof Callable && made.members?.has("from"))
        return invoke(made, listed(scope, node.arguments));
      throw new Refusal("new makes only arrays here. Write a function that returns a plain object.");
    }
  }
  throw new Refusal(`This kind of expression is not supported. ${WHAT_COMPILES}`);
}
