const assert = require("node:assert/strict");
const { CRUISING, carController, ovalProblem } = require("../support/controllers.js");
const { assertNear } = require("../support/index.js");

describe("a user's own costs under race", function () {
  this.timeout(300_000);

  const flat = (value) => ({
    columns: 2,
    rows: 2,
    xMin: 0,
    xMax: 1,
    yMin: 0,
    yMax: 1,
    values: new Array(4).fill(value),
  });
  const params = Object.fromEntries([..."abcdefg"].map((name, at) => [name, flat(2 ** at)]));
  const helpers = {
    seven: (x, y, p) =>
      p.a.at(x, y) + p.b.at(x, y) + p.c.at(x, y) + p.d.at(x, y) + p.e.at(x, y) + p.f.at(x, y) + p.g.at(x, y),
  };

  it("read seven maps besides the car's", async () => {
    const extraCosts = { sum: (x, _u, p) => p.seven(x.x, x.y, p) };
    const controller = await carController(
      { preset: "race", extraCosts, params, helpers },
      { horizonS: 0.025 },
    );
    assertNear(controller.step(CRUISING).costs.sum, 127, 1e-3);
  });

  it("are refused an eighth before anything is compiled", async () => {
    const extraCosts = { sum: (x, _u, p) => p.seven(x.x, x.y, p) + p.h.at(x.x, x.y) };
    await assert.rejects(
      ovalProblem({ preset: "race", extraCosts, params: { ...params, h: flat(0) }, helpers }),
      /maps, past the limit/,
    );
  });
});
