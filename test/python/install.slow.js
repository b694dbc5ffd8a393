const assert = require("node:assert/strict");
const { spawnSync } = require("node:child_process");
const fs = require("node:fs");
const path = require("node:path");
const { itUnless, root, scratch } = require("../support/index.js");
const { noPython, python } = require("../support/python.js");

const DESCRIBE = `
import importlib.metadata as metadata, json, mppi
files = [str(file) for file in metadata.files("mppi")]
print(json.dumps([mppi.__file__, metadata.version("mppi"), metadata.requires("mppi"), files]))`;

describe("the Python client's package", () => {
  itUnless(noPython, "installs with pip, with its types, no dependency and mppi's version", function () {
    const [source, venv] = [scratch(), scratch()];
    fs.cpSync(path.join(root, "python"), source, { recursive: true });
    python(["-m", "venv", venv]);
    const executable = path.join(venv, "bin/python");
    const pip = spawnSync(executable, ["-I", "-m", "pip", "install", source], { encoding: "utf8" });
    if (pip.stderr.includes("No matching distribution found for setuptools")) {
      this.test.title += " (pending: pip cannot fetch setuptools)";
      this.skip();
    }
    assert.equal(pip.status, 0, pip.stderr);

    const [file, version, requires, files] = JSON.parse(python(["-I", "-c", DESCRIBE], { executable }));
    assert.ok(file.startsWith(venv), file);
    assert.equal(version, require("../../package.json").version);
    assert.equal(requires, null);
    assert.ok(files.includes("mppi/py.typed"));
  });
});
