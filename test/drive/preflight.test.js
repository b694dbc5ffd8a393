const assert = require("node:assert/strict");
const { checkSettings } = require("../../dist/config/settings.js");
const { checkMeaning } = require("../../dist/drive/preflight.js");
const { plannerThreads, prepareDrive } = require("../../dist/drive/open.js");
const { loadTrack } = require("../../dist/track/load.js");
const { loadModel } = require("../../dist/vehicle/load-model.js");
const { mppi, scratchFile } = require("../support");

const PULSE = { kind: "pulse", scale: 1 };
const meaning = (kind, scale) => ({ steering: PULSE, throttle: { kind, scale } });

describe("what the controls mean", () => {
  const model = { name: "car.json", controls: meaning("speed", 5) };

  it("must be the same for the model and the actuator", () => {
    assert.deepEqual(checkMeaning(model, meaning("speed", 5)), []);
    assert.throws(
      () => checkMeaning(model, meaning("speed", 8)),
      /InputError.*speed up to 5 m\/s.*speed up to 8 m\/s/,
    );
    assert.throws(() => checkMeaning(model, meaning("current", 5)), /throttle as speed.*current up to 5 A/);
    assert.throws(
      () => checkMeaning(model, { ...model.controls, steering: { kind: "angle", scale: 1 } }),
      /steering as a pulse/,
    );
  });

  it("may differ from an estimate, unless that is of another top speed", () => {
    const guessed = { name: "car.json", controls: { ...meaning("speed", 7.9), estimated: true } };
    for (const actual of [meaning("speed", 8), meaning("duty", 0.3)])
      assert.match(checkMeaning(guessed, actual)[0], /only estimates/);
    assert.throws(() => checkMeaning(guessed, meaning("speed", 5)), /speed up to 7.9 m\/s/);
  });

  it("is never an acceleration for an actuator", () => {
    const controls = meaning("acceleration", 9);
    assert.throws(
      () => checkMeaning({ name: "car.json", controls }, meaning("current", 9)),
      /9 m\/s².*mppi serve/,
    );
  });

  it("gets a warning when the model does not say", () => {
    assert.match(
      checkMeaning({ name: "old.npz" }, meaning("duty", 0.3))[0],
      /old.npz does not record.*duty up to 0.3/,
    );
  });
});

describe("preparing a drive", () => {
  const drive = { state: { type: "udp", port: 9870 }, actuator: { type: "autorally", path: "port" } };
  let parts;
  before(async () => {
    parts = { model: await loadModel("bicycle"), track: await loadTrack("oval") };
  });
  function prepared({ safety, controller, ...car }, others) {
    const settings = checkSettings({ ...car, controller, drive: { ...drive, safety } });
    return prepareDrive({ ...settings, ...parts, car, ...others });
  }

  it("plans around the given delay, else the model's, else 50 ms", () => {
    const learned = { model: { ...parts.model, delayS: 0.08 } };
    assert.equal(prepared({ controller: { delayS: 0 } }, learned).setup.options.delayS, 0);
    assert.equal(prepared({}, learned).setup.options.delayS, 0.08);
    assert.equal(prepared({}).setup.options.delayS, 0.05);
  });

  it("leaves the gate a core where there are more than two", () => {
    assert.deepEqual([1, 2, 3, 6, 64].map(plannerThreads), [1, 2, 2, 5, 16]);
    assert.equal(prepared({ controller: { threads: 3 } }).setup.options.threads, 3);
  });

  it("always has a speed cap, above the target", () => {
    assert.equal(prepared({}).gate.limits.maxSpeedMps, 8);
    assert.equal(prepared({ targetSpeed: 1 }).gate.limits.maxSpeedMps, 2);
    assert.equal(prepared({}, { model: undefined }).gate.limits.maxSpeedMps, 8);
    assert.throws(
      () => prepared({ safety: { maxSpeedMps: 5 } }),
      /targetSpeed is 6 m\/s, past the speed cap of 5/,
    );
  });

  it("tells the planner of the throttle cap", () => {
    assert.deepEqual(prepared({ safety: { maxThrottle: 0.2 } }).setup.settings.throttleRange, [-1, 0.2]);
  });

  it("refuses a model with no track, and a rate that no device follows", () => {
    assert.throws(() => prepared({}, { track: undefined }), /a model but no track/);
    assert.throws(() => prepared({ controller: { rateHz: 2 } }), /rateHz is 2/);
  });

  it("exits with 2, naming the cause, when the planner or a port refuses the settings", () => {
    for (const [controller, words] of [
      [{ lambda: 1, gamma: 2 }, /gamma/],
      [{}, /AutoRally chassis/],
    ]) {
      const file = scratchFile(
        "d.json",
        JSON.stringify({ model: "bicycle", track: "oval", controller, drive }),
      );
      const { status, stderr } = mppi(["drive", "--config", file]);
      assert.equal(status, 2, stderr);
      assert.match(stderr, words);
    }
  });
});
