const fs = require("node:fs");
const path = require("node:path");
const { readRunLog } = require("../../dist/logs/run/reader.js");
const { scratch } = require("../support/index.js");
// For its cache of compiled problems.
require("./support.js");

const FIXTURE = path.join(__dirname, "fixtures/costs.mjs");
const SMALL = {
  model: "bicycle",
  targetSpeed: 5,
  controller: { samples: 96, horizonS: 1, threads: 1, backend: "cpu" },
};

/** A folder with a copy of the costs, and settings that name it. */
function project(settings = {}) {
  const inFolder = (
    (folder) => (name) =>
      path.join(folder, name)
  )(scratch());
  fs.copyFileSync(FIXTURE, inFolder("costs.mjs"));
  fs.writeFileSync(inFolder("car.json"), JSON.stringify({ ...SMALL, ...settings, costs: "costs.mjs" }));
  return { inFolder, config: ["--config", inFolder("car.json")], costs: inFolder("costs.mjs") };
}

const messagesOn = (file, wanted) =>
  [...readRunLog(file)].filter(({ topic }) => topic === wanted).map(({ message }) => message);

module.exports = { FIXTURE, messagesOn, project };
