// What `race` works out from the model and the track, against closed forms, and what it says before a run.
const assert = require("node:assert/strict");
const { carProblem, loadModel, loadTrack } = require("../../dist/index.js");
const { sampleGrid } = require("../../dist/base/grid.js");
const { resolveOptions } = require("../../dist/control/resolve-options.js");
const { abilitiesOf } = require("../../dist/vehicle/race/abilities.js");
const { speedRow, speedTable } = require("../../dist/vehicle/race/speed-table.js");
const { ringTrack } = require("../sim/support.js");
const { CRUISING, carController, ovalProblem } = require("../support/controllers.js");
const { assertNear } = require("../support/index.js");
const { smallTrack } = require("../support/racing.js");

describe("race's speed limits", () => {
  /** 100 m in points 0.1 m apart. Gives the limit at a distance along it. */
  function limitsOf(curvatureAt, brakeMps2, direction, lateralMps2) {
    const curvatures = Float64Array.from({ length: 1000 }, (_, at) => curvatureAt(at / 10));
    const { values, columns, rows } = speedTable(curvatures, 100, brakeMps2);
    const grid = { values, columns, rows, xMin: -0.5, xMax: columns - 0.5, yMin: -0.5, yMax: rows - 0.5 };
    return (alongM) => sampleGrid(grid, 10 * alongM, speedRow(direction, lateralMps2));
  }

  for (const direction of [1, -1]) {
    it(`are √(aR) on a circle, in direction ${direction}`, () => {
      for (const lateralMps2 of [2, 7.3, 10, 24]) {
        for (const radiusM of [1.5, -12]) {
          const limitAt = limitsOf(() => 1 / radiusM, 5, direction, lateralMps2);
          for (const alongM of [0, 43.21, 100])
            assertNear(limitAt(alongM), Math.sqrt(lateralMps2 * Math.abs(radiusM)), 1e-4);
        }
      }
    });

    it(`leave the braking distance before a bend, also across the start line, in direction ${direction}`, () => {
      const [fromM, toM] = direction > 0 ? [2, 6] : [94, 98];
      const bend = (alongM) => (alongM >= fromM && alongM <= toM ? 0.5 : 0);
      // The brakes set the distance, unless the tyres have less to give.
      for (const [brakeMps2, slowingMps2] of [
        [4, 4],
        [20, 9],
      ]) {
        const limitAt = limitsOf(bend, brakeMps2, direction, 9);
        for (const beforeM of [1, 5, 30]) {
          const alongM = direction > 0 ? (fromM - beforeM + 100) % 100 : (toM + beforeM) % 100;
          const distanceM = (limitAt(alongM) ** 2 - 9 / 0.5) / (2 * slowingMps2);
          assertNear(distanceM, beforeM, 0.11, "the braking distance");
        }
      }
    });
  }
});

describe("the abilities that race finds in a model", () => {
  it("are those of the gym's car, which takes a speed", async () => {
    const car = abilitiesOf(await loadModel("f1tenth-gym"));
    assert.deepEqual([car.throttleKind, car.lowestThrottle], ["speed", 0]);
    assertNear(car.topSpeedMps(0.5), 4, 0.01);
    assertNear(car.throttlePerMps, 1 / 8, 0.001);
    assertNear(car.throttleMps2, 8 * 4.755, 3);
    assertNear(car.brakeMps2, 9.51, 0.1);
    assertNear(car.turnRadiusM, 0.3302 / 0.4, 0.05);
    assertNear(car.rearAxleM, 0.17145, 0.03);
  });

  it("follow the friction, the brakes and the drag of a bicycle", async () => {
    const model = await loadModel("bicycle");
    for (const friction of [0.5, 0.9]) {
      const car = abilitiesOf({ ...model, dynamics: { ...model.dynamics, friction } });
      assert.equal(car.lowestThrottle, -1);
      assertNear(car.lateralMps2 / (friction * 9.81), 0.93, 0.1, "the share of the friction");
      assertNear(car.turnRadiusM, 0.8 / Math.tan(0.4), 0.1);
      // 0.2·v² + 2·v + 4 = 0.2 · 120 N.
      assertNear(car.topSpeedMps(0.2), -5 + Math.sqrt(125), 0.15);
    }
    // The brakes, and the resistance at about 4.5 m/s.
    assertNear(abilitiesOf(model).brakeMps2, (85 + 4 + 2 * 4.5 + 0.2 * 4.5 ** 2) / 22, 0.3);
  });

  it("include a slow servo's lag", async () => {
    const model = await loadModel("f1tenth");
    const slow = abilitiesOf({ ...model, lagS: { steering: 0.4, throttle: 0 } });
    const addedS = slow.responseS - abilitiesOf(model).responseS;
    // The lag alone reaches 63% in 0.4 s, and the yaw follows it.
    assert.ok(addedS > 0.35 && addedS < 0.65, `It adds ${addedS} s.`);
  });
});

