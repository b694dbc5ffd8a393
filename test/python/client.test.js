// Runs each of Python's unit tests as one of mocha's, so that they count and can be picked with --grep.
const fs = require("node:fs");
const path = require("node:path");
const { itUnless } = require("../support/index.js");
const { noPython, python } = require("../support/python.js");

const source = fs.readFileSync(path.join(__dirname, "test_client.py"), "utf8");

describe("the Python client", () => {
  let executable;
  // A launcher such as pyenv's takes longer to start than a test takes to run.
  before(() => {
    if (!noPython) executable = python(["-c", "import sys; print(sys.executable, end='')"]);
  });

  for (const [, group, body] of source.matchAll(/^class (\w+)\(Case\):\n((?:(?: .*)?\n)+)/gm))
    for (const [, name] of body.matchAll(/def test_(\w+)/g))
      itUnless(noPython, `${group.toLowerCase()}: ${name.replaceAll("_", " ")}`, () => {
        python(["-S", "-m", "unittest", `test_client.${group}.test_${name}`], { executable, cwd: __dirname });
      });
});
