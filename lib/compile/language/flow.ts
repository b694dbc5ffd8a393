// Control flow without branches: both sides of an undecided condition are run, each on its own copy of
// the variables, and the copies are merged with selects where the paths meet again.
import { and, isBoolean, not, or, select, type Term } from "../graph.js";
import { Refusal } from "./source.js";
import { Choice, isTerm, isUndefined, List, Missing, Struct, type Value } from "./values.js";

type Cell = List | Struct;
type Fields = ReadonlyMap<string, Value>;

/** The content of an array whose length differs between two paths. It is a fault only if it is read. */
const UNEVEN = Symbol("uneven");

/** What a cell holds on one path. Paths share it, so it is never changed in place. */
type Content = readonly Value[] | Fields | typeof UNEVEN;

/** A link in the chain of conditions under which a path is taken. */
interface Decision {
  readonly condition: Term;
  readonly before?: Decision;
  readonly depth: number;
}

/** One way through the branches so far, and what the arrays, objects and variables hold there. */
interface Path {
  readonly decision: Decision;
  cells: Map<Cell, Content>;
  /** Whether `cells` must be copied before it is written. */
  shared: boolean;
}

/** A path that left by `return`, `break` or `continue`, and is merged in again where that leads. */
export interface Exit {
  readonly path: Path;
  readonly value: Value;
}

function after(before: Decision, condition: Term): Decision {
  return condition === true ? before : { condition, before, depth: before.depth + 1 };
}

export class Flow {
  /** Unset after a jump, since the code that follows is not reached. */
  #path: Path | undefined = { decision: { condition: true, depth: 0 }, cells: new Map(), shared: false };

  get isReached(): boolean {
    return this.#path !== undefined;
  }

  /** Drops a variable that has gone out of scope, so that branches copy less. */
  forget(variable: Cell): void {
    if (this.isReached) this.#writable().delete(variable);
  }

  items(list: List): readonly Value[] {
    const items = list.frozen ?? this.#live().cells.get(list);
    if (items !== UNEVEN) return items as readonly Value[];
    throw new Refusal(
      "The length of this array depends on a value that is not known while compiling. " +
        "Keep every item, and put the condition where the items are used: sum += isNear ? cost : 0.",
    );
  }

  fields(struct: Struct): Fields {
    return struct.frozen ?? (this.#live().cells.get(struct) as Fields);
  }

  /** Makes an array, or replaces the items of `list`. */
  list(items: readonly Value[], list = new List()): List {
    return this.#store(list, items);
  }

  struct(fields: Fields, struct = new Struct()): Struct {
    return this.#store(struct, fields);
  }

  choose(condition: Term, yes: Value, no: Value): Value {
    if (condition === true || Object.is(yes, no)) return yes;
    if (condition === false) return no;
    if (isTerm(yes) && isTerm(no) && isBoolean(yes) === isBoolean(no)) return select(condition, yes, no);
    return new Choice(condition, yes, no);
  }

  branch(condition: Term, yes: () => Value, no: () => Value = () => undefined): Value {
    const known = this.#known(condition);
    if (known !== undefined) return known ? yes() : no();
    const { decision, cells } = this.#live();
    const exits: Exit[] = [];
    this.#path = { decision: after(decision, condition), cells, shared: true };
    this.jump(exits, yes());
    this.#path = { decision: after(decision, not(condition)), cells, shared: true };
    return this.join(exits, no());
  }

  /** Runs `action` on each thing that `value` may be. */
  forEachCase(value: Value, action: (value: Value) => Value): Value {
    if (!(value instanceof Choice)) return action(value);
    return this.branch(
      value.condition,
      () => this.forEachCase(value.yes, action),
      () => this.forEachCase(value.no, action),
    );
  }

  /** `value` on the present path, where a `Missing` has been tested for and so is no longer a mistake. */
  tested(value: Value): Value {
    return this.forEachCase(value, (side) => (isUndefined(side) ? undefined : side));
  }

  jump(target: Exit[], value?: Value): undefined {
    if (this.#path !== undefined) target.push({ path: this.#path, value });
    this.#path = undefined;
  }

  /** Merges the paths that jumped here with the present one, and their values with `value`. */
  join(exits: readonly Exit[], value?: Value): Value {
    let joined = value;
    for (const exit of exits.toReversed()) {
      if (this.#path === undefined) [this.#path, joined] = [exit.path, exit.value];
      else joined = this.choose(this.#absorb(exit.path), exit.value, joined);
    }
    return joined;
  }

  #live(): Path {
    if (this.#path === undefined) throw new Error("Unreachable code was run.");
    return this.#path;
  }

  #writable(): Map<Cell, Content> {
    const path = this.#live();
    if (path.shared) [path.cells, path.shared] = [new Map(path.cells), false];
    return path.cells;
  }

  #store<Container extends Cell>(container: Container, content: Content): Container {
    if (container.frozen !== undefined) {
      throw new Refusal(
        "Parameters cannot be changed during a rollout. Change a copy, or make the value a state.",
      );
    }
    this.#writable().set(container, content);
    return container;
  }

  /** Whether the condition holds on the present path, if the branches taken so far decide it. */
  #known(condition: Term): boolean | undefined {
    if (typeof condition === "boolean") return condition;
    const opposite = not(condition);
    for (let at: Decision | undefined = this.#live().decision; at !== undefined; at = at.before) {
      if (at.condition === condition || at.condition === opposite) return at.condition === condition;
    }
    return undefined;
  }

  /** Merges `other` into the present path, and gives the condition under which it was `other`. */
  #absorb(other: Path): Term {
    const own = this.#live();
    let [theirs, ours] = [other.decision, own.decision];
    let [isTheirs, isOurs]: Term[] = [true, true];
    while (theirs !== ours) {
      if (theirs.depth >= ours.depth)
        [isTheirs, theirs] = [and(theirs.condition, isTheirs), theirs.before as Decision];
      else [isOurs, ours] = [and(ours.condition, isOurs), ours.before as Decision];
    }
    this.#path = { ...own, decision: after(ours, or(isTheirs, isOurs)) };
    if (other.cells === own.cells) return isTheirs;
    const cells = this.#writable();
    for (const [cell, content] of other.cells) {
      const present = cells.get(cell);
      if (present !== content)
        cells.set(cell, present === undefined ? content : this.#merged(isTheirs, content, present));
    }
    return isTheirs;
  }

  #merged(condition: Term, yes: Content, no: Content): Content {
    if (yes instanceof Map && no instanceof Map) {
      const field = (fields: Fields, key: string): Value =>
        fields.has(key) ? fields.get(key) : new Missing(`"${key}" is set in one branch only. Set it in all.`);
      const keys = [...yes.keys(), ...no.keys()];
      return new Map(keys.map((key) => [key, this.choose(condition, field(yes, key), field(no, key))]));
    }
    if (!Array.isArray(yes) || !Array.isArray(no) || yes.length !== no.length) return UNEVEN;
    return yes.map((item, index) => this.choose(condition, item, no[index]));
  }
}
