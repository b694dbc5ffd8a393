import type * as ast from "acorn";
import type { Graph, Node } from "../graph.js";
import type { Flow } from "./flow.js";
import type { Scope } from "./scope.js";
import type { Value } from "./values.js";

/** What the parts of the interpreter ask of the whole, which calls them in turn. */
export interface Context {
  readonly graph: Graph;
  readonly flow: Flow;
  evaluate(node: ast.Expression, scope: Scope): Value;
  call(callee: Value, args: readonly Value[], self?: Value): Value;
  /** Runs `action`, and blames `node` for a refusal that has no place yet. */
  at<Result>(node: ast.Node, scope: Scope, action: () => Result): Result;
  arrayMethod(name: string): Value;
}

/** A loop's bound or an array's size depends on parameters: start again with those as constants. */
export class NeedsConstant extends Error {
  constructor(readonly node: Node) {
    super("A parameter must be a constant.");
  }
}
