const assert = require("node:assert/strict");
const { Random } = require("../../dist/base/random.js");
const { BatteryCheck } = require("../../dist/safety/battery-check.js");
const { MotionCheck } = require("../../dist/safety/motion-check.js");
const { safetySettingsSchema, speedCapMps } = require("../../dist/safety/settings.js");
const { StuckCheck } = require("../../dist/safety/stuck-check.js");
const { TrackCheck } = require("../../dist/safety/track-check.js");
const { loadTrack } = require("../../dist/track/load.js");
const { sliding, withNoise } = require("./support.js");

const LIMITS = safetySettingsSchema.parse({});

function firstFault(stateAt, seconds = 1, rateHz = 50) {
  const check = new MotionCheck(LIMITS);
  for (let step = 0; step <= seconds * rateHz && check.fault === undefined; step++) {
    check.observe(stateAt(step / rateHz), 1.7e9 + step / rateHz);
  }
  return check.fault;
}

describe("speed cap", () => {
  it("is a third above the target, and at least 1 m/s, unless it is set", () => {
    assert.deepEqual(
      [speedCapMps(LIMITS, 9), speedCapMps(LIMITS, 1.5), speedCapMps({ maxSpeedMps: 2 }, 9)],
      [12, 2.5, 2],
    );
  });
});

