// Runs JavaScript on unknown numbers. What depends on them is recorded in a graph; all else (loops, calls,
// arrays, objects) is worked out here and leaves no trace.
import type * as ast from "acorn";
import { show, suggest } from "../../base/errors.js";
import { Graph } from "../graph.js";
import { ARRAY_METHODS } from "./array-methods.js";
import type { Context } from "./context.js";
import { evaluateExpression } from "./expressions.js";
import { type Exit, Flow } from "./flow.js";
import { globals, mathMembers, resizingMethods } from "./globals.js";
import { bindEach } from "./patterns.js";
import { Closure, Scope } from "./scope.js";
import { type AnyFunction, parseFunction, Refusal } from "./source.js";
import { noResult, runBody } from "./statements.js";
import { Builtin, Missing, type Value, wrongKind } from "./values.js";

const MAX_CALL_DEPTH = 64;
/** Of statements and expressions run. It bounds the time that a refusal takes. */
const MAX_WORK = 1_000_000;

export const TOO_LARGE = "Shorten its loops, or put what they compute in a map or an array in params.";

export class Interpreter implements Context {
  readonly graph = new Graph();
  readonly flow = new Flow(this.graph);
  readonly #math = mathMembers(this.graph);
  readonly #globals = globals(this, this.#math);
  readonly #arrayMethods = new Map(Object.entries(resizingMethods(this)));
  #depth = 0;
  #work = 0;

  /** A JavaScript function as a value. It sees the globals, and whatever is then declared in its scope. */
  load(name: string | undefined, value: AnyFunction): Closure | Builtin {
    const fromMath = Reflect.get(Math, value.name) === value ? this.#math[value.name] : undefined;
    if (fromMath instanceof Builtin) return fromMath;
    const { source, node } = parseFunction(name, value);
    const scope = new Scope(this.flow, source);
    for (const [key, member] of Object.entries(this.#globals)) scope.declareConstant(key, member);
    return new Closure(node, scope);
  }

  evaluate(node: ast.Expression, scope: Scope): Value {
    const value = this.at(node, scope, () => evaluateExpression(this, node, scope));
    if (value instanceof Missing && scope.source.name !== undefined)
      value.place ??= { source: scope.source, node };
    return value;
  }

  at<Result>(node: ast.Node, { source }: Scope, action: () => Result): Result {
    try {
      if (++this.#work > MAX_WORK) throw new Refusal(`It is too long once unrolled. ${TOO_LARGE}`);
      return action();
    } catch (error) {
      if (error instanceof Refusal && source.name !== undefined) error.place ??= { source, node };
      throw error;
    }
  }

  call(callee: Value, args: readonly Value[], self?: Value): Value {
    if (callee instanceof Builtin) return callee.run(args, self);
    if (!(callee instanceof Closure)) throw wrongKind(callee, "a function");
    const { node } = callee;
    if (node.async || node.generator)
      throw new Refusal("Async functions and generators are not supported. Write a plain function.");
    if (++this.#depth > MAX_CALL_DEPTH) {
      throw new Refusal(
        `Calls nest more than ${MAX_CALL_DEPTH} deep: recursion must end after a fixed number of them. ` +
          "Write a loop of a fixed length.",
      );
    }
    const result = callee.scope.within((scope) => {
      if (node.type !== "ArrowFunctionExpression" && self !== undefined) scope.declareConstant("this", self);
      if (node.type === "FunctionExpression" && node.id) scope.declareConstant(node.id.name, callee);
      return scope.within((inner) => this.#run(node, args, inner));
    });
    this.#depth--;
    return result;
  }

  arrayMethod(name: string): Value {
    if (!this.#arrayMethods.has(name) && Object.hasOwn(ARRAY_METHODS, name))
      this.#arrayMethods.set(name, this.load(undefined, ARRAY_METHODS[name as keyof typeof ARRAY_METHODS]));
    if (this.#arrayMethods.has(name)) return this.#arrayMethods.get(name);
    const known = new Set(["length", ...this.#arrayMethods.keys(), ...Object.keys(ARRAY_METHODS)]);
    const advice = name in Array.prototype ? "Write a loop instead." : suggest(name, [...known]);
    return new Missing(`Arrays have no ${show(name)} here. ${advice}`);
  }

  #run({ params, body }: ast.Function, args: readonly Value[], scope: Scope): Value {
    bindEach(this, params, args, scope, "declareVariable");
    if (body.type !== "BlockStatement") return this.evaluate(body, scope);
    const returns: Exit[] = [];
    runBody(this, body, scope, returns);
    const nothing = noResult();
    if (scope.source.name !== undefined) nothing.place = { source: scope.source, node: body };
    return this.flow.join(returns, nothing);
  }
}
