const assert = require("node:assert/strict");
const { TimedPlan } = require("../../dist/pilot/planner.js");
const { Ticker } = require("../../dist/drive/ticker.js");
const { nowS } = require("../../dist/hardware/device.js");
const { assertNear } = require("../support");

describe("the loop's timing", () => {
  it("keeps to its grid, never runs early, and counts the ticks that a stall skips", async () => {
    const periodS = 0.005;
    const ticks = [];
    await new Promise((resolve) => {
      const ticker = new Ticker(periodS, (dueS, skipped) => {
        ticks.push({ dueS, skipped, atS: nowS() });
        if (ticks.length === 10) while (nowS() < dueS + 4.5 * periodS);
        if (ticks.length === 30) resolve(ticker.stop());
      });
    });
    assert.ok(ticks[10].skipped >= 3);
    for (const [index, { dueS, skipped, atS }] of ticks.entries()) {
      assert.ok(atS >= dueS);
      if (index > 0) assertNear(dueS - ticks[index - 1].dueS, (skipped + 1) * periodS, 1e-9);
    }
  });

  it("reads a plan by time, and holds its end", () => {
    const plan = new TimedPlan({ plan: ["a", "b", "c"] }, 10, 0.025);
    assert.deepEqual(
      [10, 10.01, 10.024, 10.051, 11].map((timeS) => plan.at(timeS)),
      ["a", "a", "b", "c", "c"],
    );
  });
});
