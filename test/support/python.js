const assert = require("node:assert/strict");
const { spawnSync } = require("node:child_process");
const path = require("node:path");
const { lacking, root } = require("./index.js");

const program = process.env.MPPI_PYTHON ?? "python3";

/** A reason for `itUnless` when there is no Python. */
const noPython = !process.env.MPPI_PYTHON && lacking("python3");

/** Runs Python with the client on its path, asserts that it succeeds and gives its output. */
function python(args, { executable = program, env, ...options } = {}) {
  const folders = [path.join(root, "python"), process.env.PYTHONPATH].filter(Boolean);
  const { status, stdout, stderr, error } = spawnSync(executable, args, {
    encoding: "utf8",
    timeout: 300_000,
    env: { ...process.env, PYTHONPATH: folders.join(path.delimiter), PYTHONDONTWRITEBYTECODE: "1", ...env },
    ...options,
  });
  assert.equal(status, 0, `${error ?? ""}${stdout}${stderr}`);
  return stdout;
}

module.exports = { noPython, python };
