const assert = require("node:assert/strict");
const fs = require("node:fs");
const path = require("node:path");
const { Random } = require("../../dist/base/random.js");
const { valueAt } = require("../../dist/fit/data/dataset.js");
const { fitModel } = require("../../dist/fit/fit.js");
const { validateModel } = require("../../dist/fit/validate.js");
const { loadModel } = require("../../dist/index.js");
const { assertNear, mppiJson, scratch, scratchFile } = require("../support");
const { VehicleDynamics } = require("../support/rates.js");
const { driveSmallCar, GYM, within } = require("../support/small-car.js");
const { load, logOf, settings, toCsv } = require("./support.js");

const REST = { x: 0, y: 0, yaw: 0, roll: 0, vx: 0, vy: 0, yawRate: 0 };
const BY_ACCELERATION = {
  drive: (asked) => asked,
  throttleFor: (wanted, vx) => within(3 * (wanted - vx), 4),
};

async function fit(rows, given) {
  const [data, warnings] = [await load(logOf(rows), { rateHz: undefined }), []];
  const fitted = fitModel(data, settings({ model: "single-track", effort: 0.25, ...given }), {
    warn: (text) => warnings.push(text),
  });
  return { ...fitted, warnings: warnings.join("\n") };
}

async function missM(model, rows) {
  const data = await load(logOf(rows), { controls: model.controls, rateHz: undefined });
  return validateModel(model, data, { horizonS: 1, mostStarts: 100 }).atHorizon.positionM;
}

describe("fitting a single-track car", function () {
  this.timeout(60_000);

  it("finds the gym's car from a plain log, adds no correction, and says that it saw no limit", async () => {
    const [out, report] = ["car.json", "fit.html"].map((name) => path.join(scratch(), name));
    const quick = scratchFile("quick.yaml", "fit: { effort: 0.25, threads: 1 }\n");
    const log = logOf(driveSmallCar({ seconds: 25, dtS: 0.01 }));
    const { verdict, warnings } = mppiJson([
      "fit",
      log,
      "--model",
      "hybrid",
      "--out",
      out,
      "--report",
      report,
      "--config",
      quick,
    ]);
    const model = await loadModel(out);
    assert.deepEqual(model.controls, {
      steering: { kind: "angle", scale: 0.4 },
      throttle: { kind: "speed", scale: 5 },
    });
    assert.match(warnings.join(), /caps the car at 5 m\/s/);
    assertNear(await missM(model, driveSmallCar({ seconds: 15, seed: 2 })), 0, 0.04);
    assert.ok(model.dynamics.correction.layers.every(({ weights }) => !weights.some(Boolean)));
    // The tyres are linear, so any friction from about 1.5 up would fit.
    assert.ok(
      model.dynamics.frontTyres.friction < 2.5 && !verdict.tyreLimitSeen,
      JSON.stringify(model.dynamics),
    );
    assertNear(model.trusted.speedMps, 5, 0.2);
    assertNear(model.trusted.lateralMps2, 7.5, 1.5);
    assert.match(
      fs.readFileSync(report, "utf8"),
      /<\/h1>\s*<section><h2>Verdict.*Trust this model up to.*Drive next: circles.*By speed.*By turn.*R² is the share/s,
    );
  });

  it("finds the friction and the delay from noisy poses alone, and pulls away though the log never stood", async () => {
    const random = new Random(1);
    const car = {
      ...BY_ACCELERATION,
      curve: Math.tanh,
      steeringDelayS: 0.1,
      speedMps: 3,
      boldMps2: 13,
      topMps: 4,
    };
    const rows = driveSmallCar(car).map(({ t, x, y, yaw, steering, throttle }) => {
      const [east, north, heading] = [x, y, yaw].map((value) => value + 0.004 * random.normal());
      return { t, x: east, y: north, yaw: heading, steering, throttle };
    });
    const { model, verdict } = await fit(rows);
    const { frontTyres, steering } = model.dynamics;
    assert.equal(model.controls.throttle.kind, "acceleration");
    assertNear(frontTyres.friction, GYM.mu, 0.12);
    assertNear(model.delayS + steering.extraDelayS + steering.lagS, 0.1, 0.015);
    assert.ok(verdict.tyreLimitSeen);
    const accelerationAt = (throttle) =>
      new VehicleDynamics(model).rates(REST, { steering: 0, throttle }, 0.025).vx;
    assertNear(accelerationAt(0), 0, 1e-9);
    assertNear(accelerationAt(0.5), 2, 0.3);
  });

  it("works out a scaled speed's scale, leaves out a stuck car, and gives the same on two threads", async () => {
    const rows = driveSmallCar({ seconds: 30 }).map((row) => ({
      ...row,
      steering: row.steering / 0.4,
      throttle: row.throttle / 8,
    }));
    const stuck = rows
      .slice(0, 150)
      .map((row) => ({ ...row, t: row.t + 40, x: 0, y: 0, yaw: 0, vx: 0, vy: 0, yawRate: 0 }));
    const [one, two] = [
      await fit([...rows, ...stuck], { effort: 0.15 }),
      await fit([...rows, ...stuck], { effort: 0.15, threads: 2 }),
    ];
    const { throttle, estimated } = one.model.controls;
    assert.deepEqual([throttle.kind, estimated], ["speed", true]);
    assertNear(throttle.scale, 8, 0.15);
    assert.match(one.warnings, /for [56] s the car does not follow its commands/);
    assert.deepEqual(two.model, one.model);
  });

  it("learns what the physics lacks, and not where the log never went", async () => {
    // A motor with a flat spot near 3 m/s.
    const drive = (asked, vx) => asked - 2 * Math.exp(-(((vx - 3) / 0.7) ** 2));
    const car = { ...BY_ACCELERATION, drive, boldMps2: 5 };
    const { model } = await fit(driveSmallCar({ ...car, seconds: 60 }), { model: "hybrid" });
    const { correction: _, correctionRange: __, ...physics } = model.dynamics;
    const plain = { ...model, dynamics: { ...physics, kind: "single-track" } };
    const fresh = driveSmallCar({ ...car, seconds: 20, seed: 2 });
    const [corrected, uncorrected] = [await missM(model, fresh), await missM(plain, fresh)];
    assert.ok(corrected < 0.6 * uncorrected, `${corrected} m against ${uncorrected} m`);
    const addedAt = (state) => {
      const [a, b] = [model, plain].map((each) =>
        new VehicleDynamics(each).rates({ ...REST, ...state }, { steering: 0, throttle: 0.3 }, 0.02),
      );
      return Math.abs(a.vx - b.vx);
    };
    assert.ok(addedAt({ vx: 3 }) > 0.3);
    for (const state of [{ vx: 8 }, { vx: 3, vy: 2 }, { vx: 4.5, yawRate: 2.5 }])
      assertNear(addedAt(state), 0, 1e-4);
  });

  it("warns that a bicycle cannot express a speed, and refuses settings that a kind lacks", async () => {
    const rows = driveSmallCar({ seconds: 15 });
    assert.match(
      (await fit(rows, { model: "bicycle", effort: 0.05 })).warnings,
      /cannot express a throttle that sets a speed/,
    );
    await assert.rejects(fit(rows, { model: "hybrid", hidden: [64] }), /fit.hidden is \[64\].*at most 32/);
    await assert.rejects(fit(rows, { method: "one-step" }), {
      name: "InputError",
      message: /Leave out --method/,
    });
  });
});

