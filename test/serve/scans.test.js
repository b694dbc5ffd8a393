// `mppi serve`, given scans in place of a state. The car follows its own path, whatever the commands are.
const assert = require("node:assert/strict");
const fc = require("fast-check");
const { oddScan } = require("../lidar/odd-messages.js");
const { errorsOf, frozenFrom, tripOf, withRanges } = require("../lidar/trip.js");
const { CIRCUIT, OVAL, offset } = require("../lidar/world.js");
const { serve } = require("./support.js");

const RESET = { reset: {} };

const settingsOf = (world, lidar) => ({ track: world.map(), lidar });

/** Gives the answers to each list of messages, with each message's `t`. They are all sent to one server. */
function answersTo(lists, settings) {
  const { answers } = serve(lists.flat(), settings);
  return lists.map((list) => list.map(({ t }) => ({ ...answers.shift(), t })));
}

function assertWaits(answers) {
  assert.ok(answers.length > 0);
  for (const { t, lidar, ...command } of answers) {
    assert.deepEqual(command, { steering: 0, throttle: 0, mode: "locating", opponents: [] }, `at ${t} s`);
    assert.notEqual(lidar.phase, "located");
    assert.ok(lidar.doubt);
  }
}

/** It waits until the car is located, and from then on it races from the right pose. */
function assertRaces(answers, trip) {
  const first = answers.findIndex(({ state }) => state);
  assert.ok(errorsOf(answers, trip).worstM < 0.05);
  assertWaits(answers.slice(0, first));
  for (const { mode, stop, lidar } of answers.slice(first)) {
    assert.deepEqual([mode, stop, lidar.phase], ["racing", undefined, "located"]);
    assert.ok(lidar.fit > 0.9);
  }
  assert.ok(answers.some(({ throttle }) => throttle > 0));
}

/** It races until the fault, has stopped half a second later, and stays so. */
function assertStops(answers, trip, faultS, reason) {
  assertRaces(
    answers.filter(({ t }) => t < faultS),
    trip,
  );
  const later = answers.filter(({ t }) => t >= faultS + 0.5);
  assert.ok(later.length > 0);
  for (const { mode, stop, throttle } of later) {
    assert.equal(mode, "stopped");
    assert.match(stop, reason);
    assert.ok(throttle <= 0);
  }
}

