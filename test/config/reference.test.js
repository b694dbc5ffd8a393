// The pages in docs/reference are current, and hold every key, flag and export as counted by other means.
const assert = require("node:assert/strict");
const { spawnSync } = require("node:child_process");
const fs = require("node:fs");
const path = require("node:path");
const { z } = require("zod");
const { createProgram } = require("../../dist/cli/main.js");
const { settingsSchema } = require("../../dist/config/settings.js");
const { root, scratch } = require("../support/index.js");

const folder = path.join(root, "docs/reference");
const read = (...parts) => fs.readFileSync(path.join(...parts), "utf8");

/** The text under each heading of a page. */
function sectionsOf(page) {
  const [, ...parts] = read(folder, page).split(/^#+ (.*)\n/m);
  return new Map(parts.flatMap((part, index) => (index % 2 === 0 ? [[part, parts[index + 1]]] : [])));
}

/** Every key of a JSON schema as a list of names, and each kind of device as `type: NAME`. */
function keysOf(schema, above = []) {
  const inner = [...(schema.anyOf ?? []), ...(schema.oneOf ?? []), schema.items].filter(Boolean);
  const own = Object.entries(schema.properties ?? {}).flatMap(([name, key]) => [
    [...above, key.const === undefined ? name : `${name}: ${key.const}`],
    ...keysOf(key, [...above, name]),
  ]);
  return [...own, ...inner.flatMap((each) => keysOf(each, above))];
}

describe("the reference", () => {
  it("describes everything, and is what npm run reference writes now", () => {
    const fresh = scratch();
    const generator = ["--import", "tsx", "scripts/reference/index.ts", fresh];
    const { status, stderr } = spawnSync(process.execPath, generator, { cwd: root, encoding: "utf8" });
    assert.equal(status, 0, stderr);
    assert.equal(fs.readdirSync(fresh).length, 3);
    for (const page of fs.readdirSync(fresh))
      assert.equal(read(folder, page), read(fresh, page), `${page} is stale. Run npm run reference.`);
  });

  it("has every key of a settings file in its section", () => {
    const sections = sectionsOf("settings.md");
    const keys = keysOf(z.toJSONSchema(settingsSchema, { io: "input", unrepresentable: "any" }));
    assert.ok(keys.some((key) => key.join(".") === "autorallyCost.crashCost"));
    const missing = keys.filter((key) => {
      const depth =
        [2, 1].find((count) => count <= key.length && sections.has(key.slice(0, count).join("."))) ?? 0;
      if (depth === key.length) return false;
      const text = sections.get(key.slice(0, depth).join(".") || "Top level");
      // What is shared with an earlier section is described there: the grid's axes, and a UDP feed's keys.
      const isShared = key[1] === "grid" || (key[1] === "obstacles" && ["port", "host"].includes(key[2]));
      const name = key.at(-1);
      if (isShared && sections.has(name)) return false;
      return !(isShared ? read(folder, "settings.md") : text).includes(`\`${name}\``);
    });
    assert.deepEqual(missing, []);
  });

  it("gives the defaults and limits of schemas and of presets", () => {
    const sections = sectionsOf("settings.md");
    const expected = {
      "drive.safety": ["`maxJumpM` (**1**; 0.05–20)"],
      "drive.rc": ["`baudRate` (**420000**)"],
      tune: ["`successRate` (**0.99**; 0.5–0.9999)"],
      weights: ["`wall` (**0**; race: **8000**; 0–1e9)"],
      controller: ["`lambda` (**12.5**; race: **scaled**;", "`algorithm` (**mppi**/cem)"],
    };
    for (const [heading, texts] of Object.entries(expected))
      for (const text of texts) assert.ok(sections.get(heading).includes(text), text);
  });

  it("has every flag of each command's help in its section", () => {
    const sections = sectionsOf("commands.md");
    const { commands } = createProgram();
    const names = fs.readdirSync(path.join(root, "lib/cli/commands")).map((file) => path.parse(file).name);
    for (const name of names) {
      const help = commands.find((command) => command.name() === name).helpInformation();
      const flags = [...help.matchAll(/^ {2}(--[\w-]+)/gm)].map(([, flag]) => flag);
      assert.notEqual(flags.length, 0);
      for (const flag of flags) assert.match(sections.get(name), new RegExp(`\`${flag}[ \`]`));
    }
  });

  it("has every export, and each method and getter of an exported class", () => {
    const sections = sectionsOf("library.md");
    const written = ["index", "testing/index"].map((entry) => read(root, `lib/${entry}.ts`)).join("");
    const names = [...written.matchAll(/(\w+)(?=,| \})/g)].map(([name]) => name);
    assert.deepEqual([...sections.keys()].sort(), ["The library", "mppi", "mppi/testing", ...names].sort());
    const values = { ...require("../../dist/index.js"), ...require("../../dist/testing/index.js") };
    for (const [name, { prototype = {} }] of Object.entries(values)) {
      const text = sections.get(name) + (sections.get(/Extends `(\w+)`/.exec(sections.get(name))?.[1]) ?? "");
      const members = Object.getOwnPropertyNames(prototype).filter((member) => member !== "constructor");
      for (const member of members) assert.match(text, new RegExp(`\`${member}[(\`]`));
    }
  });
});
