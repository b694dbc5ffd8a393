const assert = require("node:assert/strict");
const { limitPassed } = require("../../dist/estimation/live/limits.js");
const { estimationSettingsSchema } = require("../../dist/estimation/settings.js");
const { STATE_NAMES } = require("../../dist/vehicle/state.js");
const { assertNear } = require("../support");
const { compare, consistency, firstYawOf, load, score, simulate, smootherFor } = require("./support.js");

const MOVING_S = 8;
const TARGET = { positionM: 0.02, velocityMps: 0.03, yawDeg: 0.3 };
const { limits } = estimationSettingsSchema.parse({});

function run(scenario, settings, options) {
  return compare(smootherFor(settings, options), simulate({ durationS: 30, ...scenario }));
}

function assertUnder(found, bounds) {
  for (const [name, bound] of Object.entries(bounds))
    assert.ok(found[name] < bound, `${name} is ${found[name]}, not under ${bound}`);
}

/** The steps with each sample of one kind replaced by what `change` gives, or dropped. */
function changed(scenario, kind, change) {
  return Array.from(simulate({ durationS: 30, ...scenario }), (step) => ({
    ...step,
    samples: step.samples.flatMap((sample) => (sample.kind === kind ? (change(sample, step) ?? []) : sample)),
  }));
}

describe("the estimate from an IMU and GNSS", () => {
  it("meets its targets from an unknown heading, with an honest uncertainty", () => {
    const runs = [1, 2, 3].map((seed) => run({ seed, durationS: 60 }));
    for (const rows of runs) assertUnder(score(rows, MOVING_S), TARGET);
    for (const name of STATE_NAMES) assertNear(consistency(runs.flat(), name), 1, 0.3, name);
  });

  it("beats a Kalman filter on late fixes and on a poor first heading", () => {
    const { KalmanFilter } = load("kalman");
    for (const [scenario, errorRad] of [
      [{ lateS: (index) => 0.05 + 0.05 * ((7 * index) % 5) }, 0],
      [{}, 2],
    ]) {
      const steps = [...simulate({ durationS: 20, ...scenario })];
      const told = firstYawOf(1) + errorRad;
      const ours = score(compare(smootherFor({ heading: (told * 180) / Math.PI }), steps), MOVING_S);
      assertUnder(ours, { positionM: 0.025, yawDeg: 0.4 });
      assertUnder(ours, score(compare(new KalmanFilter(told, 0.15), steps), MOVING_S));
    }
  });

  it("drifts little in a 2 s outage, and passes its limit in a longer one", () => {
    const rows = run({ spoil: (t) => (t > 20 && t < 28 ? "lost" : {}) });
    assertUnder(score(rows, 20, 22), { worstM: 0.2 });
    const at = (t) => rows.find((row) => row.t >= t);
    assert.equal(limitPassed(at(21.9), limits), undefined);
    assert.match(limitPassed(at(22.1), limits), /no fix has been usable for over 2 s/);
    assert.match(limitPassed(at(27.9), { ...limits, outageS: 60 }), /position is uncertain by over 0.25 m/);
    assertUnder(score(rows, 28.5), { worstM: 0.05 });
  });

  it("rejects jumps: at rest, while setting off, at speed, and for a second and a half", () => {
    const verdicts = [];
    const jumps = (t) => t === 1 || t === 3.5 || t === 15 || (t > 20 && t <= 21.5);
    const rows = run(
      { spoil: (t) => (jumps(t) ? { east: 5 } : {}) },
      {},
      { onFix: (fix) => verdicts.push(fix) },
    );
    assert.ok(verdicts.every(({ t, verdict }) => (verdict === "rejected") === jumps(t)));
    assertUnder(score(rows, 0, 20), { worstM: 0.05 });
    assertUnder(score(rows, 20), { worstM: 0.2 });
  });

  it("starts again when it was the first fix that jumped, or when the fixes stay moved", () => {
    assertUnder(score(run({ spoil: (t) => (t < 0.35 ? { east: 5 } : {}) }), MOVING_S), TARGET);
    const last = run({ spoil: (t) => (t > 15 ? { east: 20 } : {}) }).at(-1);
    assert.equal(last.run, 1);
    assertNear(last.error.x, 20, 0.1);
    assertNear(last.error.yaw, 0, 0.02);
  });

  it("does not average away the slow error of RTK float, and recovers after it", () => {
    const rows = run({ spoil: (t) => (t > 12 && t < 25 ? { east: 0.4, sigma: 0.4 } : {}) });
    assert.ok(rows.every(({ t, error, sigma }) => t < 12 || t > 25 || Math.abs(error.x) < 3 * sigma.x));
    assertUnder(score(rows, 25.5), { worstM: 0.05 });
  });

  it("says that heading is unknown at rest, unless a setting or the IMU gives it", () => {
    const resting = changed({ restS: 30, durationS: 20 }, "imu", (imu, { truth }) => ({
      ...imu,
      attitude: [0, 0, truth.yaw],
    }));
    const smoother = smootherFor();
    const last = resting.flatMap(({ samples }) => samples.map((sample) => smoother.add(sample))).at(-1);
    assert.match(limitPassed(last, limits), /heading is not known/);
    assertNear(last.state.x, 12, 0.04);
    for (const heading of ["imu", (firstYawOf(1) * 180) / Math.PI]) {
      const known = compare(smootherFor({ heading }), resting).at(-1);
      assert.equal(limitPassed(known, limits), undefined);
      assertNear(known.error.yaw, 0, 0.03);
    }
  });

  for (const [name, scenario, yawDeg] of [
    ["in reverse", { direction: -1 }, 0.3],
    ["already at speed", { restS: -5 }, 0.3],
    ["at a walk, in a straight line", { restS: -20, bends: 0, topSpeedMps: 0.8 }, 3],
    ["with fixes good to 1.5 m", { fixSigmaM: 1.5, fixHz: 5 }, 5],
    ["with fixes 7 times worse than they claim", { fixSigmaM: 0.14, spoil: () => ({ sigma: 0.02 }) }, 3],
    ["with an IMU that shakes", { accelSigma: 1, gyroSigma: 0.05 }, 1.5],
    ["with an IMU whose gain is 1% out", { scaleError: 0.01 }, 0.5],
  ]) {
    it(`finds the heading ${name}`, () => assertUnder(score(run(scenario), 12), { yawDeg }));
  }

  it("allows for where the antenna and the IMU are, and how the IMU is turned", () => {
    const [imuAt, fixAt] = [
      [0.1, 0.05, 0.1],
      [-0.3, 0.1, 0.4],
    ];
    // Upside down, with its x axis to the left.
    const steps = changed({ imuAt, fixAt }, "imu", (s) => ({
      ...s,
      ax: s.ay,
      ay: s.ax,
      az: -s.az,
      gx: s.gy,
      gy: s.gx,
      gz: -s.gz,
    }));
    const imu = { position: imuAt, rotationDeg: [180, 0, 90] };
    assertUnder(score(compare(smootherFor({ imu, gnss: { position: fixAt } }), steps), MOVING_S), TARGET);
    assert.ok(score(compare(smootherFor({ imu }), steps), MOVING_S).positionM > 0.2);
  });

  it("takes a known latency off the fixes' stamps, and learns an unknown one", () => {
    const steps = changed({ lateS: () => 0.05 }, "gnss", (fix) => ({ ...fix, t: fix.t + 0.05 }));
    assertUnder(score(compare(smootherFor({ gnss: { latencyS: 0.05 } }), steps), 15), TARGET);
    assertUnder(score(compare(smootherFor({}, { stamps: "arrival" }), steps), 15), { positionM: 0.04 });
  });

  it("bridges a short gap in the IMU, and starts again after a long one", () => {
    const steps = changed({}, "imu", (imu) =>
      (imu.t > 10 && imu.t < 10.4) || (imu.t > 20 && imu.t < 22) ? undefined : imu,
    );
    const rows = compare(smootherFor(), steps);
    assertUnder(score(rows, 11, 20), { worstM: 0.1, yawDeg: 2 });
    assertUnder(score(rows, 27), { worstM: 0.1, yawDeg: 2 });
    assert.deepEqual([...new Set(rows.map(({ run }) => run))], [0, 1]);
  });

  it("drifts less in a long outage with wheel speed, whose scale it learns", () => {
    const scenario = { accelSigma: 0.5, durationS: 36, spoil: (t) => (t > 30 ? "lost" : {}) };
    const drift = (wheelScale) =>
      Math.hypot(...[1, 2, 3].map((seed) => score(run({ ...scenario, seed, wheelScale }), 30).worstM));
    assert.ok(drift(1.08) < drift(0));
  });
});

