// `node run-tests.js test|slow [ARGS…]` runs every test/**/*.test.js or *.slow.js. The arguments go to mocha.
const { spawn } = require("node:child_process");
const { once } = require("node:events");
const os = require("node:os");
const path = require("node:path");
const { text } = require("node:stream/consumers");

const [kind, ...mochaArgs] = process.argv.slice(2);

// These only compute, so they can share the cores. The rest run in real time, or may rebuild dist/.
const COMPUTING = `test/{cli,compile,control,cuda,estimation,experiment,fit,logs,native,report,sim,track,vehicle}/*.${kind}.js`;
const IN_PARALLEL = [COMPUTING, "--parallel", "--jobs", "2", "--timeout", "600000"];
// These wait for a car in real time, and leave the cores mostly idle.
const DRIVING = "test/{hardware,hil,testing}/**/*.slow.js";

/**
 * @param {readonly string[]} args
 * @param {"inherit" | "pipe"} output
 * @returns {import("node:child_process").ChildProcess}
 */
function startMocha(args, output) {
  return spawn(process.execPath, [require.resolve("mocha/bin/mocha.js"), ...args, ...mochaArgs], {
    cwd: path.resolve(__dirname, ".."),
    stdio: ["inherit", output, "inherit"],
  });
}

/**
 * @param {readonly string[]} args
 * @returns {Promise<boolean>} whether every test passed
 */
async function run(args) {
  const [status] = await once(startMocha(args, "inherit"), "close");
  return status === 0;
}

/**
 * Runs on the time that other processes leave, and gives its report without printing it.
 * @param {readonly string[]} args
 * @returns {Promise<{ passed: boolean, report: string }>}
 */
async function runInBackground(args) {
  const mocha = startMocha(args, "pipe");
  if (!mocha.pid || !mocha.stdout) throw new Error("mocha did not start.");
  os.setPriority(mocha.pid, os.constants.priority.PRIORITY_LOW);
  const [report, [status]] = await Promise.all([text(mocha.stdout), once(mocha, "close")]);
  return { passed: status === 0, report };
}

/** @returns {Promise<boolean[]>} */
async function runQuick() {
  return [await run(IN_PARALLEL), await run(["test/**/*.test.js", "--ignore", COMPUTING])];
}

/** @returns {Promise<boolean[]>} */
async function runSlow() {
  const [drove, { passed, report }] = await Promise.all([run([DRIVING]), runInBackground(IN_PARALLEL)]);
  process.stdout.write(report);
  return [drove, passed, await run(["test/**/*.slow.js", "--ignore", COMPUTING, "--ignore", DRIVING])];
}

(kind === "slow" ? runSlow() : runQuick()).then((passed) => {
  process.exitCode = passed.every(Boolean) ? 0 : 1;
});
