// `npm run test:emulator [-- --if-changed]` plants faults in the CUDA code, to show that the emulator catches them.
// A pass is recorded as a hash of the emulator's sources. With --if-changed, sources that have passed are not tried again.
const { spawnSync } = require("node:child_process");
const { createHash } = require("node:crypto");
const fs = require("node:fs");
const { parseArgs } = require("node:util");
const { filesIn, ROOT } = require("./build/native.js");

const TESTS = "test/cuda/planted-faults.js";
const RECORD = "test/cuda/planted-faults.sha256";

/** @returns {string} */
function hashSources() {
  const hash = createHash("sha256");
  for (const file of [TESTS, ...filesIn("test/cuda/emulator")])
    hash.update(file).update(fs.readFileSync(file));
  return `${hash.digest("hex")}\n`;
}

process.chdir(ROOT);
const { values } = parseArgs({ options: { "if-changed": { type: "boolean" } } });
const hash = hashSources();
const hasPassed = fs.readFileSync(RECORD, "utf8") === hash;

if (hasPassed && values["if-changed"]) {
  console.log("The emulator has not changed since it last caught every planted fault.");
} else {
  const mocha = [require.resolve("mocha/bin/mocha.js"), "--fail-zero", TESTS];
  process.exitCode = spawnSync(process.execPath, mocha, { stdio: "inherit" }).status ?? 1;
  if (process.exitCode === 0 && !hasPassed) {
    fs.writeFileSync(RECORD, hash);
    console.log(`The emulator has changed, and caught every fault. Commit ${RECORD}.`);
  }
}
