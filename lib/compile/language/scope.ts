import type * as ast from "acorn";
import { type Flow, Variable } from "./flow.js";
import { Refusal, type Source } from "./source.js";
import { Callable, type Value } from "./values.js";

/** The advice for a name from outside a function. */
export function outerName(name: string): Refusal {
  return new Refusal(
    `"${name}" is not declared before this point of the function, and only a function's own source is ` +
      `visible. Declare it inside the function. Or pass a value in params and read it as p.${name}, or a ` +
      `function in helpers and call it as p.${name}(…).`,
  );
}

/** The names of a block or a function. */
export class Scope {
  readonly #names = new Map<string, Value | Variable>();
  #isCaptured = false;

  constructor(
    readonly flow: Flow,
    readonly source: Source,
    readonly parent?: Scope,
  ) {}

  /** Runs `action` in a new scope within this one. */
  within<Result>(action: (inner: Scope) => Result): Result {
    const inner = new Scope(this.flow, this.source, this);
    const result = action(inner);
    if (inner.#isCaptured) return result;
    for (const binding of inner.#names.values()) if (binding instanceof Variable) this.flow.forget(binding);
    return result;
  }

  /** Keeps the variables for a function that may outlive the block. */
  capture(): this {
    this.#isCaptured = true;
    this.parent?.capture();
    return this;
  }

  get ownNames(): string[] {
    return [...this.#names.keys()];
  }

  declareConstant(name: string, value: Value): void {
    this.#names.set(name, value);
  }

  declareVariable(name: string, value: Value): void {
    const variable = new Variable();
    this.#names.set(name, variable);
    this.flow.write(variable, value);
  }

  has(name: string): boolean {
    return this.#names.has(name) || this.parent?.has(name) === true;
  }

  read(name: string): Value {
    const binding = this.#binding(name);
    return binding instanceof Variable ? this.flow.read(binding) : binding;
  }

  assign(name: string, value: Value): void {
    const binding = this.#binding(name);
    if (!(binding instanceof Variable)) throw new Refusal(`"${name}" is a constant. Declare it with let.`);
    this.flow.write(binding, value);
  }

  #binding(name: string): Value | Variable {
    if (this.#names.has(name)) return this.#names.get(name);
    if (this.parent === undefined) throw outerName(name);
    return this.parent.#binding(name);
  }
}

export class Closure extends Callable {
  constructor(
    readonly node: ast.Function,
    readonly scope: Scope,
  ) {
    super();
  }
}
