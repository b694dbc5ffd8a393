// Loaded into the server with `node -r`. It writes how long each solve took to the file MPPI_SOLVE_TIMES.
const { writeFileSync } = require("node:fs");
const { Controller } = require("../../../dist/control/controller.js");

/** @type {number[]} */
const timesMs = [];
const { step } = Controller.prototype;
Controller.prototype.step = function (...args) {
  const result = step.apply(this, args);
  timesMs.push(result.solveMs);
  return result;
};
process.on("exit", () => writeFileSync(String(process.env.MPPI_SOLVE_TIMES), JSON.stringify(timesMs)));
