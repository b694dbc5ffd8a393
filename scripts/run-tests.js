// `node run-tests.js test|slow [ARGS…]` runs every test/**/*.test.js or *.slow.js. The arguments go to mocha.
const { spawnSync } = require("node:child_process");
const path = require("node:path");

const [kind, ...mochaArgs] = process.argv.slice(2);

// These only compute, so they can share the cores. The rest run in real time, or may rebuild dist/.
const COMPUTING = `test/{cli,compile,control,cuda,estimation,experiment,fit,logs,native,report,sim,track,vehicle}/*.${kind}.js`;

const statuses = [
  [COMPUTING, "--parallel", "--jobs", "2", "--timeout", "600000"],
  [`test/**/*.${kind}.js`, "--ignore", COMPUTING],
].map(
  (args) =>
    spawnSync(process.execPath, [require.resolve("mocha/bin/mocha.js"), ...args, ...mochaArgs], {
      cwd: path.resolve(__dirname, ".."),
      stdio: "inherit",
    }).status,
);
process.exitCode = statuses.every((status) => status === 0) ? 0 : 1;
