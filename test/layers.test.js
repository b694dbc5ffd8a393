// The rules on which folder of lib/ may import which.
const assert = require("node:assert/strict");
const fs = require("node:fs");
const path = require("node:path");
const { root } = require("./support/index.js");

const ROWS = [
  ["base", "addon"],
  ["control", "vehicle", "track", "logs", "compile"],
  ["fit", "estimation", "lidar", "recovery", "safety"],
  ["pilot"],
  ["sim", "hardware", "serve", "replay"],
  ["calibration", "survey", "drive", "experiment", "report", "station", "config"],
  ["cli", "testing", "index"],
];

const lib = path.join(root, "lib");
const folderOf = (file) => file.split(path.sep)[0].replace(/\.ts$/, "");
const rowOf = (folder) => ROWS.findIndex((row) => row.includes(folder));

/** Each source file, with those that it imports: types and lazy imports too. */
const imports = new Map(
  fs
    .readdirSync(lib, { recursive: true })
    .filter((file) => file.endsWith(".ts"))
    .map((file) => {
      const found = fs
        .readFileSync(path.join(lib, file), "utf8")
        .matchAll(/(?:from |import\(|import |require\()"(\.[^"]+)\.js"/g);
      return [file, [...found].map(([, target]) => path.join(path.dirname(file), `${target}.ts`))];
    }),
);

function reachedFrom(starts, next) {
  const reached = new Set(starts.flatMap(next));
  for (const item of reached) for (const further of next(item)) reached.add(further);
  return reached;
}

const filesOf = (folder) => [...imports.keys()].filter((file) => folderOf(file) === folder);
const codeOf = (file) =>
  fs.readFileSync(path.join(lib, file), "utf8").replace(/\/\*[\s\S]*?\*\/|\/\/.*/g, "");
const importsOf = (file) => imports.get(file) ?? [];

describe("the layers of lib/", () => {
  it("import only from their own row and those above it", () => {
    assert.ok(importsOf("index.ts").includes(path.join("control", "controller.ts")));
    for (const [file, targets] of imports) {
      assert.notEqual(rowOf(folderOf(file)), -1, `${file} is in no row`);
      for (const target of targets)
        assert.ok(rowOf(folderOf(target)) <= rowOf(folderOf(file)), `${file} imports ${target}`);
    }
  });

  it("have no cycle between folders", () => {
    const used = (folder) =>
      filesOf(folder)
        .flatMap(importsOf)
        .map(folderOf)
        .filter((other) => other !== folder);
    assert.deepEqual(
      ROWS.flat().filter((folder) => reachedFrom([folder], used).has(folder)),
      [],
    );
  });

  it("have no cycle between files", () => {
    assert.deepEqual(
      [...imports.keys()].filter((file) => reachedFrom([file], importsOf).has(file)),
      [],
    );
  });

  it("keep clocks, timers and I/O out of pilot/ and safety/", () => {
    const forbidden = /"node:|\b(performance|Date|process|console)\.|\bset(Timeout|Interval|Immediate)\b/;
    const offenders = (folder) => filesOf(folder).filter((file) => forbidden.test(codeOf(file)));
    assert.deepEqual([...offenders("pilot"), ...offenders("safety")], []);
    assert.ok(offenders("drive").length > 0);
  });

  it("keep safety/ clear of the planner, the compiler and the addon, even through other files", () => {
    assert.ok(filesOf("safety").length > 0);
    const reached = [...reachedFrom(filesOf("safety"), importsOf)];
    assert.deepEqual(
      reached.filter((file) => ["control", "compile", "addon"].includes(folderOf(file))),
      [],
    );
  });
});
