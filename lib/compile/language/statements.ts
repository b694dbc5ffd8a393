import type * as ast from "acorn";
import { Level, Node } from "../graph.js";
import { type Context, NeedsConstant } from "./context.js";
import { WHAT_COMPILES } from "./expressions.js";
import type { Exit } from "./flow.js";
import { fieldsOf, itemsOf } from "./members.js";
import { equals, toBoolean } from "./operators.js";
import { type Binding, bind, namesIn } from "./patterns.js";
import { Closure, type Scope } from "./scope.js";
import { Refusal } from "./source.js";
import { Missing } from "./values.js";

/** Loops are unrolled, so each must end within this many rounds. */
const MAX_ROUNDS = 4096;
/** A loop may also end early, on a test of the state; one that only ends so is found out after this many. */
const MAX_UNDECIDED_ROUNDS = 256;

const BINDINGS: Readonly<Record<string, Binding>> = {
  const: "declareConstant",
  let: "declareVariable",
  var: "assign",
};

/** Where jumps go, by "return", "break", "continue", "break LABEL" and "continue LABEL". */
type Targets = Readonly<Record<string, Exit[]>>;

interface Frame {
  readonly context: Context;
  readonly scope: Scope;
  readonly targets: Targets;
}

type CountedLoop = ast.ForStatement | ast.WhileStatement | ast.DoWhileStatement;

