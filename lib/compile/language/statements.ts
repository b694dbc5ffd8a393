import type * as ast from "acorn";
import { Level, Node, not } from "../graph.js";
import { WHAT_COMPILES } from "./expressions.js";
import type { Exit } from "./flow.js";
import { fieldsOf, itemsOf } from "./members.js";
import { equals, NeedsConstant, toBoolean } from "./operators.js";
import { type Binding, bind, namesIn } from "./patterns.js";
import type { Scope } from "./scope.js";
import { Refusal } from "./source.js";
import { Missing, type Value } from "./values.js";

/** Loops are unrolled, so each must end within this many rounds. */
const MAX_ROUNDS = 4096;
/** Rounds whose test is not known while compiling. A loop that has more is taken to have no fixed end. */
const MAX_UNDECIDED_ROUNDS = 256;

const ENDLESS =
  `A loop must end after a fixed number of rounds, at most ${MAX_ROUNDS}. Write ` +
  "for (let i = 0; i < 10; i++), with a break if it may end sooner. " +
  "To wrap an angle, write Math.atan2(Math.sin(a), Math.cos(a)).";
const NO_RESULT = "The function can end without a result. Return one on every path.";

const BINDINGS: Readonly<Record<string, Binding>> = {
  const: "declareConstant",
  let: "declareVariable",
  var: "assign",
};

type CountedLoop = ast.ForStatement | ast.WhileStatement | ast.DoWhileStatement;

function hoistFunctions(statements: readonly ast.Statement[], scope: Scope): void {
  for (const node of statements) {
    if (node.type === "FunctionDeclaration")
      scope.declareVariable(node.id.name, scope.context.closure(node, scope));
  }
}

/** The names that `var` declares within a statement, which belong to the whole function. */
function varNames(node: unknown): string[] {
  if (Array.isArray(node)) return node.flatMap(varNames);
  const inner = node as ast.AnyNode | null | undefined;
  if (inner?.type === "VariableDeclaration")
    return inner.kind === "var" ? inner.declarations.flatMap(({ id }) => namesIn(id)) : [];
  return inner && /Statement$|^SwitchCase$/.test(inner.type) ? varNames(Object.values(inner)) : [];
}

/** Runs `action` in a new scope. The `jumps` that are made in it, such as "break", land at its end. */
function landing(scope: Scope, jumps: readonly string[], action: (inner: Scope) => void): void {
  const exits: Exit[] = [];
  const runAndJoin = (inner: Scope): void => {
    action(inner);
    scope.flow.join(exits);
  };
  scope.within(runAndJoin, Object.fromEntries(jumps.map((jump) => [jump, exits])));
}

/** Runs a loop's body once. */
function runRound(scope: Scope, body: ast.Statement, labels: readonly string[]): void {
  landing(scope, ["continue", ...labels.map((label) => `continue ${label}`)], (inner) => run(inner, body));
}

function runCountedLoop(scope: Scope, node: CountedLoop, labels: readonly string[]): void {
  const { flow } = scope;
  const { init, update } = node as Partial<ast.ForStatement>;
  if (init?.type === "VariableDeclaration") run(scope, init);
  else if (init) scope.evaluate(init);
  const counters = init?.type === "VariableDeclaration" && init.kind === "let" ? scope.ownNames : [];
  let undecidedRounds = 0;
  for (let round = 0; flow.isReached; round++) {
    if (round > MAX_ROUNDS || undecidedRounds > MAX_UNDECIDED_ROUNDS) throw new Refusal(ENDLESS);
    if (node.test && (round > 0 || node.type !== "DoWhileStatement")) {
      const goesOn = toBoolean(scope.evaluate(node.test));
      if (goesOn instanceof Node) {
        // `i < p.rounds` is a bound, so it is compiled in. `i < 9 && p.isOn` has a fixed end as it is.
        if (goesOn.level <= Level.estimable && node.test.type !== "LogicalExpression")
          throw new NeedsConstant(goesOn);
        undecidedRounds++;
      }
      flow.branch(not(goesOn), () => flow.jump(scope.targets.break));
      if (!flow.isReached) break;
    }
    // Each round has its own copy of the counters, which a function made in it keeps.
    scope.within((inner) => {
      for (const name of counters) inner.declareVariable(name, scope.read(name));
      runRound(inner, node.body, labels);
      if (flow.isReached) for (const name of counters) scope.assign(name, inner.read(name));
    });
    if (update && flow.isReached) scope.evaluate(update);
  }
}

