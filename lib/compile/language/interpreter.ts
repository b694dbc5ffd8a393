// Runs JavaScript on unknown numbers. What depends on them is recorded in a graph; all else (loops, calls,
// arrays, objects) is worked out here and leaves no trace.
import type * as ast from "acorn";
import { show, suggest } from "../../base/errors.js";
import { ARRAY_METHODS } from "./array-methods.js";
import { evaluateExpression } from "./expressions.js";
import { Flow } from "./flow.js";
import { globals, MATH, resizingMethods } from "./globals.js";
import { bindEach } from "./patterns.js";
import { type Context, Scope } from "./scope.js";
import { type AnyFunction, parseFunction, Refusal } from "./source.js";
import { runBody } from "./statements.js";
import { Callable, Missing, type Value } from "./values.js";

const MAX_CALL_DEPTH = 64;
/** How many statements and expressions may be run, so that a program that is too long is refused quickly. */
const MAX_WORK = 1_000_000;

export const TOO_LARGE = "Shorten its loops, or put what they compute in a map or an array in params.";

export class Interpreter implements Context {
  readonly flow = new Flow();
  readonly globals: Scope = new Scope(this);
  readonly #arrayMethods = new Map(Object.entries(resizingMethods(this)));
  #depth = 0;
  #work = 0;

  constructor() {
    for (const [name, value] of Object.entries(globals(this))) this.globals.declareConstant(name, value);
  }

  /** A user's JavaScript function as a value. It sees the names in `outer`. */
  load(name: string, value: AnyFunction, outer = this.globals): Value {
    const fromMath = MATH[value.name];
    if (fromMath instanceof Callable && Reflect.get(Math, value.name) === value) return fromMath;
    const { source, node } = parseFunction(name, value);
    return this.closure(node, new Scope(this, source, outer));
  }

  evaluate(node: ast.Node, scope: Scope): Value {
    const value = this.at(node, scope, () => evaluateExpression(scope, node as ast.Expression));
    return value instanceof Missing ? scope.blame(value, node) : value;
  }

  at<Result>(node: ast.Node, scope: Scope, action: () => Result): Result {
    try {
      if (++this.#work > MAX_WORK) throw new Refusal(`It is too long once unrolled. ${TOO_LARGE}`);
      return action();
    } catch (error) {
      throw error instanceof Refusal ? scope.blame(error, node) : error;
    }
  }

  closure(node: ast.Function, outer: Scope): Callable {
    outer.capture();
    const closure: Callable = new Callable((args, self) =>
      outer.within((scope) => {
        if (node.type !== "ArrowFunctionExpression" && self !== undefined)
          scope.declareConstant("this", self);
        if (node.type === "FunctionExpression" && node.id) scope.declareConstant(node.id.name, closure);
        return scope.within((inner) => this.#call(inner, node, args), { return: [] });
      }),
    );
    return closure;
  }

  #call(scope: Scope, node: ast.Function, args: readonly Value[]): Value {
    if (node.async || node.generator)
      throw new Refusal("Async functions and generators are not supported. Write a plain function.");
    if (++this.#depth > MAX_CALL_DEPTH) {
      throw new Refusal(
        `Calls nest more than ${MAX_CALL_DEPTH} deep: recursion must end after a fixed number of them. ` +
          "Write a loop of a fixed length.",
      );
    }
    bindEach(scope, node.params, args, "declareVariable");
    const result = runBody(scope, node.body);
    this.#depth--;
    return result;
  }

  arrayMethod(name: string): Value {
    if (!this.#arrayMethods.has(name) && Object.hasOwn(ARRAY_METHODS, name))
      this.#arrayMethods.set(name, this.closure(parseFunction(name, ARRAY_METHODS[name]).node, this.globals));
    if (this.#arrayMethods.has(name)) return this.#arrayMethods.get(name);
    const known = new Set(["length", ...this.#arrayMethods.keys(), ...Object.keys(ARRAY_METHODS)]);
    const advice = name in Array.prototype ? "Write a loop instead." : suggest(name, [...known]);
    return new Missing(`Arrays have no ${show(name)} here. ${advice}`);
  }
}
