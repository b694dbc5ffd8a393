// Real processes, on a copy of the package in a folder whose path would trouble a shell.
const assert = require("node:assert/strict");
const { execFile } = require("node:child_process");
const fs = require("node:fs");
const path = require("node:path");
const { loadAddon } = require("../../dist/addon.js");
const { itUnless, lacking, root, scratch } = require("../support/index.js");

const PROBLEM = `exports.slider = require("mppi").defineProblem({
  state: ["a"], control: { v: { min: -1, max: 1, sigma: 1 } },
  step: (x, u, p, dt) => ({ a: x.a + u.v * dt }), cost: (x) => (x.a - 5) ** 2,
});`;
const MAIN = `require("mppi").Controller.create({ problem: require("./problem.js").slider, backend: "cpu" }).then((controller) => {
  console.log(controller.step({ a: 0 }).path.at(-1).a > 0);
  controller.close();
});`;

describe("the cache of compiled problems", function () {
  this.timeout(600_000);
  const project = path.join(scratch(), "my $robot's, (project)");
  const installed = path.join(project, "node_modules/mppi");

  before(() => {
    for (const name of ["package.json", "bin", "dist", "native", "cuda", "scripts/build"])
      fs.cpSync(path.join(root, name), path.join(installed, name), { recursive: true });
    fs.cpSync(fs.realpathSync(loadAddon().path), path.join(installed, "build/Release/mppi.node"));
    fs.symlinkSync(path.join(root, "node_modules"), path.join(installed, "node_modules"));
    fs.writeFileSync(path.join(project, "problem.js"), PROBLEM);
    fs.writeFileSync(path.join(project, "main.js"), MAIN);
  });

  const node = (args, env) =>
    new Promise((resolve) => {
      execFile(
        process.execPath,
        args,
        { cwd: project, env: { ...process.env, ...env } },
        (error, stdout, stderr) => resolve({ status: error?.code ?? 0, stdout, stderr }),
      );
    });
  const compile = (...args) => node([path.join(installed, "bin/mppi.js"), "compile", ...args]);

  async function runCompiles(env) {
    const { stdout, stderr } = await node(["main.js"], env);
    assert.equal(stdout, "true\n", stderr);
    return stderr.includes("Compiling");
  }

  it("is shared by processes that start at once, and mends a damaged file", async () => {
    const env = { MPPI_CACHE: path.join(project, "the cache") };
    assert.ok((await Promise.all([runCompiles(env), runCompiles(env)])).includes(true));
    assert.equal(await runCompiles(env), false);
    const files = fs.readdirSync(env.MPPI_CACHE);
    assert.equal(files.length, 1);
    fs.truncateSync(path.join(env.MPPI_CACHE, files[0]), 5000);
    assert.equal(await runCompiles(env), true);
    assert.equal(await runCompiles({ ...env, CXX: "c++ -g0" }), true);
  });

  it("is done without when it cannot be written, and a planner that restarts still compiles nothing", async () => {
    const twice = `require("./node_modules/mppi/dist/compile/library.js").shareCache();
      for (const _ of "12") child_process.execFileSync(process.execPath, ["main.js"], { stdio: "inherit" });`;
    const { stdout, stderr } = await node(["-e", twice], { MPPI_CACHE: path.join(project, "main.js/cache") });
    assert.equal(stdout, "true\ntrue\n");
    assert.match(stderr, /^Compiling.*\nwarning: .*MPPI_CACHE.*\n$/);
  });

  it("can be filled ahead of time for a machine without a compiler", async () => {
    const bare = { PATH: "", CXX: "", MPPI_CACHE: path.join(project, "for the car") };
    assert.match((await node(["main.js"], bare)).stderr, /no C\+\+ compiler.*mppi compile/);
    const { stdout, stderr } = await compile("problem.js", "--out", "for the car", "--json");
    assert.equal(JSON.parse(stdout).libraries[0].problem, "slider", stderr);
    for (const set of loadAddon().instructionSets())
      assert.equal(await runCompiles({ ...bare, MPPI_INSTRUCTION_SET: set }), false);
  });

  itUnless(lacking("aarch64-linux-gnu-g++"), "can be filled for Arm", async () => {
    const { stdout } = await compile("problem.js", "--out", "arm", "--arch", "arm64", "--json");
    const ELF_MACHINE_AARCH64 = 183;
    assert.equal(fs.readFileSync(JSON.parse(stdout).libraries[0].file).readUInt16LE(18), ELF_MACHINE_AARCH64);
  });

  it("says what is wrong with the module given to mppi compile", async () => {
    fs.writeFileSync(path.join(project, "empty.js"), "");
    fs.writeFileSync(path.join(project, "bad.js"), PROBLEM.replace("- 5", "- GOAL"));
    for (const [file, message] of [
      ["absent.js", /no such file/],
      ["empty.js", /exports no problem/],
      ["bad.js", /p\.GOAL/],
    ]) {
      const { status, stderr } = await compile(file);
      assert.equal(status, 2);
      assert.match(stderr, message);
    }
  });
});
