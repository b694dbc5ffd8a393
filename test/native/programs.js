// Builds the small C++ programs in this folder, for this machine or for 64-bit Arm under qemu.
const assert = require("node:assert/strict");
const { execFile, execFileSync } = require("node:child_process");
const path = require("node:path");
const { promisify } = require("node:util");
const { FLAGS, INSTRUCTION_SETS } = require("../../scripts/build/native.js");
const { lacking, root, scratch } = require("../support/index.js");

const HOST = { compiler: "c++", sets: INSTRUCTION_SETS[process.arch], flags: [], runner: [] };
const ARM = {
  compiler: "aarch64-linux-gnu-g++",
  sets: INSTRUCTION_SETS.arm64,
  flags: [],
  runner: ["qemu-aarch64", "-L", "/usr/aarch64-linux-gnu"],
};
const armIsMissing = lacking(ARM.compiler) || lacking(ARM.runner[0]);

/**
 * `units` are a source and its own flags, and `built` are object files. Gives a function that runs the program
 * and parses its JSON.
 */
async function build({ compiler, flags, runner }, units, built = []) {
  const folder = scratch();
  const compile = (args) =>
    promisify(execFile)(compiler, ["-std=c++17", ...FLAGS, ...flags, ...args], { cwd: root });
  const objects = units.map((_, index) => path.join(folder, `${index}.o`));
  await Promise.all(
    units.map(([source, ...own], index) => compile([...own, "-c", source, "-o", objects[index]])),
  );
  const [command, ...args] = [...runner, path.join(folder, "program")];
  await compile([...objects, ...built, "-pthread", "-ldl", "-o", path.join(folder, "program")]);
  return (input, env) =>
    JSON.parse(execFileSync(command, args, { input, encoding: "utf8", env: { ...process.env, ...env } }));
}

/** The bounds that native/core/math.hpp, noise.hpp and native/cpu/short/tanh.hpp state. */
const BOUNDS = {
  sin: 3e-7,
  cos: 3e-7,
  atan: 3e-7,
  tanh: 2e-6,
  exp: 3e-7,
  log: 3e-7,
  normal: 1e-5,
  tanhOfZero: 0,
  shortTanh: 4e-4,
  wrongHalves: 0,
};

async function checkMath(target, set) {
  const errors = (await build(target, [["test/native/math_check.cpp", ...target.sets[set]]]))();
  // SSE2 has no 16-bit networks.
  if (set === "sse2") errors.shortTanh = 0;
  for (const [name, bound] of Object.entries(BOUNDS))
    assert.ok(errors[name] <= bound, `${name} is off by ${errors[name]}`);
}

module.exports = { ARM, armIsMissing, build, checkMath, HOST };
