import { SymbolFlags, type Type, type Symbol as TypeSymbol } from "typescript/sync";
import type { Compiler } from "./compiler.js";
import { code, type Entry, identityOf, Lists, type Page, pageOf } from "./entries.js";
import type { Section } from "./settings-page.js";
import { callOf, choicesIn } from "./signatures.js";

const ENTRY_POINTS = { mppi: "lib/index.ts", "mppi/testing": "lib/testing/index.ts" };

const INTRODUCTION =
  "Both `import` and `require` work. `?` marks what may be absent. An editor shows the full types.";

function sourceOf(symbol: TypeSymbol): string {
  return symbol.declarations[0]?.resolve()?.getText() ?? "";
}

function link(text: string, heading: string): string {
  return `[${text}](settings.md#${heading.toLowerCase().replace(" ", "-").replace(".", "")})`;
}

/** Replaces the members that are keys of the settings file with links to them. */
function pointingToSettings(entry: Entry, sections: readonly Section[]): Entry {
  const members = entry.children.map(identityOf);
  const whole = sections.find(({ entry: { children } }) => {
    const keys = children.map(identityOf);
    return members.length > 0 && keys.length === members.length && keys.every((key) => members.includes(key));
  });
  if (whole) {
    const comment = `${entry.comment} It has the keys of ${link(whole.heading, whole.heading)}.`;
    return { ...entry, comment, children: [] };
  }
  const [top] = sections;
  const headingOf = (member: Entry): string | undefined => {
    const isSame = (key: Entry): boolean => identityOf(key) === identityOf(member);
    return top.entry.children.some(isSame)
      ? top.heading
      : sections.find(({ entry: key }) => isSame(key))?.heading;
  };
  const links = entry.children.flatMap((member) => {
    const heading = headingOf(member);
    return heading === undefined ? [] : [link(code(member.name), heading)];
  });
  if (links.length === 0) return entry;
  const children = entry.children.filter((member) => headingOf(member) === undefined);
  return { ...entry, comment: `${entry.comment} As in settings: ${links.join(", ")}.`, children };
}

/** The exports of one entry point. */
class Exports {
  readonly symbols: ReadonlyMap<string, TypeSymbol>;

  constructor(
    private readonly compiler: Compiler,
    file: string,
  ) {
    this.symbols = compiler.exportsOf(file);
  }

  entryOf(name: string, symbol: TypeSymbol): Entry {
    const { checker } = this.compiler;
    const isFunction = (symbol.flags & SymbolFlags.Function) !== 0;
    const type = isFunction ? checker.getTypeOfSymbol(symbol) : checker.getDeclaredTypeOfSymbol(symbol);
    const call = callOf(checker, type);
    const lead = call ? code(name + call) : choicesIn(type).join("/");
    const base = this.#baseOf(name, symbol, type);
    const inherited = base ? checker.getPropertiesOfType(checker.getDeclaredTypeOfSymbol(base)) : [];
    const own = this.#membersOf(type).filter(
      (member) => !inherited.some((other) => other.name === member.name),
    );
    const statics = symbol.flags & SymbolFlags.Class ? this.#membersOf(checker.getTypeOfSymbol(symbol)) : [];
    const comment = [
      lead && `${lead}:`,
      this.compiler.commentOf(symbol),
      base && `Extends ${code(base.name)}.`,
    ];
    return {
      name,
      facts: [],
      comment: comment.filter(Boolean).join(" "),
      children: [...statics.map((member) => ({ ...member, label: `${name}.${member.label}` })), ...own],
    };
  }

  /** Another export that this one extends, implements or stands for. */
  #baseOf(name: string, symbol: TypeSymbol, type: Type): TypeSymbol | undefined {
    const [, extended] = /^[^{]*\b(?:extends|implements) (\w+)[^{]*\{/.exec(sourceOf(symbol)) ?? [];
    const base = type.getSymbol()?.name ?? "";
    return (base === name ? undefined : this.symbols.get(base)) ?? this.symbols.get(extended);
  }

  /** Leaves out what comes from Node.js, what is private, and what is marked `@internal`. */
  #isPublic(symbol: TypeSymbol): boolean {
    if (symbol.declarations.some(({ path }) => path.includes("/node_modules/"))) return false;
    if (/#|^prototype$/.test(symbol.name) || /^(private|protected) /.test(sourceOf(symbol))) return false;
    return !this.compiler.checker.getJsDocTagsOfSymbol(symbol).some(({ name }) => name === "internal");
  }

  #membersOf(owner: Type): Entry[] {
    const { checker } = this.compiler;
    const members =
      owner.isObjectType() || owner.isIntersectionType() ? checker.getPropertiesOfType(owner) : [];
    return members
      .filter((symbol) => this.#isPublic(symbol))
      .map((symbol) => {
        const type = checker.getNonNullableType(checker.getTypeOfSymbol(symbol));
        const choices = choicesIn(type);
        const mark = symbol.flags & SymbolFlags.Optional ? "?" : "";
        return {
          name: symbol.name,
          label: symbol.name + mark + (type.isUnionType() ? "" : callOf(checker, type)),
          facts: choices.length > 0 ? [choices.join("/")] : [],
          comment: this.compiler.commentOf(symbol),
          children: [],
        };
      });
  }
}

export function libraryPage(compiler: Compiler, sections: readonly Section[]): Page {
  const undescribed: string[] = [];
  const parts = Object.entries(ENTRY_POINTS).flatMap(([module, file]) => {
    const exported = new Exports(compiler, file);
    const sorted = [...exported.symbols].sort(([a], [b]) => a.localeCompare(b, "en"));
    const blocks = sorted.map(([name, symbol]) => {
      if (compiler.commentOf(symbol) === "") undescribed.push(name);
      // Each export is read alone, so none refers to the members of one above.
      const lists = new Lists();
      const block = lists.section(name, pointingToSettings(exported.entryOf(name, symbol), sections));
      undescribed.push(...lists.undescribed);
      return `#${block}`;
    });
    return [`## ${module}`, ...blocks];
  });
  return pageOf("The library", [INTRODUCTION, ...parts], undescribed);
}
