// Makes a checkout ready to run: packages, JavaScript, the station's page and the addon. Each step is skipped
// or quick when done. `--no-addon` stops before the addon, for packing.
const { spawnSync } = require("node:child_process");
const fs = require("node:fs");
const path = require("node:path");
const { listDescriptors, listNativeParts } = require("./build/car-parts.js");

const ROOT = path.resolve(__dirname, "..");

/**
 * @param {string} program
 * @param {readonly string[]} args
 * @returns {void}
 */
function run(program, args) {
  const { status } = spawnSync(program, args, { cwd: ROOT, stdio: ["ignore", 2, 2] });
  if (status !== 0) {
    console.error(`error: set-up failed at: ${program} ${args.join(" ")}`);
    process.exit(1);
  }
}

/** @returns {boolean} whether every package is there, at the lock file's version */
function packagesAreInstalled() {
  const { packages } = JSON.parse(fs.readFileSync(path.join(ROOT, "package-lock.json"), "utf8"));
  return Object.keys({ ...packages[""].dependencies, ...packages[""].devDependencies }).every((name) => {
    const manifest = path.join(ROOT, "node_modules", name, "package.json");
    return fs.existsSync(manifest) && require(manifest).version === packages[`node_modules/${name}`].version;
  });
}

/** @returns {void} */
function removeOrphanedOutput() {
  const dist = path.join(ROOT, "dist");
  // The command line finds its commands by file name, so one whose source has gone must go too.
  for (const file of fs.existsSync(dist) ? fs.readdirSync(dist, { recursive: true, encoding: "utf8" }) : []) {
    const source = path.join(ROOT, "lib", file.replace(/\.(js|d\.ts)$/, ".ts"));
    if (/\.(js|d\.ts)$/.test(file) && !fs.existsSync(source)) fs.rmSync(path.join(dist, file));
  }
}

if (!packagesAreInstalled()) run("npm", ["ci", "--include=dev", "--ignore-scripts", "--no-dry-run"]);
listDescriptors();
listNativeParts();
removeOrphanedOutput();
run(path.join(ROOT, "node_modules/.bin/tsc"), []);
run(path.join(ROOT, "node_modules/.bin/tsc"), ["-p", "lib/station/page"]);
run(process.execPath, ["scripts/page.js"]);
if (!process.argv.includes("--no-addon")) run(process.execPath, ["scripts/build/addon.js"]);
