const assert = require("node:assert/strict");
const { execFile } = require("node:child_process");
const { promisify } = require("node:util");
const { root } = require("../support");
const { describeLive, itOnPorts } = require("./support.js");

describeLive("a test on the wall clock", () => {
  itOnPorts(
    "fails when the planner or the loop stalls, and is pending only when all stood still",
    async () => {
      const mocha = [
        require.resolve("mocha/bin/_mocha"),
        "--reporter",
        "json",
        "test/hil/fixtures/held-up.js",
      ];
      const { stdout } = await promisify(execFile)(process.execPath, mocha, { cwd: root }).catch(
        (ended) => ended,
      );
      const { failures, pending } = JSON.parse(stdout);
      assert.match(
        failures.map(({ title, err }) => `${title} ${err.message}`).join("\n"),
        /^planner stopped: .*planner is late.*\nloop stopped: .*loop stalled.*$/,
      );
      assert.match(
        pending[0].title,
        /^machine \(pending: the machine kept .* for \d{3,} ms, and it failed with: stopped/,
      );
    },
  );
});
