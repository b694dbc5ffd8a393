// A function's source, and how a fault in it is reported.
import type * as ast from "acorn";
import { InputError, messageOf } from "../../base/errors.js";

export type AnyFunction = (...values: never[]) => unknown;

export interface Source {
  /** As the user knows it: "step", "helpers.wrap". */
  readonly name: string;
  readonly text: string;
  /** How many brackets were put round the function's own text, so that it parses. */
  readonly brackets?: number;
}

export interface Place {
  readonly source: Source;
  readonly node: ast.Node;
}

/** Something that cannot be compiled. The message gives the cause and what to write instead. */
export class Refusal extends Error {
  constructor(
    message: string,
    /** The innermost piece of the user's source; it is filled in on the way out. */
    public place?: Place,
  ) {
    super(message);
  }
}

/** A refusal as the user reads it. The function's text and the position give the line in its file. */
export class CompileError extends InputError {
  constructor(
    message: string,
    readonly functionText: string,
    /** Of the fault, within that text. */
    readonly position: number,
  ) {
    super(message);
  }
}

const MOST_QUOTED_CHARACTERS = 160;

function excerpt(text: string): string {
  const line = text.replace(/[\s\p{Cc}]+/gu, " ");
  return line.length > MOST_QUOTED_CHARACTERS ? `${line.slice(0, MOST_QUOTED_CHARACTERS)}…` : line;
}

/** The error for a refusal that arose while compiling the function `root`. */
export function explain({ message, place }: Refusal, root: Source): InputError {
  const { name, text, brackets = 0 } = place?.source ?? root;
  const caller = name === root.name ? "" : `, which ${root.name} calls,`;
  const quoted = excerpt(text.slice(place?.node.start, place?.node.end));
  return new CompileError(
    `The function ${name}${caller} cannot be compiled at\n    ${quoted}\n${message}`,
    text.slice(brackets, text.length - brackets).trimEnd(),
    (place?.node.start ?? 0) - brackets,
  );
}

/** Loaded on first use, so that a program with no functions of its own does not pay for it. */
export const acorn = (): typeof ast => require("acorn");

const SYNTAX: ast.Options = { ecmaVersion: "latest", allowImportExportEverywhere: true };

export function parseFunction(name: string, value: AnyFunction): Place & { node: ast.Function } {
  const own = String(value);
  let fault = "It is no plain function";
  // A method's source, such as `step(x) {…}`, is valid only inside an object.
  for (const [at, text] of [`(${own}\n)`, `({${own}\n})`].entries()) {
    try {
      const parsed = acorn().parseExpressionAt(text, 0, SYNTAX);
      const node = parsed.type === "ObjectExpression" ? (parsed.properties[0] as ast.Property).value : parsed;
      if (node.type === "FunctionExpression" || node.type === "ArrowFunctionExpression")
        return { source: { name, text, brackets: at + 1 }, node };
    } catch (error) {
      fault = own.includes("[native code]")
        ? "A bound or built-in function has no source"
        : `Its source cannot be read (${messageOf(error)})`;
    }
  }
  throw explain(new Refusal(`${fault}. Write it out as an arrow function.`), { name, text: own });
}
