// The left of an assignment or a declaration: names, members and destructuring.
import type * as ast from "acorn";
import type { Context } from "./context.js";
import { fieldsOf, itemsOf, readMember, writeMember } from "./members.js";
import { equals, toText } from "./operators.js";
import type { Scope } from "./scope.js";
import { Refusal } from "./source.js";
import { Choice, isUndefined, Missing, type Value } from "./values.js";

/** How a pattern's names get their values. */
export type Binding = "declareConstant" | "declareVariable" | "assign";

export function keyOf(context: Context, key: ast.Node, computed: boolean, scope: Scope): Value {
  const node = key as ast.Expression | ast.PrivateIdentifier;
  if (node.type === "PrivateIdentifier") throw new Refusal("Private fields are not visible. Use params.");
  return node.type === "Identifier" && !computed ? node.name : context.evaluate(node, scope);
}

export interface Reference {
  read(): Value;
  write(value: Value): void;
}

/** Evaluates the parts of a target once, for operators that both read and write it. */
export function referenceTo(context: Context, node: ast.Pattern | ast.Expression, scope: Scope): Reference {
  if (node.type !== "MemberExpression") {
    return {
      read: () => context.evaluate(node as ast.Expression, scope),
      write: (value) => bind(context, node as ast.Pattern, value, scope, "assign"),
    };
  }
  const object = context.evaluate(node.object as ast.Expression, scope);
  const key = keyOf(context, node.property, node.computed, scope);
  return {
    read: () => readMember(context, object, key),
    write: (value) => writeMember(context, object, key, value),
  };
}

/** Binds an array pattern's elements, or a function's parameters. */
export function bindEach(
  context: Context,
  patterns: readonly (ast.Pattern | null)[],
  items: readonly Value[],
  scope: Scope,
  how: Binding,
): void {
  patterns.forEach((pattern, index) => {
    if (pattern === null) return;
    if (pattern.type === "RestElement") {
      bind(context, pattern.argument, context.flow.list(items.slice(index)), scope, how);
      return;
    }
    const reason = `This is value number ${index + 1}, but there are only ${items.length}. Give it a value.`;
    bind(context, pattern, index < items.length ? items[index] : new Missing(reason), scope, how);
  });
}

function bindFields(
  context: Context,
  node: ast.ObjectPattern,
  value: Value,
  scope: Scope,
  how: Binding,
): void {
  const taken: string[] = [];
  for (const property of node.properties) {
    if (property.type === "RestElement") {
      const rest = [...fieldsOf(context, value)].filter(([key]) => !taken.includes(key));
      bind(context, property.argument, context.flow.struct(new Map(rest)), scope, how);
    } else {
      const key = toText(context.graph, keyOf(context, property.key, property.computed, scope));
      taken.push(key);
      bind(context, property.value, readMember(context, value, key), scope, how);
    }
  }
}

export function bind(context: Context, node: ast.Pattern, value: Value, scope: Scope, how: Binding): void {
  if (value instanceof Missing) value.place ??= { source: scope.source, node };
  switch (node.type) {
    case "Identifier":
      scope[how](node.name, value);
      break;
    case "MemberExpression":
      referenceTo(context, node, scope).write(value);
      break;
    case "ArrayPattern": {
      // Arrays in two branches need agree only in the items that are taken.
      const isPartial = value instanceof Choice && node.elements.at(-1)?.type !== "RestElement";
      const items = isPartial
        ? node.elements.map((_, at) => readMember(context, value, at))
        : itemsOf(context, value);
      bindEach(context, node.elements, items, scope, how);
      break;
    }
    case "ObjectPattern":
      bindFields(context, node, value, scope, how);
      break;
    case "AssignmentPattern": {
      const { flow, graph } = context;
      const given = flow.branch(
        equals(graph, value, undefined, true),
        () => context.evaluate(node.right, scope),
        () => flow.forEachCase(value, (side) => (isUndefined(side) ? undefined : side)),
      );
      bind(context, node.left, given, scope, how);
    }
  }
}

/** The names that a pattern declares. */
export function namesIn(node: ast.Pattern | null): string[] {
  switch (node?.type) {
    case "Identifier":
      return [node.name];
    case "ArrayPattern":
      return node.elements.flatMap(namesIn);
    case "ObjectPattern":
      return node.properties.flatMap((field) => namesIn(field.type === "Property" ? field.value : field));
    case "AssignmentPattern":
      return namesIn(node.left);
    case "RestElement":
      return namesIn(node.argument);
    default:
      return [];
  }
}