describe("the estimate from poses", () => {
  const indoors = {
    fixKind: "pose",
    fixHz: 40,
    fixSigmaM: 0.03,
    topSpeedMps: 5,
    durationS: 20,
    wheelScale: 1.05,
  };
  const mounted = { pose: { position: [0.27, 0, 0.1], yawDeg: 90, latencyS: 0.05 } };
  const lidar = (scenario) =>
    changed({ ...indoors, fixAt: [0.27, 0, 0.1], lateS: () => 0.05, ...scenario }, "pose", (pose) => ({
      ...pose,
      t: pose.t + 0.05,
      yaw: pose.yaw + Math.PI / 2,
    }));

  it("gives the velocities that a pose lacks", () => {
    const rows = run({ ...indoors, wheelScale: 0 }, {}, { imu: false });
    assertUnder(score(rows, 1), { positionM: 0.03, velocityMps: 0.25, yawDeg: 1 });
    for (const name of ["x", "y", "yaw", "vx", "vy", "yawRate"])
      assertNear(consistency(rows, name), 0.75, 0.45, name);
  });

  it("allows for the lidar's place, angle and latency, and gains from wheels and an IMU", () => {
    assertUnder(score(compare(smootherFor(mounted, { imu: false }), lidar()), 1), {
      positionM: 0.03,
      velocityMps: 0.17,
      yawDeg: 1.5,
    });
    assertUnder(score(compare(smootherFor(mounted), lidar()), 1), {
      positionM: 0.02,
      velocityMps: 0.04,
      yawDeg: 0.3,
    });
  });

  it("ignores one wild pose, and follows a filter that has found itself elsewhere", () => {
    const rows = run(
      { ...indoors, spoil: (t) => (t === 10 || t > 15 ? { east: 5 } : {}) },
      {},
      { imu: false },
    );
    assertUnder(score(rows, 1, 15), { worstM: 0.1 });
    assertNear(rows.at(-1).error.x, 5, 0.1);
    assert.equal(rows.at(-1).run, 1);
  });

  it("passes its limits within a second of the last pose", () => {
    const rows = run({ ...indoors, spoil: (t) => (t > 15 ? "lost" : {}) }, {}, { imu: false });
    assertNear(rows.find((row) => row.t > 1 && limitPassed(row, limits)).t, 15.5, 0.4);
  });

  for (const imu of [false, true]) {
    it(`names a wheel speed of the wrong sign or scale, ${imu ? "with" : "without"} an IMU`, () => {
      assert.throws(
        () => run({ ...indoors, wheelScale: -1 }, {}, { imu }),
        /wheels read -\d.*invertOdometry/,
      );
      assert.throws(() => run({ ...indoors, wheelScale: 2 }, {}, { imu }), /wheels read (1\.9|2\.)/);
    });
  }
});
