// Ways to spare a test the time that native code takes to compile.
const fs = require("node:fs");
const path = require("node:path");
const { root } = require("./index.js");

/** Forced inlining makes huge functions, which take ten times as long to compile, even without optimisation. */
const NO_FORCED_INLINING = "-Dalways_inline=";

/** What `npm run build` made of a source, with CMake or gyp. `target` is the instruction set of a *.simd.cpp. */
function builtObject(source, target = "mppi") {
  const object = [
    `CMakeFiles/${target}.dir/${source}.o`,
    `Release/obj.target/${target}/${source.replace(/cpp$/, "o")}`,
  ]
    .map((file) => path.join(root, "build", file))
    .find((file) => fs.existsSync(file));
  if (!object)
    throw new Error(`build/ has no object file of ${source}. Remove build/ and run "npm run build".`);
  return object;
}

module.exports = { builtObject, NO_FORCED_INLINING };
