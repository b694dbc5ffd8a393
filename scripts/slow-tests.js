// Runs every test/**/*.slow.js. Arguments go to mocha.
const { spawnSync } = require("node:child_process");
const path = require("node:path");

// These only compute, so they can share the cores. The rest run in real time, or may rebuild dist/.
const COMPUTING = "test/{compile,cuda,estimation,fit,native,report,sim,track}/*.slow.js";

const statuses = [
  [COMPUTING, "--parallel", "--jobs", "2", "--timeout", "600000"],
  ["test/**/*.slow.js", "--ignore", COMPUTING],
].map(
  (args) =>
    spawnSync(process.execPath, [require.resolve("mocha/bin/mocha.js"), ...args, ...process.argv.slice(2)], {
      cwd: path.resolve(__dirname, ".."),
      stdio: "inherit",
    }).status,
);
process.exitCode = statuses.every((status) => status === 0) ? 0 : 1;
