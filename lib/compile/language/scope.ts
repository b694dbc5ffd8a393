import type * as ast from "acorn";
import type { Exit, Flow } from "./flow.js";
import { Refusal, type Source } from "./source.js";
import { type Callable, List, type Missing, type Value } from "./values.js";

/** The interpreter as its parts see it. They call each other through it, so that imports run one way. */
export interface Context {
  readonly flow: Flow;
  evaluate(node: ast.Node, scope: Scope): Value;
  /** The function that `node` defines in `scope`. */
  closure(node: ast.Function, scope: Scope): Callable;
  /** Runs `action`, and blames `node` for a refusal that has no place yet. */
  at<Result>(node: ast.Node, scope: Scope, action: () => Result): Result;
  arrayMethod(name: string): Value;
}

/** Where jumps go, by "return", "break", "continue", "break LABEL" and "continue LABEL". */
type Targets = Readonly<Record<string, Exit[]>>;

/** An array of one item, so that the `Flow` merges it after a branch as it does any other. */
class Variable extends List {}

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
  readonly #names = new Map<string, Value>();
  #isCaptured = false;

  constructor(
    readonly context: Context,
    /** Unset outside the user's own functions. */
    readonly source?: Source,
    readonly parent?: Scope,
    readonly targets: Targets = {},
    readonly flow = context.flow,
  ) {}

  evaluate(node: ast.Node): Value {
    return this.context.evaluate(node, this);
  }

  /** Makes `node` the place of a fault that has none yet. */
  blame<Fault extends Refusal | Missing>(fault: Fault, node: ast.Node): Fault {
    fault.place ??= this.source && { source: this.source, node };
    return fault;
  }

  /** Runs `action` in a new scope within this one, which may add targets for jumps. */
  within<Result>(action: (inner: Scope) => Result, targets?: Targets): Result {
    const inner = new Scope(this.context, this.source, this, { ...this.targets, ...targets });
    const result = action(inner);
    if (inner.#isCaptured) return result;
    for (const binding of inner.#names.values()) if (binding instanceof Variable) this.flow.forget(binding);
    return result;
  }

  /** Keeps the variables for a function that may outlive the block. */
  capture(): void {
    this.#isCaptured = true;
    this.parent?.capture();
  }

  get ownNames(): string[] {
    return [...this.#names.keys()];
  }

  declareConstant(name: string, value: Value): void {
    this.#names.set(name, value);
  }

  declareVariable(name: string, value: Value): void {
    this.#names.set(name, this.flow.list([value], new Variable()));
  }

  has(name: string): boolean {
    return this.#names.has(name) || this.parent?.has(name) === true;
  }

  read(name: string): Value {
    const binding = this.#binding(name);
    return binding instanceof Variable ? this.flow.items(binding)[0] : binding;
  }

  assign(name: string, value: Value): void {
    const binding = this.#binding(name);
    if (!(binding instanceof Variable)) throw new Refusal(`"${name}" is a constant. Declare it with let.`);
    this.flow.list([value], binding);
  }

  #binding(name: string): Value {
    if (this.#names.has(name)) return this.#names.get(name);
    if (this.parent === undefined) throw outerName(name);
    return this.parent.#binding(name);
  }
}
