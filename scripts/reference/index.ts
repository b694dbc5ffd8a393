// `npm run reference [FOLDER]` writes the reference pages from the schemas, the commands and the types.
import * as fs from "node:fs";
import * as path from "node:path";
import { PACKAGE_ROOT } from "../../dist/base/files.js";
import { commandsPage } from "./commands-page.js";
import { Compiler } from "./compiler.js";
import { libraryPage } from "./library-page.js";
import { settingsPage, settingsSections } from "./settings-page.js";

async function main(folder = path.join(PACKAGE_ROOT, "docs/reference")): Promise<void> {
  const compiler = new Compiler();
  const sections = await settingsSections(compiler);
  const pages = {
    "settings.md": settingsPage(sections),
    "commands.md": commandsPage(),
    "library.md": libraryPage(compiler, sections),
  };
  compiler.close();
  fs.mkdirSync(folder, { recursive: true });
  for (const [name, { text, undescribed }] of Object.entries(pages)) {
    fs.writeFileSync(path.join(folder, name), text);
    if (undescribed.length === 0) continue;
    console.error(
      `error: ${name} has no description of ${undescribed.join(", ")}. Write each in the source.`,
    );
    process.exitCode = 1;
  }
}

void main(process.argv[2]);
