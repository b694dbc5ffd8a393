// `node run-tests.js test|slow [computing|real-time] [ARGS…]` runs test/**/*.test.js or *.slow.js, or one of their
// two parts. The arguments go to mocha.
const { spawn } = require("node:child_process");
const { once } = require("node:events");
const path = require("node:path");
const { text } = require("node:stream/consumers");

/** These only compute, so they can share the cores. The rest may need the wall clock, and run one at a time. */
const COMPUTING_FOLDERS =
  "base,build,cli,compile,config,control,cuda,estimation,experiment,fit,lidar,logs,native,pilot,python,report,safety,serve,sim,track,vehicle";

const [kind, ...rest] = process.argv.slice(2);
const part = ["computing", "real-time"].includes(rest[0]) ? rest.shift() : undefined;
const computingFiles = `test/{${COMPUTING_FOLDERS}}/*.${kind}.js`;

/**
 * @param {number} niceness
 * @param {readonly string[]} args
 * @param {"inherit" | "pipe"} output
 * @returns {Promise<string>} the report, unless it has been printed
 */
async function runMocha(niceness, args, output) {
  const command = [process.execPath, require.resolve("mocha/bin/mocha.js"), ...args, ...rest];
  const mocha = spawn("nice", ["-n", `${niceness}`, ...command], {
    cwd: path.resolve(__dirname, ".."),
    stdio: ["inherit", output, "inherit"],
  });
  const [report, [status]] = await Promise.all([
    mocha.stdout ? text(mocha.stdout) : "",
    once(mocha, "close"),
  ]);
  if (status !== 0) process.exitCode = 1;
  return report;
}

// The tests that compute take the time that the others leave while they wait for a car.
void Promise.all([
  part === "computing" ? "" : runMocha(0, [`test/**/*.${kind}.js`, "--ignore", computingFiles], "inherit"),
  part === "real-time"
    ? ""
    : runMocha(
        12,
        [computingFiles, "--parallel", "--jobs", "2", "--timeout", "600000"],
        part ? "inherit" : "pipe",
      ),
]).then((reports) => process.stdout.write(reports.join("")));
