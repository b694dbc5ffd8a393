// Runs the C++ compiler, a job for each core, and keeps what it makes under a hash of what went in.
const { execFile, execFileSync } = require("node:child_process");
const { createHash, randomUUID } = require("node:crypto");
const fs = require("node:fs");
const os = require("node:os");
const path = require("node:path");
const { promisify } = require("node:util");
const { ROOT } = require("../../../scripts/build/native.js");

const CACHE = path.join(ROOT, ".cache/emulator");
const COMPILER = "g++";

const lanes = Array.from({ length: os.availableParallelism() }, () => ({}));
const waiting = [];

/** Runs a program once a core is free. Gives `{ stdout, stderr }`, or rejects with its output. */
async function runOnFreeCore(program, args, options) {
  const lane = lanes.pop() ?? (await new Promise((resolve) => waiting.push(resolve)));
  try {
    return await promisify(execFile)(program, args, { maxBuffer: 1 << 26, ...options });
  } finally {
    if (waiting.length > 0) waiting.shift()(lane);
    else lanes.push(lane);
  }
}

/** The text of a file and of all that it includes in quotes, or from the folders in `searched`. */
function textsOf(file, searched, texts = new Map()) {
  if (texts.has(file)) return texts;
  texts.set(file, fs.readFileSync(file, "utf8"));
  for (const [, name] of texts.get(file).matchAll(/^#include ["<](.+)[">]/gm)) {
    const found = [path.dirname(file), ...searched]
      .map((folder) => path.resolve(folder, name))
      .find(fs.existsSync);
    if (found) textsOf(found, searched, texts);
  }
  return texts;
}

let version;
const started = new Map();

function cached(name, ingredients, args) {
  version ??= execFileSync(COMPILER, ["--version"], { encoding: "utf8" });
  const hash = createHash("sha256")
    .update(JSON.stringify([version, ingredients]))
    .digest("hex");
  const output = path.join(CACHE, `${hash.slice(0, 20)}-${name}`);
  const make = async () => {
    if (fs.existsSync(output)) return output;
    fs.mkdirSync(CACHE, { recursive: true });
    const draft = `${output}.${randomUUID()}`;
    await runOnFreeCore(COMPILER, [...args, "-o", draft]);
    fs.renameSync(draft, output);
    return output;
  };
  if (!started.has(output)) started.set(output, make());
  return started.get(output);
}

/** Gives the path of the object file. */
function compile(source, flags) {
  const searched = flags.filter((flag) => flag.startsWith("-I")).map((flag) => flag.slice(2));
  const ingredients = [flags, ...textsOf(source, searched).values()];
  return cached(`${path.basename(source)}.o`, ingredients, [...flags, "-x", "c++", "-c", source]);
}

/** Links a shared library from object files and libraries, or promises of them. */
async function link(name, inputs, flags = []) {
  const files = await Promise.all(inputs);
  const args = ["-shared", "-pthread", ...files, ...flags];
  // The addon's own object files keep their names when they are built again. Those made here are named by their
  // contents, and their times must not count: two test processes may each make one, and must then link the same.
  const times = files.filter((file) => !file.startsWith(CACHE)).map((file) => fs.statSync(file).mtimeMs);
  return cached(name, [args, times], args);
}

module.exports = { COMPILER, compile, link, runOnFreeCore };
