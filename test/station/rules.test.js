const assert = require("node:assert/strict");
const { lostDoubt, SCAN_FAULTS } = require("../../dist/lidar/doubts.js");
const { LidarFusion } = require("../../dist/pilot/lidar-fusion.js");
const { hintsFor, lidarHints } = require("../../dist/station/hints.js");
const { LiveMan } = require("../../dist/station/live-man.js");
const { RateLimit } = require("../../dist/station/server/rate-limit.js");
const { KnownObstacles } = require("../../dist/vehicle/obstacles.js");
const { merge } = require("../../dist/base/merge.js");

describe("the station's hints", () => {
  const limits = { samples: 1000, periodMs: 25, throttleRange: [-1, 0.65] };
  const healthy = {
    mode: "auto",
    state: { vx: 5, vy: 0.5 },
    command: { steering: 0.3, throttle: 0.4 },
    solve: { effectiveSamples: 80, solveMs: 3 },
  };
  const hintsWith = (fault, when = () => true) =>
    hintsFor(
      Array.from({ length: 100 }, (_, index) =>
        merge({ ...healthy, t: index / 20 }, when(index) ? fault : {}),
      ),
      limits,
    );

  for (const [words, fault] of [
    [/near 1/, { solve: { effectiveSamples: 1.2 } }],
    [/weigh the same/, { solve: { effectiveSamples: 990 } }],
    [/steering is saturated/, { command: { steering: -1 } }],
    [/throttle is saturated/, { command: { throttle: 0.65 } }],
    [/control period/, { solve: { solveMs: 24 } }],
    [/fallback/, { solve: { fallback: "brake" } }],
    [/slides/, { state: { vy: -4 } }],
  ]) {
    it(`says ${words} only while that lasts and the controller drives`, () => {
      const [hint, ...others] = hintsWith(fault);
      assert.match(hint, words);
      assert.deepEqual(others, []);
      assert.deepEqual(
        hintsWith(fault, (index) => index < 40 || index === 99),
        [],
      );
      assert.deepEqual(hintsWith({ ...fault, mode: "manual" }), []);
      const stoppedJustNow = [...Array(99).keys()].map((at) => merge({ ...healthy, t: at / 99 }, fault));
      assert.deepEqual(hintsFor([...stoppedJustNow, { t: 1, mode: "disarmed" }], limits), []);
    });
  }
});

describe("the station's hints on the lidar", () => {
  const located = { phase: "located", fit: 0.9 };
  const hintsOn = (status, history = []) => lidarHints(status, history, { takesPose: true }).join();

  it("explain each of the locator's stops until the car is armed again", () => {
    for (const [reason, words] of [
      [lostDoubt("it jumped"), /nobody moved the car/],
      [SCAN_FAULTS.blind, /window/],
      [SCAN_FAULTS.frozen, /head turns/],
      [new LidarFusion({ estimation: { limits: {} } }).doubt(0), /cable/],
    ]) {
      assert.match(hintsOn({ lidar: located, lastStop: { reason }, armed: false }), words);
      assert.equal(hintsOn({ lidar: located, lastStop: { reason }, armed: true }), "");
    }
  });

  it("tell of a fit that is poor for most of the last seconds", () => {
    const history = (poorFrom) =>
      Array.from({ length: 60 }, (_, at) => ({
        t: at / 20,
        lidar: { ...located, fit: at < poorFrom ? 0.9 : 0.4 },
      }));
    assert.match(hintsOn({ lidar: located }, history(20)), /off the walls/);
    assert.equal(hintsOn({ lidar: located }, history(40)), "");
  });
});

describe("the station's live-man", () => {
  it("dates a beat by the frame that it answers, not by its arrival", () => {
    const liveMan = new LiveMan(0.5, () => true);
    liveMan.handTo(1, 0);
    assert.match(liveMan.fault(0), /no station page/, "it cannot be taken while armed");
    const held = new LiveMan(0.5, () => false);
    held.beat(1, 1000, 1400);
    assert.equal(held.fault(1500), undefined);
    assert.match(held.fault(1501), /no heartbeat/);
  });
});

describe("the station's rate limit", () => {
  it("allows two seconds' worth at once, and then its rate", () => {
    const limit = new RateLimit(10);
    const allowedAt = (nowMs) => Array.from({ length: 50 }).filter(() => limit.allows(nowMs)).length;
    assert.deepEqual([0, 500, 60_000].map(allowedAt), [20, 5, 20]);
  });
});

describe("the station's obstacles", () => {
  it("move on from when their list was given", () => {
    const obstacles = new KnownObstacles();
    const list = [{ x: 1, y: 2, radiusM: 0.5, vx: 2 }];
    obstacles.give(list, 10);
    obstacles.give(undefined, 12);
    assert.deepEqual(obstacles.at(13), [{ x: 7, y: 2, radiusM: 0.5, vx: 2 }]);
  });
});
