const { reporters } = require("mocha");
const { appendFileSync } = require("node:fs");

// Taken out of the environment, so that a mocha that a test starts does not count.
const tally = process.env.MPPI_TALLY;
delete process.env.MPPI_TALLY;

/** Mocha's spec reporter, plus a tally that `.ci/run` adds up over its suites. */
module.exports = class extends reporters.Spec {
  constructor(runner, options) {
    super(runner, options);
    runner.once("end", () => {
      const { passes, failures, pending } = runner.stats;
      if (tally) appendFileSync(tally, `${passes} ${failures} ${pending}\n`);
    });
  }
};