function runEach(scope: Scope, node: ast.ForOfStatement | ast.ForInStatement, labels: readonly string[]) {
  const { context, flow } = scope;
  const { left } = node;
  const over = scope.evaluate(node.right);
  const keys = node.type === "ForInStatement" ? [...fieldsOf(context, over).keys()] : undefined;
  for (let round = 0; flow.isReached; round++) {
    // Read each round, since the body may change the array.
    const items = keys ?? itemsOf(context, over);
    if (round >= items.length) break;
    scope.within((inner) => {
      if (left.type !== "VariableDeclaration") bind(inner, left, items[round], "assign");
      else bind(inner, left.declarations[0].id, items[round], BINDINGS[left.kind]);
      runRound(inner, node.body, labels);
    });
  }
}

function runSwitch(scope: Scope, { discriminant, cases }: ast.SwitchStatement): void {
  const { flow, targets } = scope;
  const value = scope.evaluate(discriminant);
  const entries = cases.map((): Exit[] => []);
  for (const { consequent } of cases) hoistFunctions(consequent, scope);
  cases.forEach(({ test }, index) => {
    if (test && flow.isReached)
      flow.branch(equals(value, scope.evaluate(test), true), () => flow.jump(entries[index]));
  });
  flow.jump(entries[cases.findIndex(({ test }) => !test)] ?? targets.break);
  cases.forEach(({ consequent }, index) => {
    flow.join(entries[index]);
    for (const statement of consequent) run(scope, statement);
  });
}

function declare(scope: Scope, { kind, declarations }: ast.VariableDeclaration): void {
  if (!(kind in BINDINGS)) throw new Refusal(`${kind} is not supported. Use const.`);
  for (const { id, init } of declarations)
    if (init || kind !== "var") bind(scope, id, init ? scope.evaluate(init) : undefined, BINDINGS[kind]);
}

function runBlock(scope: Scope, statements: readonly ast.Statement[]): void {
  hoistFunctions(statements, scope);
  for (const statement of statements) run(scope, statement);
}

function dispatch(scope: Scope, node: ast.Statement, labels: readonly string[]): unknown {
  const { flow, targets } = scope;
  switch (node.type) {
    case "EmptyStatement":
    case "DebuggerStatement":
    case "FunctionDeclaration":
      return undefined;
    case "ExpressionStatement":
      return scope.evaluate(node.expression);
    case "VariableDeclaration":
      return declare(scope, node);
    case "BlockStatement":
      return scope.within((inner) => runBlock(inner, node.body));
    case "IfStatement":
      return flow.branch(
        toBoolean(scope.evaluate(node.test)),
        () => run(scope, node.consequent),
        () => (node.alternate ? run(scope, node.alternate) : undefined),
      );
    case "ReturnStatement":
      return flow.jump(
        targets.return,
        node.argument ? scope.evaluate(node.argument) : new Missing(NO_RESULT),
      );
    case "BreakStatement":
    case "ContinueStatement": {
      const word = node.type === "BreakStatement" ? "break" : "continue";
      return flow.jump(targets[node.label ? `${word} ${node.label.name}` : word]);
    }
    case "LabeledStatement": {
      const { name } = node.label;
      return landing(scope, [`break ${name}`], (inner) => run(inner, node.body, [...labels, name]));
    }
    case "ForStatement":
    case "WhileStatement":
    case "DoWhileStatement":
      return landing(scope, ["break"], (inner) => runCountedLoop(inner, node, labels));
    case "ForOfStatement":
    case "ForInStatement":
      return landing(scope, ["break"], (inner) => runEach(inner, node, labels));
    case "SwitchStatement":
      return landing(scope, ["break"], (inner) => runSwitch(inner, node));
    case "ThrowStatement":
    case "TryStatement":
      throw new Refusal("A rollout cannot throw or catch. To rule a state out, return a large cost.");
    default:
      throw new Refusal(`This kind of statement is not supported. ${WHAT_COMPILES}`);
  }
}

function run(scope: Scope, node: ast.Statement, labels: readonly string[] = []): undefined {
  if (scope.flow.isReached) scope.context.at(node, scope, () => dispatch(scope, node, labels));
}

/** Runs a function's body in the scope of its parameters, and gives its result. */
export function runBody(scope: Scope, body: ast.Function["body"]): Value {
  if (body.type !== "BlockStatement") return scope.evaluate(body);
  for (const name of varNames(body))
    if (!scope.ownNames.includes(name)) scope.declareVariable(name, undefined);
  runBlock(scope, body.body);
  return scope.flow.join(scope.targets.return, scope.blame(new Missing(NO_RESULT), body));
}
