// The locator gives a pose only when it is sure, and says why when it is not.
const assert = require("node:assert/strict");
const fc = require("fast-check");
const { assertNear } = require("../support/index.js");
const { assertFollows, errorsOf, frozenFrom, locate, tripOf, withRanges } = require("./trip.js");
const { oddChange, withChanges } = require("./odd-messages.js");
const { CIRCUIT, LONG, OVAL, offset } = require("./world.js");

const AT_REST = { speedMps: 0, durationS: 0.6 };

function assertNoPose(steps, phase, doubt) {
  assert.ok(steps.every((step) => step.state === undefined && step.doubt !== undefined));
  assert.equal(steps.at(-1).phase, phase);
  assert.match(steps.at(-1).doubt, doubt);
}

/** The first doubt after the car was located comes within half a second of the fault. */
function assertNoticed(steps, faultS, doubt) {
  const first = steps.slice(steps.findIndex(({ state }) => state)).find((step) => step.doubt !== undefined);
  assert.ok(first?.t >= faultS && first.t <= faultS + 0.5, `the first doubt is at ${first?.t} s`);
  assert.match(first.doubt, doubt);
  assert.equal(first.state, undefined);
  return first.t;
}

describe("the locator, with no pose", () => {
  it("finds a car that stands in any bend, facing either way", async () => {
    for (const [at, fromM] of [10.5, 18, 24, 29, 34].entries()) {
      const trip = tripOf({ ...AT_REST, fromM, placed: (pose) => offset(pose, 0, 0.3, at * Math.PI) });
      assertFollows(await locate(trip), trip);
    }
  });

  it("calls a symmetric track ambiguous for a whole lap, and offers both poses", async () => {
    const trip = tripOf({ world: OVAL, rateHz: 20, speedMps: 4, durationS: OVAL.lapM / 4 });
    // The cells of a turned image are not symmetric, and must not decide it.
    const steps = await locate(trip, { map: OVAL.map({ yaw: 0.3 }) });
    assertNoPose(steps, "ambiguous", /symmetric.*rough pose/);
    for (const sign of [1, -1]) {
      const apartM = ({ x, y }) => Math.hypot(sign * x - trip.start.x, sign * y - trip.start.y);
      assertNear(Math.min(...steps[0].candidates.map(apartM)), 0, 0.05);
    }
  });

  it("takes whichever half of a symmetric track lidar.start is roughly in", async () => {
    for (const fromM of [3, 3 + OVAL.lapM / 2]) {
      const trip = tripOf({ world: OVAL, fromM, durationS: 0.6 });
      assertFollows(await locate(trip, { start: offset(trip.start, 0.8, -0.5, 0.4) }), trip);
    }
  });

  it("overrules a wrong rough pose", async () => {
    const trip = tripOf({ ...AT_REST, fromM: 18 });
    assertFollows(await locate(trip, { start: CIRCUIT.poseAt(10) }), trip);
  });

  it("does not let a rough pose choose a place that is over 2.5 m from it", async () => {
    const trip = tripOf({ ...AT_REST, world: OVAL, fromM: 5.8 + OVAL.lapM / 2 });
    const steps = await locate(trip, { start: { x: 0.2, y: -2.1, yaw: -0.3 } });
    assertNoPose(steps, "ambiguous", /none is near the rough pose/);
  });

  it("does not guess its place along a plain corridor", async () => {
    const trip = tripOf({ ...AT_REST, world: LONG, fromM: 15, reachM: 5, durationS: 0.3 });
    assertNoPose(await locate(trip), "ambiguous", /plain straight/);
  });

  it("gives no pose on a wrong map, even with a rough one", async () => {
    const trip = tripOf({ fromM: 17, durationS: 0.4 });
    for (const map of [OVAL.map({ yaw: 0.3 }), CIRCUIT.map({ scale: 2 })]) {
      const steps = await locate(trip, { map, start: trip.start });
      assert.ok(steps.every(({ state }) => state === undefined));
      assert.ok(steps.some(({ doubt }) => /fits nowhere.*mppi doctor/.test(doubt)));
    }
  });
});

