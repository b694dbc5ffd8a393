const assert = require("node:assert/strict");
const fs = require("node:fs");
const path = require("node:path");
const yaml = require("yaml");
const { checkSettings } = require("../../dist/config/settings.js");
const { root } = require("../support/index.js");

const read = (file) => fs.readFileSync(path.join(root, file), "utf8");
const filesIn = (folder, ending) =>
  fs
    .readdirSync(path.join(root, folder), { recursive: true })
    .filter((name) => ending.test(name))
    .map((name) => path.join(folder, name));
const pages = ["README.md", ...filesIn("docs", /\.md$/)];
const proseOf = (page) => read(page).replace(/```.*?```/gs, "");
const blocksOf = (page, language) =>
  Array.from(read(page).matchAll(new RegExp(`\`\`\`${language}\\n([^]*?)\`\`\``, "g")), ([, text]) => text);

/** As GitHub makes them from the headings. */
function anchorsOf(page) {
  return Array.from(proseOf(page).matchAll(/^#+ (.*)/gm), ([, title]) =>
    title
      .toLowerCase()
      .replace(/[^\p{L}\d _-]/gu, "")
      .replaceAll(" ", "-"),
  );
}

const links = pages.flatMap((page) =>
  Array.from(proseOf(page).matchAll(/\]\((?!https?:)([^)#]*)#?([^)]*)\)/g), ([, file, anchor]) => ({
    page,
    target: file ? path.join(path.dirname(page), file) : page,
    anchor,
  })),
);

describe("the manual", () => {
  it("links only to files and headings that exist", () => {
    const broken = links.filter(
      ({ target, anchor }) =>
        !fs.existsSync(path.join(root, target)) || (anchor && !anchorsOf(target).includes(anchor)),
    );
    assert.deepEqual(broken, []);
  });

  it("has every page in the README, and shows every picture", () => {
    const listed = links.filter(({ page }) => page === "README.md").map(({ target }) => target);
    assert.deepEqual(
      pages.slice(1).filter((page) => !listed.includes(page)),
      [],
    );
    assert.deepEqual(
      filesIn("docs/images", /./).filter((picture) => !links.some(({ target }) => target === picture)),
      [],
    );
  });

  it("has each page that the code and the examples name", () => {
    const sources = ["lib", "native", "scripts", "examples"].flatMap((folder) =>
      filesIn(folder, /\.(ts|js|hpp|yaml)$/),
    );
    const named = sources.flatMap((file) => read(file).match(/docs\/[\w/-]+\.md/g) ?? []);
    assert.ok(named.length > 0);
    assert.deepEqual(
      named.filter((page) => !pages.includes(page)),
      [],
    );
  });

  it("shows only settings that are accepted", () => {
    const shown = filesIn("docs/guides", /\.md$/).flatMap((page) => blocksOf(page, "yaml"));
    assert.ok(shown.length > 0);
    for (const text of shown) checkSettings(yaml.parse(text));
  });

  it("shows only commands and flags that the reference has", () => {
    const sections = read("docs/reference/commands.md").split(/^## /m);
    const lines = pages.flatMap((page) => blocksOf(page, "sh")).flatMap((text) => text.split("\n"));
    const commands = lines.map((line) => /\bmppi ([a-z]+)([^#]*)/.exec(line)).filter(Boolean);
    assert.ok(commands.length > 0);
    for (const [line, name, rest] of commands) {
      const section = sections.find((text) => text.startsWith(`${name}\n`));
      assert.ok(section, line);
      for (const flag of rest.match(/--[\w-]+/g) ?? [])
        assert.ok((sections[0] + section).includes(flag), line);
    }
  });
});