describe("mppi serve, from scans", () => {
  describe("on a track where no two bends are alike", () => {
    const mounting = { position: [0.25, 0, 0] };
    const tripWith = (options) => tripOf({ mounting, fromM: 18, speedMps: 2, durationS: 0.75, ...options });
    const GOOD = tripWith();
    const LATE = { ...GOOD.messages[0], t: 100 };
    const lateScan = (changes) => ({ ...LATE, scan: { ...LATE.scan, ...changes } });
    const beams = (count) => lateScan({ angleStepRad: 1e-4, rangesM: Array(count).fill(null) });
    const BAD = [
      [beams(20_001), /rangesM.*20000 beams/s],
      [lateScan({ rangesM: [1, "2"] }), /rangesM/],
      [lateScan({ rangesM: undefined }), /rangesM/],
      [lateScan({ angleStepRad: 0 }), /angleStepRad/],
      [lateScan({ angleStepRad: 0.25 }), /radians/],
      [lateScan({ sweepS: 25 }), /sweepS/],
      [{ ...LATE, speedMps: undefined }, /speedMps/],
      [{ ...LATE, yawRate: 1e9 }, /yawRate/],
      [{ ...LATE, state: {} }, /both/],
      [{ reset: { pose: { x: 0, y: 0 } } }, /yaw/],
    ];
    const trips = {};
    const answers = {};

    before(() => {
      const longer = tripWith({ durationS: 1.4 });
      trips.noGyro = tripWith({ gyro: false });
      trips.blind = withRanges(longer, [0.75, 1.2], (rangesM) => rangesM.map(() => null));
      trips.frozen = frozenFrom(longer, 0.75);
      trips.carried = tripWith({ fromM: -1, carried: { atS: 1, skipM: 5 }, durationS: 3.5 });
      const lists = {
        good: GOOD.messages,
        ...Object.fromEntries(Object.entries(trips).map(([name, { messages }]) => [name, messages])),
        again: GOOD.messages,
        noise: fc
          .sample(oddScan, { seed: 1, numRuns: 40 })
          .map((scan, at) => ({ t: at / 40, scan, speedMps: 1 })),
        most: [beams(20_000)],
      };
      const sent = Object.values(lists).map((list) => [...list, RESET]);
      const got = answersTo(sent, settingsOf(CIRCUIT, mounting));
      for (const [at, name] of Object.keys(lists).entries()) answers[name] = got[at].slice(0, -1);
    });

    it("is neutral, with no stop and no state, until the car is located, and then races", () =>
      assertRaces(answers.good, GOOD));

    it("needs no yawRate", () => assertRaces(answers.noGyro, trips.noGyro));

    it("stops for a blinded lidar, and stays stopped when it sees again", () => {
      assertStops(answers.blind, trips.blind, 0.75, /blinded/);
      assert.equal(answers.blind.at(-1).lidar.phase, "located");
    });

    it("stops for a frozen lidar", () => assertStops(answers.frozen, trips.frozen, 0.75, /frozen/));

    it("stops a car that is carried 5 m, finds it again, and stays stopped until a reset", () => {
      assertStops(answers.carried, trips.carried, 1, /carried/);
      assert.ok(
        errorsOf(
          answers.carried.filter(({ t }) => t >= 1.5),
          trips.carried,
        ).worstM < 0.05,
      );
      assertRaces(answers.again, GOOD);
    });

    it("never moves the car on scans of noise", () => assertWaits(answers.noise));

    it("takes 20,000 beams", () => assertWaits(answers.most));

    it("refuses one more, and any other bad message, and is changed by none of them", () => {
      const refusals = GOOD.messages.map((message, at) =>
        at % 3 === 0 ? BAD[at / 3] : [message, /later t/],
      );
      const pairs = GOOD.messages.map((message, at) => [message, refusals[at][0]]);
      for (const [at, [answer, { error }]] of answersTo(pairs, settingsOf(CIRCUIT, mounting)).entries()) {
        assert.deepEqual(answer, answers.good[at]);
        assert.match(error, refusals[at][1]);
      }
    });
  });

  describe("on a symmetric track", () => {
    const standingAt = (fromM) => tripOf({ world: OVAL, fromM, speedMps: 0, durationS: 0.3 });

    it("says so and waits, until another track is set", () => {
      const next = tripOf({ fromM: 18, speedMps: 0, durationS: 0.3 });
      const lists = [standingAt(3).messages, [RESET, { set: { track: CIRCUIT.map() } }], next.messages];
      const [onOval, , onCircuit] = answersTo(lists, settingsOf(OVAL));
      assertWaits(onOval);
      assert.equal(onOval.at(-1).lidar.phase, "ambiguous");
      assert.match(onOval.at(-1).lidar.doubt, /symmetric.*rough pose/);
      assertRaces(onCircuit, next);
    });

    it("takes a rough pose from a reset, or else from lidar.start", () => {
      const [here, opposite] = [3, 3 + OVAL.lapM / 2].map(standingAt);
      const rough = ({ start }) => offset(start, -0.6, 0.4, -0.3);
      const toOpposite = [{ reset: { pose: rough(opposite) } }];
      const lists = [toOpposite, opposite.messages, [RESET], here.messages, toOpposite, opposite.messages];
      const answers = answersTo(lists, settingsOf(OVAL, { start: rough(here) }));
      assertRaces(answers[1], opposite);
      assertRaces(answers[3], here);
      assertRaces(answers[5], opposite);
    });
  });
});
