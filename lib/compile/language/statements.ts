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

/** Runs a loop's body once. A `continue` lands at its end. */
function runRound(scope: Scope, body: ast.Statement, breaks: Exit[], labels: readonly string[]): void {
  const continues: Exit[] = [];
  const labelled = Object.fromEntries(labels.map((label) => [`continue ${label}`, continues]));
  scope.within((inner) => run(inner, body), { ...labelled, break: breaks, continue: continues });
  scope.flow.join(continues);
}

function endlessLoop(): Refusal {
  return new Refusal(
    `A loop must end after a fixed number of rounds, at most ${MAX_ROUNDS}. Write ` +
      "for (let i = 0; i < 10; i++), with a break if it may end sooner. " +
      "To wrap an angle, write Math.atan2(Math.sin(a), Math.cos(a)).",
  );
}

function runCountedLoop(scope: Scope, node: CountedLoop, labels: readonly string[]): void {
  const { flow } = scope;
  const { init, update } = node as Partial<ast.ForStatement>;
  if (init?.type === "VariableDeclaration") run(scope, init);
  else if (init) scope.evaluate(init);
  const counters = init?.type === "VariableDeclaration" && init.kind === "let" ? scope.ownNames : [];
  const breaks: Exit[] = [];
  let undecidedRounds = 0;
  for (let round = 0; flow.isReached; round++) {
    if (round > MAX_ROUNDS || undecidedRounds > MAX_UNDECIDED_ROUNDS) throw endlessLoop();
    if (node.test && (round > 0 || node.type !== "DoWhileStatement")) {
      const goesOn = toBoolean(scope.evaluate(node.test));
      if (goesOn instanceof Node) {
        if (goesOn.level <= Level.estimable && node.test.type !== "LogicalExpression")
          throw new NeedsConstant(goesOn);
        undecidedRounds++;
      }
      flow.branch(not(goesOn), () => flow.jump(breaks));
      if (!flow.isReached) break;
    }
    // Each round has its own copy of the counters, which a function made in it keeps.
    scope.within((inner) => {
      for (const name of counters) inner.declareVariable(name, scope.read(name));
      runRound(inner, node.body, breaks, labels);
      if (flow.isReached) for (const name of counters) scope.assign(name, inner.read(name));
    });
    if (update && flow.isReached) scope.evaluate(update);
  }
  flow.join(breaks);
}

function runEach(scope: Scope, node: ast.ForOfStatement | ast.ForInStatement, labels: readonly string[]) {
  const { context, flow } = scope;
  const { left } = node;
  const over = scope.evaluate(node.right);
  const keys = node.type === "ForInStatement" ? [...fieldsOf(context, over).keys()] : undefined;
  const breaks: Exit[] = [];
  for (let round = 0; flow.isReached; round++) {
    // Read each round, since the body may change the array.
    const items = keys ?? itemsOf(context, over);
    if (round >= items.length) break;
    scope.within((inner) => {
      if (left.type !== "VariableDeclaration") bind(inner, left, items[round], "assign");
      else bind(inner, left.declarations[0].id, items[round], BINDINGS[left.kind]);
      runRound(inner, node.body, breaks, labels);
    });
  }
  flow.join(breaks);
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
  flow.join(targets.break);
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
      return flow.jump(targets.return, node.argument ? scope.evaluate(node.argument) : noResult());
    case "BreakStatement":
    case "ContinueStatement": {
      const word = node.type === "BreakStatement" ? "break" : "continue";
      return flow.jump(targets[node.label ? `${word} ${node.label.name}` : word]);
    }
    case "LabeledStatement": {
      const breaks: Exit[] = [];
      const { name } = node.label;
      scope.within((inner) => run(inner, node.body, [...labels, name]), { [`break ${name}`]: breaks });
      return flow.join(breaks);
    }
    case "ForStatement":
    case "WhileStatement":
    case "DoWhileStatement":
      return scope.within((inner) => runCountedLoop(inner, node, labels));
    case "ForOfStatement":
    case "ForInStatement":
      return runEach(scope, node, labels);
    case "SwitchStatement":
      return scope.within((inner) => runSwitch(inner, node), { break: [] });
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

function noResult(): Missing {
  return new Missing("The function can end without a result. Return one on every path.");
}

/** Runs a function's body in the scope of its parameters, and gives its result. */
export function runBody(scope: Scope, body: ast.Function["body"]): Value {
  if (body.type !== "BlockStatement") return scope.evaluate(body);
  for (const name of varNames(body))
    if (!scope.ownNames.includes(name)) scope.declareVariable(name, undefined);
  runBlock(scope, body.body);
  return scope.flow.join(scope.targets.return, scope.blame(noResult(), body));
}
