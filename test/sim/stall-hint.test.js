const assert = require("node:assert/strict");
const { mppi } = require("../support/index.js");

describe("simulate, when laps stall", () => {
  it("hints once at what helps, on standard error", function () {
    this.timeout(60_000);
    const flags = "--model bicycle --samples 32 --threads 1 --speed 0 --laps 2 --json".split(" ");
    const { stdout, stderr } = mppi(["simulate", ...flags]);
    assert.deepEqual(
      JSON.parse(stdout).laps.map(({ failure }) => failure.cause),
      ["stalled", "stalled"],
    );
    assert.equal(stderr.match(/hint: .*--preset race.*controller\.sigma\.steering/g).length, 1);
  });
});
