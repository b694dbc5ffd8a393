// Lists the car's cost terms and models from their folders, for both compilers, so that a new one needs no entry.
// Git ignores the lists.
const fs = require("node:fs");
const path = require("node:path");
const { filesIn, ROOT } = require("./native.js");

const NOTICE = "// Written by scripts/build/car-parts.js from the folders costs/ and models/. Do not edit.";

/**
 * @param {string} folder
 * @param {string} extension
 * @returns {{ file: string, kebab: string, camel: string, pascal: string }[]} each file's name, in every style
 */
function partsIn(folder, extension) {
  return filesIn(folder)
    .filter((file) => /^[a-z][\w-]*$/.test(path.basename(file, extension)))
    .map((found) => {
      const file = path.basename(found, extension);
      const camel = file.replace(/[-_](.)/g, (_, letter) => letter.toUpperCase());
      return {
        file,
        kebab: file.replaceAll("_", "-"),
        camel,
        pascal: camel[0].toUpperCase() + camel.slice(1),
      };
    });
}

/**
 * Leaves a file alone that is up to date, or make would compile everything again.
 * @param {string} file relative to the package
 * @param {readonly string[]} lines
 * @returns {void}
 */
function write(file, lines) {
  const [target, text] = [path.join(ROOT, file), `${[NOTICE, ...lines].join("\n")}\n`];
  if (!fs.existsSync(target) || fs.readFileSync(target, "utf8") !== text) fs.writeFileSync(target, text);
}

/** @returns {void} */
function listNativeParts() {
  const [costs, models] = ["costs", "models"].map((folder) => partsIn(`native/core/car/${folder}`, ".hpp"));
  const eachCost = costs.map(({ camel, pascal }) => `X("${camel}", mppi::car::${pascal}Cost)`);
  const eachCar = models.map(
    ({ kebab, pascal }) => `X("car-${kebab}", mppi::car::Problem<mppi::car::${pascal}>)`,
  );
  write("native/core/car/generated.hpp", [
    "#pragma once",
    '#include "cost_list.hpp"',
    ...costs.map(({ file }) => `#include "costs/${file}.hpp"`),
    ...models.map(({ file }) => `#include "models/${file}.hpp"`),
    `#define MPPI_FOR_EACH_COST(X) ${eachCost.join(" ")}`,
    `#define MPPI_FOR_EACH_CAR(X) ${eachCar.join(" ")}`,
    "namespace mppi::car {",
    `using AllCosts = CostList<${costs.map(({ pascal }) => `${pascal}Cost`).join(", ")}>;`,
    "}",
  ]);
}

/** @returns {void} */
function listDescriptors() {
  const [costs, models] = ["costs", "models"].map((folder) => partsIn(`lib/vehicle/${folder}`, ".ts"));
  write("lib/vehicle/costs/index.generated.ts", [
    ...costs.map(({ file, camel }) => `import ${camel}Cost from "./${file}.js";`),
    `export const COST_TERMS = { ${costs.map(({ camel }) => `${camel}: ${camel}Cost`).join(", ")} };`,
  ]);
  write("lib/vehicle/models/index.generated.ts", [
    ...models.map(({ file, camel }) => `import ${camel}Model from "./${file}.js";`),
    `export const MODEL_KINDS = { ${models.map(({ kebab, camel }) => `"${kebab}": ${camel}Model`).join(", ")} };`,
  ]);
}

module.exports = { listDescriptors, listNativeParts };
