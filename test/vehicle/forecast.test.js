// Predictions against cars whose motion round a ring is known in closed form.
const assert = require("node:assert/strict");
const fc = require("fast-check");
const { Circuit } = require("../../dist/vehicle/traffic/circuit.js");
const { EMPTY_FIELD, followField } = require("../../dist/vehicle/traffic/field.js");
const { swayOf } = require("../../dist/vehicle/traffic/habits.js");
const { knotsOf } = require("../../dist/vehicle/traffic/rival.js");
const { ringTrack } = require("../sim/support.js");
const { assertNear } = require("../support/index.js");

const RADIUS_M = 5;
const PERIOD_S = 0.04;
const BODY = { lengthM: 0.58, widthM: 0.31, marginM: 0 };
const circuits = Circuit.bothWays(ringTrack(RADIUS_M, 1), 1);

/** A car from its angle at each time, and its radius at each angle. */
function orbit(angleAt, radiusAt = () => RADIUS_M) {
  const placeAt = (t) => [Math.cos, Math.sin].map((wave) => radiusAt(angleAt(t)) * wave(angleAt(t)));
  return (t) => {
    const [[x, y], [nextX, nextY]] = [placeAt(t), placeAt(t + 1e-5)];
    const speedMps = Math.hypot(nextX - x, nextY - y) / 1e-5;
    return {
      x,
      y,
      yaw: speedMps > 0 ? Math.atan2(nextY - y, nextX - x) : angleAt(t) + Math.PI / 2,
      speedMps,
    };
  };
}

function watch(cars, fromS, toS, field = EMPTY_FIELD, on = circuits) {
  let known = field;
  for (let step = Math.round(fromS / PERIOD_S); step * PERIOD_S < toS + 1e-9; step++)
    known = followField(
      known,
      cars.map((carAt) => carAt(step * PERIOD_S)),
      PERIOD_S,
      on,
      BODY,
    );
  return known;
}

/** How far the prediction made at `t` is off a second later. */
function missM({ rivals: [rival] }, carAt, t) {
  const [{ x, y }] = knotsOf(rival, [1], false);
  return Math.hypot(x - carAt(t + 1).x, y - carAt(t + 1).y);
}

describe("predicting an opponent", () => {
  /** It swings in and out, and speeds up and slows down, alike on every lap of 8 s. */
  const fancy = orbit(
    (t) => (Math.PI * t) / 4 + 0.1 * Math.sin(Math.PI * t),
    (angle) => RADIUS_M + 0.5 * Math.sin(3 * angle),
  );

  it("leaves a car that weaves the room that it sweeps, and none for one that holds a line", () => {
    const swayM = (radiusAt) => swayOf(watch([orbit((t) => 1.2 * t, radiusAt)], 0, 3).rivals[0].habits);
    assert.ok(swayM((angle) => RADIUS_M + 0.3 * Math.sin(3.3 * angle)) > 0.3);
    assert.equal(
      swayM(() => RADIUS_M + 0.4),
      0,
    );
  });

  for (const way of [1, -1]) {
    it(`follows the track from the first sighting, ${way > 0 ? "counter-" : ""}clockwise and beside the line`, () => {
      const carAt = orbit(
        (t) => way * 0.8 * t,
        () => RADIUS_M + 0.4,
      );
      // Its tangent is 1.7 m off.
      assert.ok(missM(watch([carAt], 0, 0), carAt, 0) < 0.4);
    });
  }

  it("learns its line and speed from one lap, with a doubt that shrinks, and that grows ahead", () => {
    const laps = [3, 11].map((t) => {
      const field = watch([fancy], 0, t);
      const misses = [0, 1, 2, 3].map((on) =>
        missM(watch([fancy], t + PERIOD_S, t + 0.4 * on, field), fancy, t + 0.4 * on),
      );
      return { worstM: Math.max(...misses), knots: knotsOf(field.rivals[0], [0.2, 0.6, 1], false) };
    });
    assert.ok(laps[0].worstM > 0.5 && laps[1].worstM < 0.12, `${laps[0].worstM} m, then ${laps[1].worstM} m`);
    for (const doubt of ["alongDoubtM", "sideDoubtM"]) {
      const [first, second] = laps.map(({ knots }) => knots.map((knot) => knot[doubt]));
      assert.ok(second[0] < second[1] && second[1] < second[2] && second[2] < first[2] / 2, doubt);
    }
  });

  it("drops the lap within a quarter of a second when the car brakes, and expects it to stand", () => {
    const [brakesS, brakeRadPerS2] = [10, 9 / RADIUS_M];
    const brakedS = (t) => Math.min(Math.max(t - brakesS, 0), 1 / brakeRadPerS2);
    const carAt = orbit((t) => Math.min(t, brakesS) + brakedS(t) - (brakeRadPerS2 * brakedS(t) ** 2) / 2);
    assert.ok(missM(watch([carAt], 0, 10.24), carAt, 10.24) < 0.25);
    assertNear(missM(watch([carAt], 0, 11), carAt, 11), 0, 1e-6);
  });

  it("hands the lap of a car that has gone to the next that appears", () => {
    const gone = followField(watch([fancy], 0, 9), [], PERIOD_S, circuits, BODY);
    assert.ok(missM(watch([fancy], 11, 11.6, gone), fancy, 11.6) < 0.15);
  });

  it("keeps cars apart that have no ids, in whatever order they come", () => {
    const cars = [0, 0.3].map((lead) => orbit((t) => lead + 0.8 * t));
    const { rivals } = watch(cars.toReversed(), 1.04, 2, watch(cars, 0, 1));
    assert.deepEqual(
      rivals.map(({ now }) => now.id),
      [1, 0],
    );
  });

  it("goes straight on across the track, and on a map with no loop", () => {
    const crossing = (t) => ({ x: 4.3 + 0.5 * t, y: 0, yaw: 0, speedMps: 0.5 });
    const reversing = (t) => ({ x: 0, y: -2 * t, yaw: Math.PI / 2, speedMps: -2 });
    assertNear(missM(watch([crossing], 0, 0.2), crossing, 0.2), 0, 1e-6);
    assertNear(missM(followField(EMPTY_FIELD, [reversing(0)], 0, undefined, BODY), reversing, 0), 0, 1e-6);
  });

  it("gives finite paths for any lists at any intervals", () => {
    const within = (limit) => fc.double({ min: -limit, max: limit, noNaN: true });
    const place = fc.oneof({ weight: 8, arbitrary: within(7) }, within(1e8));
    const car = fc.record(
      {
        x: place,
        y: place,
        yaw: within(1e8),
        speedMps: fc.oneof(within(8), within(150)),
        id: fc.nat(2),
        unseenS: fc.constantFrom(0, 9),
      },
      { requiredKeys: ["x", "y", "yaw", "speedMps"] },
    );
    const lists = fc.array(
      fc.tuple(fc.array(car, { maxLength: 3 }), fc.constantFrom(0, 0.04, 0.3, 50), fc.boolean()),
    );
    const learned = watch([fancy], 0, 9);
    const property = fc.property(lists, (steps) => {
      let field = learned;
      for (const [list, elapsedS, isRepeated] of steps) {
        field = followField(field, isRepeated ? field.list : list, elapsedS, circuits, BODY);
        const knots = field.rivals.flatMap((rival) => knotsOf(rival, [0, 0.7, 1.4], false));
        assert.ok(knots.flatMap(Object.values).every(Number.isFinite), JSON.stringify(knots));
      }
    });
    fc.assert(property, { seed: 1, numRuns: 300 });
  });
});