describe("race's defaults", () => {
  const optionsFor = async (given, car) =>
    resolveOptions((await ovalProblem({ preset: "race", ...car })).data, given);

  it("act over the same times at any rate", async () => {
    const usual = await optionsFor({});
    const memoryS = ({ noiseCorrelation, rateHz }, name) => -1 / (rateHz * Math.log(noiseCorrelation[name]));
    for (const rateHz of [10, 25, 100]) {
      const options = await optionsFor({ rateHz });
      for (const name of ["steering", "throttle"])
        assertNear(memoryS(options, name), memoryS(usual, name), 1e-9);
      // A steady sweep of the steering costs the same in a second.
      assertNear(options.rateCost.steering / rateHz, usual.rateCost.steering / usual.rateHz, 1e-9);
      assertNear(options.smoothing.window, (usual.smoothing.window * rateHz) / usual.rateHz, 1);
      assert.equal(options.smoothing.window % 2, 1);
    }
  });

  it("leave given values, and those of raceVersion 1, as they are at another rate", async () => {
    const given = {
      noiseCorrelation: { steering: 0.5 },
      rateCost: { steering: 7 },
      smoothing: { window: 5 },
    };
    const read = (options) => [
      options.noiseCorrelation.steering,
      options.rateCost.steering,
      options.smoothing.window,
    ];
    assert.deepEqual(read(await optionsFor({ ...given, rateHz: 100 })), [0.5, 7, 5]);
    assert.deepEqual(read(await optionsFor({ rateHz: 100 }, { raceVersion: 1 })), [0.91, 1000, 9]);
  });

  it("adapt the temperature, unless lambda is given alone", async () => {
    const car = { preset: "race", model: await loadModel("f1tenth") };
    const adapts = async (options) => "lambda" in (await carController(car, options)).step(CRUISING);
    assert.equal(await adapts({}), true);
    assert.equal(await adapts({ lambda: 50 }), false);
    assert.equal(await adapts({ lambda: 50, effectiveShare: 0.1 }), true);
  });

  it("use the whole of a speed throttle, and cap a force", async () => {
    const rangeOf = async (name) =>
      (await ovalProblem({ preset: "race", model: await loadModel(name) })).settings.throttleRange;
    assert.deepEqual(await rangeOf("f1tenth-gym"), [0, 1]);
    const [lowest, highest] = await rangeOf("f1tenth");
    assert.ok(lowest === -1 && highest < 1);
  });
});

describe("race, before a run,", () => {
  async function warningsOn(track, { model = "f1tenth", ...car } = {}) {
    const options = { model: await loadModel(model), track: await track, preset: "race", targetSpeed: 2.5 };
    return carProblem({ ...options, ...car }).data.warnings;
  }

  it("says nothing of tracks that the car can drive", async () => {
    for (const name of ["plain.yaml", "gap60.yaml", "chicane.yaml", "eight.csv"])
      assert.deepEqual(await warningsOn(smallTrack(name)), [], name);
    for (const model of ["bicycle", "network", "basis", "f1tenth-gym", "forza-eth"])
      assert.deepEqual(await warningsOn(loadTrack("oval"), { model, targetSpeed: 6 }), [], model);
  });

  it("says where a gap is too narrow, and how wide it is", async () => {
    const warnings = await warningsOn(smallTrack("gap60.yaml"), { body: { widthM: 0.6 } });
    const [, x, y, widthM] = /does not fit at \((.+), (.+)\): the track is (\S+) m wide/.exec(warnings[0]);
    assertNear(Number(x), 6.25, 0.9);
    assertNear(Number(y), 5.5, 0.2);
    assertNear(Number(widthM), 0.6, 0.07);
  });

  it("says when a bend is tighter than full lock, and not when the track's width makes up for it", async () => {
    // The bicycle turns in 0.8 m / tan 0.4, which is 1.9 m.
    const [warning] = await warningsOn(ringTrack(1.2, 0.4), { model: "bicycle" });
    assert.match(warning, /unable to turn at .* radius of 1\.[3-6]\d m, and its model turns in 1\.[89]\d m/);
    assert.deepEqual(await warningsOn(ringTrack(1.7, 0.6), { model: "bicycle" }), []);
  });

  it("names what keeps the car from its target speed", async () => {
    const warningsAt = (targetSpeed, throttleRange) =>
      warningsOn(smallTrack("ring.csv"), { model: "f1tenth-gym", targetSpeed, throttleRange });
    assert.match(`${await warningsAt(7, [0, 0.5])}`, /cap of 0\.5 holds the car to 4\.0 m\/s.*throttleRange/);
    assert.match(`${await warningsAt(10)}`, /At full throttle the model reaches 8\.0 m\/s/);
    assert.deepEqual([await warningsAt(8), await warningsAt(4, [0, 0.5])], [[], []]);
  });
});

describe("race with another model while it drives", () => {
  it("keeps its line, which takes long to find, and brakes as the new model can", async () => {
    const [quick, weak] = await Promise.all(["f1tenth-gym", "forza-eth"].map((name) => loadModel(name)));
    const before = carProblem({ model: quick, track: await loadTrack("oval"), preset: "race" });
    const tableOf = ({ data }) => data.maps.find(({ offsetX, scaleY }) => offsetX === 0 && scaleY === 1);
    const [old, changed] = [before, before.withParams({ model: weak })].map(tableOf);
    assert.deepEqual(changed.values.slice(0, changed.columns), old.values.slice(0, old.columns));
    const row = (table) => table.values.slice(6 * table.columns, 7 * table.columns);
    assert.ok(Math.max(...row(changed)) < 0.95 * Math.max(...row(old)));
    assert.equal(tableOf(before.withParams({ targetSpeed: 3 })), old);
  });
});