describe("the locator, when something goes wrong", () => {
  for (const [name, fromM, skipM] of [
    ["across the track", 2, 20],
    ["along a straight, where both walls still fit", -2, 5],
  ])
    it(`notices within 0.5 s that the car was carried 5 m ${name}, and finds it again`, async () => {
      const trip = tripOf({ fromM, carried: { atS: 1, skipM }, durationS: 3.5 });
      const [from, to] = [trip.truthAt(0.999), trip.truthAt(1)];
      assertNear(Math.hypot(to.x - from.x, to.y - from.y), 5, 0.2);
      const steps = await locate(trip);
      const noticedS = assertNoticed(steps, 1, /lost or has been carried/);
      assertFollows(
        steps.filter(({ t }) => t >= noticedS),
        trip,
        { byS: 3.2 },
      );
    });

  it("notices within 0.5 s that the scans fit nowhere any more", async () => {
    const boxedIn = (rangesM) => rangesM.map((rangeM) => 0.3 + rangeM / 100);
    const trip = withRanges(tripOf({ fromM: 18, durationS: 1.2 }), [0.8], boxedIn);
    assertNoticed(await locate(trip), 0.8, /lost.*no longer fit/);
  });

  for (const [name, rangeM] of [
    ["returns nothing", null],
    ["is covered", 0.1],
  ])
    it(`calls a lidar that ${name} blind, and goes on when it sees again`, async () => {
      const trip = withRanges(tripOf({ fromM: 18 }), [0.8, 1.4], (rangesM) => rangesM.map(() => rangeM));
      const steps = await locate(trip);
      assertNoticed(steps, 0.8, /blinded/);
      assertFollows(
        steps.filter(({ t }) => t >= 1.4),
        trip,
        { byS: 1.5 },
      );
    });

  it("calls a lidar frozen whose scan repeats while the car moves", async () => {
    assertNoticed(await locate(frozenFrom(tripOf({ fromM: 18, durationS: 1.4 }), 0.8)), 0.8, /frozen/);
  });

  it("calls it frozen too if only the gyro shows the motion", async () => {
    const trip = frozenFrom(tripOf({ fromM: 18, speedMps: 0, durationS: 1.4 }), 0);
    const messages = trip.messages.map((each) => (each.t < 0.8 ? each : { ...each, yawRate: 1 }));
    assertNoticed(await locate({ ...trip, messages }), 0.8, /frozen/);
  });

  it("finds no fault in a scan that repeats while the car stands", async () => {
    const trip = frozenFrom(tripOf({ fromM: 18, speedMps: 0 }), 0);
    assertFollows(await locate(trip), trip);
  });

  it("calls a lidar silent whose scans end, though the wheels and gyro go on", async () => {
    const trip = tripOf({ fromM: 18, durationS: 1.4 });
    const messages = trip.messages.map((each) => (each.t < 0.8 ? each : { ...each, scan: undefined }));
    const steps = await locate({ ...trip, messages });
    assert.equal(steps.find(({ t }) => t >= 0.9).doubt, undefined);
    assert.match(steps.find(({ t }) => t >= 1.3).doubt, /silent/);
  });

  it("never throws or gives a state that is not finite, whatever comes while it follows a car", async () => {
    const trip = tripOf({ world: OVAL, fromM: 3, beams: 60, durationS: 0.6 });
    const property = fc.asyncProperty(
      fc.array(oddChange, { minLength: 5, maxLength: 15 }),
      async (changes) => {
        const steps = await locate(withChanges(trip, changes), {
          map: OVAL.map({ cellM: 0.1 }),
          start: trip.start,
        });
        assert.ok(errorsOf(steps.slice(0, -changes.length), trip).worstM < 0.1);
        for (const { state = {}, scanner = {}, fit = 0 } of steps)
          assert.ok([...Object.values(state), ...Object.values(scanner), fit].every(Number.isFinite));
      },
    );
    await fc.assert(property, { seed: 1, numRuns: 8 });
  });
});
