const assert = require("node:assert/strict");
const { spawnSync } = require("node:child_process");
const fs = require("node:fs");
const os = require("node:os");
const path = require("node:path");

const root = path.resolve(__dirname, "../..");
const cliPath = path.join(root, "bin/mppi.js");
const dataFolder = process.env.MPPI_DATA ?? path.resolve(root, "../shared/data");

/** Like `it`, but pending, with the reason in its title, when `missing` is a string. */
function itUnless(missing, title, body) {
  return missing ? it.skip(`${title} (pending: ${missing})`) : it(title, body);
}

/** The path of a third-party data file. These are not in the repository. */
function dataPath(name) {
  return path.join(dataFolder, name);
}

function itWithData(title, body) {
  return itUnless(!fs.existsSync(dataFolder) && "no test data; set MPPI_DATA", title, body);
}

/** A reason for `itUnless` when a program is not on PATH. */
function lacking(program) {
  const folders = (process.env.PATH ?? "").split(path.delimiter);
  return folders.some((folder) => fs.existsSync(path.join(folder, program))) ? false : `install ${program}`;
}

let scratchRoot;
/** A new empty folder, removed when the tests end. */
function scratch() {
  if (!scratchRoot) {
    scratchRoot = fs.mkdtempSync(path.join(os.tmpdir(), "mppi-test-"));
    process.once("exit", () => fs.rmSync(scratchRoot, { recursive: true, force: true }));
  }
  return fs.mkdtempSync(path.join(scratchRoot, "t"));
}

function scratchFile(name, content) {
  const file = path.join(scratch(), name);
  fs.writeFileSync(file, content);
  return file;
}

/** Runs the real command to its end: `{ status, stdout, stderr }`. */
function mppi(args, options = {}) {
  return spawnSync(process.execPath, [cliPath, ...args], {
    encoding: "utf8",
    maxBuffer: 1 << 28,
    ...options,
  });
}

/** Runs the command with `--json`, asserts that it succeeds and gives its document. */
function mppiJson(args, options) {
  const { status, stdout, stderr } = mppi([...args, "--json"], options);
  assert.equal(status, 0, stderr);
  return JSON.parse(stdout);
}

function assertNear(actual, expected, tolerance, label = "value") {
  assert.ok(
    Math.abs(actual - expected) <= tolerance,
    `${label} is ${actual}, not ${expected} ± ${tolerance}`,
  );
}

module.exports = {
  assertNear,
  cliPath,
  dataPath,
  itUnless,
  itWithData,
  lacking,
  mppi,
  mppiJson,
  root,
  scratch,
  scratchFile,
};
