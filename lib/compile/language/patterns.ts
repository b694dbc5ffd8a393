// The left of an assignment or a declaration: names, members and destructuring.
import type * as ast from "acorn";
import { fieldsOf, itemsOf, readMember, writeMember } from "./members.js";
import { equals, toText } from "./operators.js";
import type { Scope } from "./scope.js";
import { Refusal } from "./source.js";
import { Choice, Missing, type Value } from "./values.js";

/** How a pattern's names get their values. */
export type Binding = "declareConstant" | "declareVariable" | "assign";

export function keyOf(scope: Scope, key: ast.Expression | ast.PrivateIdentifier, computed: boolean): Value {
  if (key.type === "PrivateIdentifier") throw new Refusal("Private fields are not visible. Use params.");
  return key.type === "Identifier" && !computed ? key.name : scope.evaluate(key);
}

/** Evaluates the parts of a target once, for operators that both read and write it. `write` gives the value. */
export function referenceTo(scope: Scope, node: ast.Pattern | ast.Expression) {
  const member =
    node.type === "MemberExpression" &&
    ([scope.evaluate(node.object), keyOf(scope, node.property, node.computed)] as const);
  return {
    read: () => (member ? readMember(scope.context, ...member) : scope.evaluate(node)),
    write(value: Value): Value {
      if (member) writeMember(scope.context, ...member, value);
      else bind(scope, node as ast.Pattern, value, "assign");
      return value;
    },
  };
}

/** Binds an array pattern's elements, or a function's parameters. */
export function bindEach(scope: Scope, nodes: (ast.Pattern | null)[], items: readonly Value[], how: Binding) {
  for (const [index, node] of nodes.entries()) {
    const reason = `This is value number ${index + 1}, but there are only ${items.length}. Give it a value.`;
    if (node?.type === "RestElement") bind(scope, node.argument, scope.flow.list(items.slice(index)), how);
    else if (node) bind(scope, node, index < items.length ? items[index] : new Missing(reason), how);
  }
}

function bindFields(scope: Scope, node: ast.ObjectPattern, value: Value, how: Binding): void {
  const taken: string[] = [];
  for (const property of node.properties) {
    if (property.type === "RestElement") {
      const rest = [...fieldsOf(scope.context, value)].filter(([key]) => !taken.includes(key));
      bind(scope, property.argument, scope.flow.struct(new Map(rest)), how);
    } else {
      const key = toText(keyOf(scope, property.key, property.computed));
      taken.push(key);
      bind(scope, property.value, readMember(scope.context, value, key), how);
    }
  }
}

export function bind(scope: Scope, node: ast.Pattern, value: Value, how: Binding): void {
  const { context, flow } = scope;
  if (value instanceof Missing) scope.blame(value, node);
  if (node.type === "Identifier") scope[how](node.name, value);
  else if (node.type === "MemberExpression") referenceTo(scope, node).write(value);
  else if (node.type === "ObjectPattern") bindFields(scope, node, value, how);
  else if (node.type === "ArrayPattern") {
    // Arrays in two branches need agree only in the items that are taken.
    const isPartial = value instanceof Choice && node.elements.at(-1)?.type !== "RestElement";
    const items = isPartial
      ? node.elements.map((_, at) => readMember(context, value, at))
      : itemsOf(context, value);
    bindEach(scope, node.elements, items, how);
  } else if (node.type === "AssignmentPattern") {
    const byDefault = (): Value => scope.evaluate(node.right);
    const given = flow.branch(equals(value, undefined, true), byDefault, () => flow.tested(value));
    bind(scope, node.left, given, how);
  }
}

/** The names that a pattern declares. */
export function namesIn(node: ast.Pattern | ast.AssignmentProperty | null): string[] {
  if (node?.type === "Identifier") return [node.name];
  if (node?.type === "ArrayPattern") return node.elements.flatMap(namesIn);
  if (node?.type === "ObjectPattern") return node.properties.flatMap(namesIn);
  if (node?.type === "Property") return namesIn(node.value);
  if (node?.type === "AssignmentPattern") return namesIn(node.left);
  return node?.type === "RestElement" ? namesIn(node.argument) : [];
}
