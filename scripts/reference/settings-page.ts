import { settingsSchema } from "../../dist/config/settings.js";
import type { Compiler } from "./compiler.js";
import { type Entry, Lists, type Page, pageOf } from "./entries.js";
import { presetDefaults } from "./preset-defaults.js";
import { SchemaKeys } from "./schema-keys.js";

const INTRODUCTION = `\`--config\` reads these keys from YAML or JSON. Flags override them, and paths are relative to the file.

Brackets give the default in **bold**, then the allowed values. "race:" gives the default under \`preset: race\`, and
"scaled" means that it is worked out from the car and the track. A name ends in its unit: \`M\` metres, \`S\` seconds,
\`Mps\` m/s, \`Mps2\` m/s², \`Rad\`, \`Deg\`, \`Hz\`, \`Kg\`, \`V\` or \`A\`. Other values are in SI units. "As above" marks keys that are described at their first use.`;

export interface Section {
  readonly heading: string;
  readonly entry: Entry;
}

/** The grid also takes the keys of the car and the controller, which have their own sections. */
function withoutBorrowedAxes(entry: Entry): Entry {
  const children = entry.children.filter(({ comment }) => entry.name !== "grid" || comment !== "");
  return { ...entry, children: children.map(withoutBorrowedAxes) };
}

/** Each key of `entry` that has keys of its own gets a section, and so does each such key of `drive`. */
function split(heading: string, entry: Entry, prefix: string): Section[] {
  const children = entry.children.filter((key) => key.children.length === 0);
  const sections = entry.children.filter((key) => key.children.length > 0);
  return [
    { heading, entry: { ...entry, children } },
    ...sections.flatMap((key) =>
      key.name === "drive" ? split("drive", key, "drive.") : [{ heading: prefix + key.name, entry: key }],
    ),
  ];
}

export async function settingsSections(compiler: Compiler): Promise<Section[]> {
  const settings = compiler.exportsOf("lib/config/settings.ts").get("Settings");
  if (!settings) throw new Error("lib/config/settings.ts no longer exports Settings.");
  const keys = new SchemaKeys(compiler, await presetDefaults());
  const children = keys.under(settingsSchema, [compiler.checker.getDeclaredTypeOfSymbol(settings)]);
  const top = { name: "", facts: [], comment: compiler.commentOf(settings), children };
  return split("Top level", withoutBorrowedAxes(top), "");
}

export function settingsPage(sections: readonly Section[]): Page {
  const lists = new Lists();
  const parts = sections.map(({ heading, entry }) => {
    const facts = entry.comment && entry.facts.length > 0 ? ` (${entry.facts.join("; ")})` : "";
    return lists.section(heading, { ...entry, comment: entry.comment + facts });
  });
  return pageOf("Settings", [INTRODUCTION, ...parts], lists.undescribed);
}
