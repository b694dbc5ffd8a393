const assert = require("node:assert/strict");
const { mppi } = require("../support/index.js");

describe("simulate, when laps stall", () => {
  for (const [cause, extra, hint] of [
    ["under paper", "--speed 0.01", /hint: .*--preset race.*controller\.sigma\.steering/g],
    ["under race", "--speed 0.01 --preset race", /hint: race stops short.*body\.marginM/g],
    ["at a target of 0", "--speed 0", /hint: the target speed is 0/g],
  ]) {
    it(`hints once at what helps ${cause}, on standard error`, function () {
      this.timeout(60_000);
      const flags = `--model bicycle --samples 32 --threads 1 --laps 2 --json ${extra}`.split(" ");
      const { stdout, stderr } = mppi(["simulate", ...flags]);
      assert.deepEqual(
        JSON.parse(stdout).laps.map(({ failure }) => failure.cause),
        ["stalled", "stalled"],
      );
      assert.equal(stderr.match(hint).length, 1);
    });
  }
});
