// The race line, limits and clearance, changed between two steps.
const assert = require("node:assert/strict");
const { CRUISING, carController, outcome } = require("../support/controllers.js");
const { ovalLine } = require("../support/race-lines.js");

const obstacles = [{ x: 4, y: -5, radiusM: 0.2 }];

describe("setParams on a car", () => {
  for (const [what, before, change, after] of [
    ["adds a race line", {}, { raceLine: ovalLine(5.5) }, { raceLine: ovalLine(5.5) }],
    ["replaces one", { raceLine: ovalLine(6.5) }, { raceLine: ovalLine(5.5) }, { raceLine: ovalLine(5.5) }],
    ["takes one away", { raceLine: ovalLine(5.5) }, { raceLine: null }, {}],
    [
      "changes one limit, and keeps those that were given and the preset's",
      { preset: "race", limits: { lateralAccelerationMps2: 0.1, slipRad: 1 } },
      { limits: { slipRad: 0.002 } },
      { preset: "race", limits: { lateralAccelerationMps2: 0.1, slipRad: 0.002 } },
    ],
    ["changes the clearance", { obstacles }, { clearanceM: 2 }, { obstacles, clearanceM: 2 }],
  ]) {
    it(`${what}, as if it had been made so`, async () => {
      const [changed, unchanged, made] = await Promise.all(
        [before, before, after].map((car) => carController(car)),
      );
      changed.setParams(JSON.parse(JSON.stringify(change)));
      const expected = outcome(made.step(CRUISING));
      assert.deepEqual(outcome(changed.step(CRUISING)), expected);
      assert.notDeepEqual(outcome(unchanged.step(CRUISING)), expected);
    });
  }

  it("changes nothing if any part is refused", async () => {
    const car = { raceLine: ovalLine(5.5), obstacles };
    const [refusing, plain] = [await carController(car), await carController(car)];
    for (const [change, message] of [
      [{ clearanceM: 2, raceLine: ovalLine(12) }, /100% of its points are off the track/],
      [{ raceLine: null, limits: { slipRad: 0 } }, /limits.slipRad is 0/],
      [{ raceLine: { x: ovalLine(5).x } }, /raceLine.y is/],
      [{ raceLine: "line.csv" }, /raceLine is "line.csv"/],
      [{ clearanceM: null }, /clearanceM is null/],
    ])
      assert.throws(() => refusing.setParams(change), message);
    assert.deepEqual(outcome(refusing.step(CRUISING)), outcome(plain.step(CRUISING)));
  });

  it("keeps what it has estimated when the race line comes and goes", async () => {
    const [changing, steady] = await Promise.all(
      [0, 1].map(() => carController({ preset: "race" }, { samples: 16 })),
    );
    const applied = { steering: 0.3, throttle: 0.2 };
    // The car goes straight on although it steers, as with a bent linkage.
    const drive = (controller) =>
      Array.from({ length: 60 }, () => controller.step({ ...CRUISING, vx: 0.5 }, { applied })).at(-1)
        .estimates;
    for (const raceLine of [undefined, ovalLine(5.5), null]) {
      changing.setParams({ raceLine });
      const estimates = drive(steady);
      assert.ok(estimates.steeringOffset < -0.02, `${estimates.steeringOffset}`);
      assert.deepEqual(drive(changing), estimates);
    }
  });
});