function hoistFunctions(statements: readonly ast.Statement[], scope: Scope): void {
  for (const node of statements) {
    if (node.type === "FunctionDeclaration")
      scope.declareVariable(node.id.name, new Closure(node, scope.capture()));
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
function runRound(frame: Frame, body: ast.Statement, breaks: Exit[], labels: readonly string[]): void {
  const continues: Exit[] = [];
  const labelled = Object.fromEntries(labels.map((label) => [`continue ${label}`, continues]));
  run({ ...frame, targets: { ...frame.targets, ...labelled, break: breaks, continue: continues } }, body);
  frame.context.flow.join(continues);
}

function endlessLoop(): Refusal {
  return new Refusal(
    `A loop must end after a fixed number of rounds, at most ${MAX_ROUNDS}. Write ` +
      "for (let i = 0; i < 10; i++), with a break if it may end sooner. " +
      "To wrap an angle, write Math.atan2(Math.sin(a), Math.cos(a)).",
  );
}

function runCountedLoop(frame: Frame, node: CountedLoop, labels: readonly string[]): void {
  const { context, scope } = frame;
  const { graph, flow } = context;
  const { init, update } = node as Partial<ast.ForStatement>;
  if (init?.type === "VariableDeclaration") run(frame, init);
  else if (init) context.evaluate(init, scope);
  const counters = init?.type === "VariableDeclaration" && init.kind === "let" ? scope.ownNames : [];
  const breaks: Exit[] = [];
  let undecidedRounds = 0;
  for (let round = 0; flow.isReached; round++) {
    if (round > MAX_ROUNDS || undecidedRounds > MAX_UNDECIDED_ROUNDS) throw endlessLoop();
    if (node.test && (round > 0 || node.type !== "DoWhileStatement")) {
      const goesOn = toBoolean(graph, context.evaluate(node.test, scope));
      if (goesOn instanceof Node) {
        if (goesOn.level <= Level.estimable && node.test.type !== "LogicalExpression")
          throw new NeedsConstant(goesOn);
        undecidedRounds++;
      }
      flow.branch(graph.not(goesOn), () => flow.jump(breaks));
      if (!flow.isReached) break;
    }
    // Each round has its own copy of the counters, which a function made in it keeps.
    scope.within((inner) => {
      for (const name of counters) inner.declareVariable(name, scope.read(name));
      runRound({ ...frame, scope: inner }, node.body, breaks, labels);
      if (flow.isReached) for (const name of counters) scope.assign(name, inner.read(name));
    });
    if (update && flow.isReached) context.evaluate(update, scope);
  }
  flow.join(breaks);
}

function runEach(
  frame: Frame,
  node: ast.ForOfStatement | ast.ForInStatement,
  labels: readonly string[],
): void {
  const { context, scope } = frame;
  const { left } = node;
  const over = context.evaluate(node.right, scope);
  const keys = node.type === "ForInStatement" ? [...fieldsOf(context, over).keys()] : undefined;
  const breaks: Exit[] = [];
  for (let round = 0; context.flow.isReached; round++) {
    // Read each round, since the body may change the array.
    const items = keys ?? itemsOf(context, over);
    if (round >= items.length) break;
    scope.within((inner) => {
      if (left.type !== "VariableDeclaration") bind(context, left, items[round], inner, "assign");
      else bind(context, left.declarations[0].id, items[round], inner, BINDINGS[left.kind]);
      runRound({ ...frame, scope: inner }, node.body, breaks, labels);
    });
  }
  context.flow.join(breaks);
}

function runSwitch(frame: Frame, { discriminant, cases }: ast.SwitchStatement): void {
  const { context, scope, targets } = frame;
  const { graph, flow } = context;
  const value = context.evaluate(discriminant, scope);
  const entries = cases.map((): Exit[] => []);
  const breaks: Exit[] = [];
  for (const { consequent } of cases) hoistFunctions(consequent, scope);
  cases.forEach(({ test }, index) => {
    if (test && flow.isReached)
      flow.branch(equals(graph, value, context.evaluate(test, scope), true), () => flow.jump(entries[index]));
  });
  flow.jump(entries[cases.findIndex(({ test }) => !test)] ?? breaks);
  cases.forEach(({ consequent }, index) => {
    flow.join(entries[index]);
    for (const statement of consequent) run({ ...frame, targets: { ...targets, break: breaks } }, statement);
  });
  flow.join(breaks);
}

function declare({ context, scope }: Frame, { kind, declarations }: ast.VariableDeclaration): void {
  if (!(kind in BINDINGS)) throw new Refusal(`${kind} is not supported. Use const.`);
  for (const { id, init } of declarations) {
    if (init || kind !== "var")
      bind(context, id, init ? context.evaluate(init, scope) : undefined, scope, BINDINGS[kind]);
  }
}

function runBlock(frame: Frame, statements: readonly ast.Statement[]): void {
  hoistFunctions(statements, frame.scope);
  for (const statement of statements) run(frame, statement);
}

function dispatch(frame: Frame, node: ast.Statement, labels: readonly string[]): unknown {
  const { context, scope, targets } = frame;
  const { graph, flow } = context;
  const inBlock = (action: (inner: Frame) => void): void =>
    scope.within((inner) => action({ ...frame, scope: inner }));
  switch (node.type) {
    case "EmptyStatement":
    case "DebuggerStatement":
    case "FunctionDeclaration":
      return undefined;
    case "ExpressionStatement":
      return context.evaluate(node.expression, scope);
    case "VariableDeclaration":
      return declare(frame, node);
    case "BlockStatement":
      return inBlock((inner) => runBlock(inner, node.body));
    case "IfStatement":
      return flow.branch(
        toBoolean(graph, context.evaluate(node.test, scope)),
        () => run(frame, node.consequent),
        () => (node.alternate ? run(frame, node.alternate) : undefined),
      );
    case "ReturnStatement":
      return flow.jump(targets.return, node.argument ? context.evaluate(node.argument, scope) : noResult());
    case "BreakStatement":
    case "ContinueStatement": {
      const word = node.type === "BreakStatement" ? "break" : "continue";
      return flow.jump(targets[node.label ? `${word} ${node.label.name}` : word]);
    }
    case "LabeledStatement": {
      const breaks: Exit[] = [];
      const { name } = node.label;
      run({ ...frame, targets: { ...targets, [`break ${name}`]: breaks } }, node.body, [...labels, name]);
      return flow.join(breaks);
    }
    case "ForStatement":
    case "WhileStatement":
    case "DoWhileStatement":
      return inBlock((inner) => runCountedLoop(inner, node, labels));
    case "ForOfStatement":
    case "ForInStatement":
      return runEach(frame, node, labels);
    case "SwitchStatement":
      return inBlock((inner) => runSwitch(inner, node));
    case "ThrowStatement":
    case "TryStatement":
      throw new Refusal("A rollout cannot throw or catch. To rule a state out, return a large cost.");
    default:
      throw new Refusal(`This kind of statement is not supported. ${WHAT_COMPILES}`);
  }
}

function run(frame: Frame, node: ast.Statement, labels: readonly string[] = []): undefined {
  const { context, scope } = frame;
  if (context.flow.isReached) context.at(node, scope, () => dispatch(frame, node, labels));
}

export function noResult(): Missing {
  return new Missing("The function can end without a result. Return one on every path.");
}

/** Runs a function's body in the scope of its parameters. Each `return` adds to `returns`. */
export function runBody(context: Context, body: ast.BlockStatement, scope: Scope, returns: Exit[]): void {
  for (const name of varNames(body))
    if (!scope.ownNames.includes(name)) scope.declareVariable(name, undefined);
  runBlock({ context, scope, targets: { return: returns } }, body.body);
}
