const assert = require("node:assert/strict");
const path = require("node:path");
const fc = require("fast-check");
const { check } = require("../../dist/base/schema.js");
const { brakePulse, loadCalibration, pulseOf, valueOfPulse } = require("../../dist/hardware/calibration.js");
const { hardwareSchema } = require("../../dist/hardware/settings.js");
const { scratchFile } = require("../support/index.js");

const FIXTURE = path.join(__dirname, "fixtures/calibration-v1.yaml");

describe("calibration", () => {
  it("opens version 1", () => {
    const { steering, frontBrake } = loadCalibration(FIXTURE);
    assert.deepEqual(steering, { center: 1480, min: 1120, max: 1860, reverse: true });
    assert.deepEqual(
      [0, 1].map((brake) => brakePulse(brake, frontBrake)),
      [1900, 1300],
    );
  });

  it("opens a file in AutoRally's form", () => {
    const file = scratchFile(
      "chassis.yaml",
      '"steering" : {"center" : 1490, "min" : 1050, "max" : 1950, "reverse" : false}\r\n',
    );
    assert.deepEqual(loadCalibration(file).steering, { center: 1490, min: 1050, max: 1950, reverse: false });
  });

  it("does not take an empty file for the defaults", () => {
    assert.throws(() => loadCalibration(scratchFile("empty.yaml", "")), /holds no calibration/);
  });

  it("uses each side's own span, and rounds toward the centre", () => {
    const range = { center: 1480, min: 1100, max: 1900, reverse: false };
    assert.deepEqual(
      [-2, -0.333, 0, 0.333, 1].map((value) => pulseOf(value, range)),
      [1100, 1354, 1480, 1619, 1900],
    );
  });

  it("maps a pulse back to its value, to within a microsecond", () => {
    const span = fc.integer({ min: 100, max: 900 });
    const property = fc.property(
      fc.double({ min: -1, max: 1, noNaN: true }),
      span,
      span,
      fc.boolean(),
      (value, below, above, reverse) => {
        const range = { center: 1500, min: 1500 - below, max: 1500 + above, reverse };
        assert.ok(Math.abs(valueOfPulse(pulseOf(value, range), range) - value) <= 0.0101);
      },
    );
    fc.assert(property, { seed: 4 });
  });

  it("names the key at fault in devices' settings", () => {
    const vesc = { type: "vesc", path: "port" };
    const refuses = (settings, message) =>
      assert.throws(() => check(hardwareSchema, settings, "test"), { name: "InputError", message });
    refuses(
      { actuator: { ...vesc, calibration: { steering: { min: 1900 } } } },
      /calibration\.steering .*must rise/,
    );
    refuses({ actuator: { ...vesc, calibration: { steering: { centre: 1500 } } } }, /Did you mean "center"/);
    refuses({ actuator: { ...vesc, throttle: { kind: "duty", scale: 20 } } }, /throttle\.scale is 20/);
    refuses({ actuator: { ...vesc, type: "VESC" } }, /actuator\.type is "VESC".*vesc/);
    refuses(
      { actuator: vesc, rc: { type: "sbus", path: "port", channels: { mode: 1 } } },
      /channel of its own/,
    );
    refuses({ actuator: vesc, rosbridge: { url: "localhost:9090" } }, /WebSocket address/);
  });
});
