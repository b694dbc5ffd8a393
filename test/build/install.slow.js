// The package as users get it: from `npm pack` and from a git URL, in folders with spaces in their names.
const assert = require("node:assert/strict");
const { spawnSync } = require("node:child_process");
const fs = require("node:fs");
const path = require("node:path");
const { findNvcc } = require("../../scripts/build/toolkit.js");
const { itUnless, root, scratch } = require("../support/index.js");

// The outer npm's variables would point the inner one at this checkout.
const env = Object.fromEntries(
  Object.entries(process.env).filter(([key]) => !/^npm_(package|lifecycle|config_(local_)?prefix)/.test(key)),
);

function attempt(cwd, command, extraEnv) {
  return spawnSync(command[0], command.slice(1), { cwd, encoding: "utf8", env: { ...env, ...extraEnv } });
}

function run(cwd, command, extraEnv) {
  const { status, stdout, stderr } = attempt(cwd, command, extraEnv);
  assert.equal(status, 0, `${command.join(" ")}\n${stdout}\n${stderr}`);
  return stdout;
}

function newProject() {
  const folder = path.join(scratch(), "my car");
  fs.mkdirSync(folder);
  fs.writeFileSync(path.join(folder, "package.json"), "{}");
  return folder;
}

/** npm 10 runs `prepare` when it packs, even with --ignore-scripts, which would rewrite dist/ under other tests. */
function copyOfCheckout() {
  const copy = scratch();
  const leftOut = ["node_modules", "build", ".cache", ".git"].map((name) => path.join(root, name));
  fs.cpSync(root, copy, { recursive: true, filter: (file) => !leftOut.includes(file) });
  fs.symlinkSync(path.join(root, "node_modules"), path.join(copy, "node_modules"));
  return copy;
}

const MPPI = ["npx", "--no", "--", "mppi"];
const PROGRAM = `
const problem = carProblem({ model: await loadModel("network"), track: await loadTrack("oval"), targetSpeed: 8 });
const controller = await Controller.create({ problem, seed: 1 });
const { plan } = controller.step({ x: 0, y: -6, yaw: 0, roll: 0, vx: 0, vy: 0, yawRate: 0 });
console.log(plan.reduce((sum, { throttle }) => sum + throttle, 0) > 0);
controller.close();`;
const NAMES = "{ Controller, carProblem, loadModel, loadTrack }";

describe("the installed package", function () {
  this.timeout(600_000);

  it("from npm pack says how to build, builds with gyp, and works from import, require and TypeScript", () => {
    const project = newProject();
    run(copyOfCheckout(), ["npm", "pack", "--ignore-scripts", "--pack-destination", project]);
    const archive = fs.readdirSync(project).find((name) => name.endsWith(".tgz"));
    run(project, ["npm", "install", "--ignore-scripts", "--prefer-offline", `./${archive}`]);

    const before = attempt(project, [...MPPI, "doctor", "--json"]);
    assert.deepEqual([before.status, JSON.parse(before.stdout).addonPath], [1, null]);
    assert.match(before.stdout, /npx mppi build/);
    assert.match(attempt(project, [...MPPI, "simulate"]).stderr, /npx mppi build/);

    // Optimising is most of a build, and is not what gyp could get wrong.
    run(project, [...MPPI, "build", "--gyp"], { CXXFLAGS: "-O0" });
    const doctor = JSON.parse(run(project, [...MPPI, "doctor", "--self-test", "--json"]));
    assert.ok(doctor.addonPath.startsWith(fs.realpathSync(project)));
    assert.equal(doctor.cudaBuilt, findNvcc() !== undefined);

    fs.writeFileSync(path.join(project, "a.mts"), `import ${NAMES} from "mppi";${PROGRAM}`);
    fs.writeFileSync(
      path.join(project, "b.cjs"),
      `const ${NAMES} = require("mppi");(async () => {${PROGRAM}})();`,
    );
    run(project, [
      path.join(root, "node_modules/.bin/tsc"),
      "--strict",
      "--module",
      "nodenext",
      "--types",
      "node",
      "a.mts",
    ]);
    for (const file of ["a.mjs", "b.cjs"]) assert.equal(run(project, ["node", file]), "true\n");
  });

  itUnless(
    !fs.existsSync(path.join(root, ".git")) && "not a git checkout",
    "from a git URL builds with CMake and no nvcc, and laps",
    () => {
      const project = newProject();
      const noCuda = { MPPI_CUDA: "off" };
      run(project, ["npm", "install", "--prefer-offline", `git+file://${root}`], noCuda);
      run(project, [...MPPI, "build"], noCuda);
      const doctor = JSON.parse(run(project, [...MPPI, "doctor", "--json"]));
      assert.deepEqual([doctor.backends, doctor.cudaBuilt], [["cpu"], false]);
      assert.equal(JSON.parse(run(project, [...MPPI, "simulate", "--laps", "1", "--json"])).successRate, 1);
    },
  );
});