describe("the meaning of plain commands", () => {
  const meaningOf = async (files, options) => (await load(files, options)).controls;
  const logFor = (options) => logOf(driveSmallCar({ seconds: 15, ...options }));

  it("is the same for a slow log as for a fast one, unless one is already scaled", async () => {
    const [slow, fast] = [logFor({ topMps: 0.95 }), logFor({ topMps: 4 })];
    const scaled = logOf(
      driveSmallCar({ seconds: 15, topMps: 4 }).map((row) => ({ ...row, throttle: row.throttle / 4 })),
    );
    const firstThrottle = ({ rows, stretches }) => rows[(stretches[0].first + 100) * 9 + 8];
    assertNear(firstThrottle(await load([slow, fast])), 0.95 / 4, 0.04);
    assertNear(firstThrottle(await load([scaled, fast])), firstThrottle(await load(fast)), 1e-9);
  });

  it("is one scale for a crawl that falls short of its commands, and for logs with other headers", async () => {
    const fast = driveSmallCar({ seconds: 15, topMps: 4 });
    const crawl = driveSmallCar({ seconds: 15, topMps: 0.45 }).map((row) => ({
      ...row,
      throttle: 2 * row.throttle,
    }));
    const named = scratchFile("named.csv", toCsv(fast).replace("throttle", "throttle (m/s)"));
    const { controls, warnings, ...data } = await load([logOf(crawl), named, logOf(fast)]);
    for (const [at, rows] of [crawl, fast, fast].entries()) {
      for (const name of ["steering", "throttle"]) {
        const logged = rows.find(({ t }) => t >= 2.5 - 1e-9)[name];
        assertNear(valueAt(data, data.stretches[at].first + 100, name) * controls[name].scale, logged, 0.02);
      }
    }
    assert.doesNotMatch(warnings, /as a share|as tightly/);
  });

  it("is said to differ between logs where it does", async () => {
    const rows = driveSmallCar({ seconds: 15, topMps: 4 });
    const divided = (steering, throttle) =>
      logOf(
        rows.map((row) => ({ ...row, steering: row.steering / steering, throttle: row.throttle / throttle })),
      );
    const { warnings } = await load([divided(1, 1), divided(0.4, 4)]);
    assert.match(
      warnings,
      /steering is read as rad in .* share of 0.4 rad.*throttle is read as m\/s in .* share of 4 m/s,
    );
    assert.match((await load([divided(1, 4), divided(0.4, 4)])).warnings, /2.5 times as tightly/);
  });

  it("is an acceleration or a current where the motion says so", async () => {
    const amperes = {
      drive: (current, vx) => 0.15 * current - 0.05 * vx,
      throttleFor: (wanted, vx) => within(20 * (wanted - vx), 30),
    };
    assert.deepEqual((await meaningOf(logFor(amperes))).throttle, { kind: "current", scale: 30 });
    const log = logFor(BY_ACCELERATION);
    assert.deepEqual((await meaningOf(log)).throttle, { kind: "acceleration", scale: 4 });
    assert.deepEqual((await meaningOf(log, { maxAcceleration: 9 })).throttle, {
      kind: "acceleration",
      scale: 9,
    });
    await assert.rejects(
      load(log, { maxAcceleration: 9, maxSpeed: 8 }),
      /--max-speed and --max-acceleration/,
    );
    await assert.rejects(
      load(log, { controls: await meaningOf(logFor()) }),
      /acceleration × 4, but .* speed × 5/,
    );
  });
});