describe("motion check", () => {
  it("accepts ten minutes of sliding, and of standing, under a field estimator's noise", () => {
    const random = new Random(1);
    const noisy = (state) => withNoise(state, random);
    const standing = { ...sliding(0), vx: 0, vy: 0, yawRate: 0 };
    assert.equal(
      firstFault((t) => noisy(sliding(t)), 600, 10),
      undefined,
    );
    assert.equal(
      firstFault(() => noisy(standing), 600),
      undefined,
    );
  });

  const inWorld = ({ yaw, vx, vy }) => ({
    vx: vx * Math.cos(yaw) - vy * Math.sin(yaw),
    vy: vx * Math.sin(yaw) + vy * Math.cos(yaw),
  });
  for (const [mistake, change, words] of [
    ["velocities in the world's frame", inWorld, /world's frame/],
    ["vy of the wrong sign", ({ vy }) => ({ vy: -vy }), /46° off its course.*signs/],
    [
      "velocities in km/h",
      ({ vx, vy }) => ({ vx: 3.6 * vx, vy: 3.6 * vy }),
      /28\.\d m\/s.*at 7\.9 m\/s.*units/,
    ],
    ["a frozen pose", () => sliding(0), /frozen/],
    ["a yaw rate of the wrong sign", ({ yawRate }) => ({ yawRate: -yawRate }), /-1.30 rad\/s.*at 1.30/],
    ["a yaw rate left at zero", () => ({ yawRate: 0 }), /yaw rate disagrees/],
  ]) {
    it(`names ${mistake} within a second`, () => {
      assert.match(
        firstFault((t) => ({ ...sliding(t), ...change(sliding(t)) })),
        words,
      );
    });
  }

  it("accepts a yaw rate that lags a quick slalom by 80 ms", () => {
    const yawRateAt = (t) => 2 * Math.sin(8 * t);
    const turning = (t) => ({
      ...sliding(0),
      vx: 0,
      vy: 0,
      yaw: -Math.cos(8 * t) / 4,
      yawRate: yawRateAt(t - 0.08),
    });
    assert.equal(firstFault(turning, 20), undefined);
    assert.match(
      firstFault((t) => ({ ...turning(t), yawRate: -yawRateAt(t) }), 20),
      /yaw rate disagrees/,
    );
  });

  it("leaves the yaw rate unjudged at a crawl, where f1tenth_gym's is wrong", () => {
    const straight = (vx) => (t) => ({ ...sliding(0), x: vx * t, y: 0, yaw: 0, vx, vy: 0, yawRate: -1 });
    assert.equal(firstFault(straight(0.45)), undefined);
    assert.match(firstFault(straight(0.55)), /yaw rate disagrees/);
  });

  it("tells a jump from a correction", () => {
    const shifted = (name, by) => (t) => ({ ...sliding(t), [name]: sliding(t)[name] + (t > 0.5 ? by : 0) });
    assert.equal(firstFault(shifted("x", 0.8), 2), undefined);
    assert.match(firstFault(shifted("x", 1.4)), /position jumped by 1\.\d m/);
    assert.match(firstFault(shifted("yaw", 1.2)), /heading jumped/);
  });

  it("finds a jump that comes with a leap of the sender's clock, and then recovers", () => {
    const check = new MotionCheck(LIMITS);
    check.observe(sliding(0), 0);
    check.observe(sliding(1), 1000);
    assert.match(check.fault, /jumped/);
    check.observe(sliding(1), 500);
    assert.match(check.fault, /jumped/);
    check.observe(sliding(1), 1000);
    for (let t = 0.02; t < 0.4; t += 0.02) check.observe(sliding(1 + t), 1000 + t);
    assert.equal(check.fault, undefined);
  });
});

describe("track check", () => {
  const POINT = { lengthM: 0, widthM: 0, marginM: 0 };
  let track;
  before(async () => {
    track = await loadTrack("oval");
  });
  const faultAt = (check, leftM, turnDeg) => {
    const { x, y, yaw } = track.startPose("ccw");
    check.observe({
      x: x - leftM * Math.sin(yaw),
      y: y + leftM * Math.cos(yaw),
      yaw: yaw + (turnDeg * Math.PI) / 180,
    });
    return check.fault;
  };

  it("stops at the edge of the 3.3 m wide oval, with the car's width but not its margin", () => {
    const point = new TrackCheck(track, POINT, 1);
    assert.equal(faultAt(point, 1.6, 0), undefined);
    assert.match(faultAt(point, -1.7, 0), /off the track/);
    const wide = new TrackCheck(track, { lengthM: 0, widthM: 1, marginM: 0.5 }, 1);
    assert.equal(faultAt(wide, 1.1, 0), undefined);
    assert.match(faultAt(wide, 1.2, 0), /off the track/);
  });

  it("lets a slow car that may recover rest against the edge, but no further out", () => {
    const check = new TrackCheck(track, { lengthM: 0, widthM: 1, marginM: 0 }, 1);
    assert.match(faultAt(check, 1.17, 0), /off the track/);
    assert.equal(check.offTrack(true), undefined);
    assert.match(check.offTrack(false), /off the track/);
    faultAt(check, 1.2, 0);
    assert.match(check.offTrack(true), /off the track/);
  });

  it("takes the direction from the settings, or else once from the car", () => {
    const set = new TrackCheck(track, POINT, 1, "ccw");
    assert.equal(faultAt(set, 0, 115), undefined);
    assert.match(faultAt(set, 0, 125), /wrong way: this run goes counter-clockwise/);
    assert.equal(set.offTrack(false), undefined);
    const open = new TrackCheck(track, POINT, 1);
    assert.equal(faultAt(open, 0, 180), undefined);
    assert.equal(open.adoptDirection(), "cw");
    assert.match(faultAt(open, 0, 0), /goes clockwise/);
    assert.equal(open.adoptDirection(), "cw");
    const ahead = new TrackCheck(track, POINT, 1);
    assert.equal(faultAt(ahead, 0, 80), undefined);
    assert.equal(ahead.adoptDirection(), "ccw");
  });

  it("finds nothing wrong before its first pose", () => {
    assert.equal(new TrackCheck(track, POINT, 1, "cw").fault, undefined);
  });
});

describe("stuck check", () => {
  const after = (seconds, throttleAt, speedMps, maxThrottle = 1) => {
    const check = new StuckCheck(3, maxThrottle);
    for (let step = 0; step < seconds * 100; step++) check.observe(throttleAt(step), speedMps, 0.01);
    return check.fault;
  };

  it("needs throttle, no motion and time", () => {
    assert.equal(
      after(2.9, () => 0.5, 0),
      undefined,
    );
    assert.match(
      after(3.1, () => 0.5, 0),
      /stuck/,
    );
    assert.equal(
      after(10, () => 0.5, 0.3),
      undefined,
    );
    assert.equal(
      after(10, () => 0.05, 0),
      undefined,
    );
  });

  it("is not fooled by chatter or by a low throttle cap", () => {
    assert.match(
      after(6, (step) => (step % 4 === 0 ? 0 : 0.5), 0),
      /stuck/,
    );
    assert.match(
      after(3.1, () => 0.08, 0, 0.08),
      /stuck/,
    );
  });
});

describe("battery check", () => {
  const after = (minV, ...readings) => {
    const check = new BatteryCheck(minV);
    for (const [index, volts] of readings.entries()) check.observe(volts, index * 0.5);
    return check.fault;
  };

  it("ignores a sag, but not a low voltage that lasts", () => {
    assert.equal(after(14, 16, 13, 13, 15, 13, 13), undefined);
    assert.match(after(14, 16, 13, 13, 13), /13.0 V, under 14.0 V/);
    assert.match(after(14, 13), /low/);
  });

  it("counts cells when it has no limit", () => {
    assert.equal(after(undefined, 0, 16.8, 16.8, 16.8, 12.9, 12.9, 12.9), undefined);
    assert.match(after(undefined, 0, 16.8, 16.8, 16.8, 12.7, 12.7, 12.7), /under 12.8 V/);
    assert.match(after(undefined, 8.4, 8.4, 8.4, 6.3, 6.3, 6.3), /under 6.4 V/);
  });

  it("is not misled by one garbled reading", () => {
    assert.equal(after(undefined, 400, 16, 16, 16, 16, 16), undefined);
    assert.equal(after(undefined, 16, 400, 16, 16, 16, 16), undefined);
  });

  it("shows the last real reading", () => {
    const check = new BatteryCheck(undefined);
    for (const volts of [16, 15.9, 0]) check.observe(volts, 0);
    assert.equal(check.volts, 15.9);
  });

  it("needs a reading only once a limit is set", () => {
    assert.match(after(14), /no battery voltage/);
    assert.equal(after(undefined), undefined);
    assert.equal(after(0, 16, 4, 4, 4), undefined);
  });
});
