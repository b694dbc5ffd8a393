// Reads types and their doc comments through TypeScript's own checker, so the reference says what an editor shows.
import * as path from "node:path";
import { API, type Checker, SymbolFlags, type Type, type Symbol as TypeSymbol } from "typescript/sync";
import { PACKAGE_ROOT } from "../../dist/base/files.js";

export class Compiler {
  readonly #api = new API({ cwd: PACKAGE_ROOT });
  readonly checker: Checker;

  constructor() {
    const snapshot = this.#api.createSnapshot({ openProjects: [path.join(PACKAGE_ROOT, "tsconfig.json")] });
    this.checker = snapshot.getProjects()[0].checker;
  }

  /** What a source file exports, by name, in the order of its text. */
  exportsOf(file: string): Map<string, TypeSymbol> {
    const { checker } = this;
    const module = checker.getSymbolOfSourceFile(path.join(PACKAGE_ROOT, file));
    if (!module) throw new Error(`${file} is not a module of the package.`);
    const target = (symbol: TypeSymbol): TypeSymbol =>
      symbol.flags & SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol;
    return new Map(checker.getExportsOfModule(module).map((symbol) => [symbol.name, target(symbol)]));
  }

  /** Its first paragraph, on one line; the rest is for an editor to show. It is empty if there is none. */
  commentOf(symbol: TypeSymbol): string {
    const [summary] = this.checker.getDocumentationCommentOfSymbol(symbol).split(/\n\s*\n/);
    return summary.replace(/\s+/g, " ").trim();
  }

  /** The objects that a value of this type can be, or be a list of. */
  objectsIn(type: Type): Type[] {
    if (type.isUnionType()) return type.getTypes().flatMap((member) => this.objectsIn(member));
    if (type.isTypeReference() && this.checker.isArrayType(type))
      return this.objectsIn(this.checker.getTypeArguments(type)[0]);
    return type.isObjectType() || type.isIntersectionType() ? [type] : [];
  }

  close(): void {
    this.#api.close();
  }
}
