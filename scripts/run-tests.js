// `node run-tests.js GROUP [ARGS…]` runs one of GROUPS. The arguments go to mocha.
const { spawnSync } = require("node:child_process");
const path = require("node:path");

/** These only compute, so they can share the cores. The rest may need the wall clock, and run one at a time. */
const COMPUTING_FOLDERS =
  "base,build,cli,compile,config,control,cuda,estimation,experiment,fit,logs,native,pilot,python,report,safety,serve,sim,track,vehicle";

/** @type {(kind: string) => string} */
const computingFiles = (kind) => `test/{${COMPUTING_FOLDERS}}/*.${kind}.js`;
/** @type {(kind: string) => string[]} */
const computing = (kind) => [computingFiles(kind), "--parallel", "--jobs", "2", "--timeout", "600000"];
/** @type {(kind: string) => string[]} */
const realTime = (kind) => [`test/**/*.${kind}.js`, "--ignore", computingFiles(kind)];

/** @type {Readonly<Record<string, readonly string[][]>>} The arguments of each run of mocha. */
const GROUPS = {
  quick: [computing("test"), realTime("test")],
  slow: [computing("slow"), realTime("slow")],
  // The same tests, split the other way, for .ci/run to run side by side.
  computing: [computing("test"), computing("slow")],
  "real-time": [realTime("test"), realTime("slow")],
};

const [group, ...mochaArgs] = process.argv.slice(2);
for (const args of GROUPS[group]) {
  const { status } = spawnSync(
    process.execPath,
    [require.resolve("mocha/bin/mocha.js"), ...args, ...mochaArgs],
    {
      cwd: path.resolve(__dirname, ".."),
      stdio: "inherit",
    },
  );
  if (status !== 0) process.exitCode = 1;
}
