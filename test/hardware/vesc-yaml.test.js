const assert = require("node:assert/strict");
const { once } = require("node:events");
const fs = require("node:fs");
const path = require("node:path");
const fc = require("fast-check");
const { check } = require("../../dist/base/schema.js");
const { vescYamlLines, vescYamlOf } = require("../../dist/calibration/calibrator.js");
const { vescSetup } = require("../../dist/hardware/actuators/vesc-setup.js");
const { VescThrottle } = require("../../dist/hardware/actuators/vesc-throttle.js");
const { loadCalibration } = require("../../dist/hardware/calibration.js");
const { encodeVescFrame } = require("../../dist/hardware/codecs/vesc.js");
const { actuatorSchema } = require("../../dist/hardware/settings.js");
const { until } = require("../../dist/testing/until.js");
const { mppi, scratchFile } = require("../support/index.js");
const { hex, itWithPorts, useDevices } = require("./support.js");

const FIXTURE = path.join(__dirname, "fixtures", "vesc-ros2.yaml");
const TEXT = fs.readFileSync(FIXTURE, "utf8");

/** The fixture, with the first value of each key replaced. Undefined removes it. */
function edited(values, more = "") {
  const edit = (text, [key, value]) =>
    text.replace(new RegExp(`${key}: .*`), value === undefined ? "" : `${key}: ${value}`);
  return scratchFile("vesc.yaml", Object.entries(values).reduce(edit, TEXT) + more);
}

function settingsOf(calibration, more) {
  return check(actuatorSchema, { type: "vesc", path: "port", calibration, ...more }, "test");
}

/** The servo's thousandths and the motor's number, as they go on the wire. */
function open(calibration, more) {
  const settings = settingsOf(calibration, more);
  const { servo, motor, warnings } = vescSetup(settings);
  const frames = (throttle, phase = "driving") =>
    new VescThrottle(settings, motor).frames({ throttle, phase }, false);
  return {
    warnings: warnings.join("\n"),
    meaning: servo.meaning,
    servo: (steering) => servo.pulseUs(steering) - 1000,
    motor: (throttle, phase) => frames(throttle, phase).readInt32BE(3),
  };
}

describe("F1TENTH's vesc.yaml as a calibration", () => {
  const devices = useDevices();

  it("gives the servo's centre, ends and direction", () => {
    const car = open(FIXTURE);
    assert.deepEqual([1, 0, -1].map(car.servo), [200, 462, 800]);
    assert.deepEqual([car.meaning.kind, car.warnings], ["pulse", ""]);
    assert.deepEqual([1, -1].map(open(edited({ steering_angle_to_servo_gain: 0.9 })).servo), [800, 200]);
    assert.deepEqual([1, -1].map(open(edited({ servo_min: 1.3, servo_max: -0.1 })).servo), [0, 1000]);
  });

  it("sends what ackermann_to_vesc and vesc_driver would, for any gains, offsets and limits", () => {
    const within = (min, max) => fc.integer({ min: min * 1e4, max: max * 1e4 }).map((n) => n / 1e4);
    const signed = (min, max) => fc.tuple(within(min, max), fc.boolean()).map(([n, flip]) => (flip ? -n : n));
    const files = fc.record({
      steering_angle_to_servo_gain: signed(0.5, 2),
      steering_angle_to_servo_offset: within(0.375, 0.625),
      servo_min: within(0, 0.25),
      servo_max: within(0.75, 1),
      speed_to_erpm_gain: signed(3000, 8000),
      speed_to_erpm_offset: within(-300, 300),
      speed_min: within(-40_000, -2000),
      speed_max: within(2000, 40_000),
    });
    const clip = (value, min, max) => Math.min(Math.max(value, min), max);
    const agrees = (ros, steering, throttle) => {
      const car = open(edited(ros), { maxSteeringRad: 0.4, allowReverse: true });
      const servo = ros.steering_angle_to_servo_gain * (0.4 * steering) + ros.steering_angle_to_servo_offset;
      const erpm = ros.speed_to_erpm_gain * 5 * throttle + ros.speed_to_erpm_offset;
      assert.deepEqual(car.meaning, { kind: "angle", scale: 0.4 });
      assert.equal(car.servo(steering), Math.trunc(1000 * clip(servo, ros.servo_min, ros.servo_max)));
      assert.ok(Math.abs(car.motor(throttle) - clip(erpm, ros.speed_min, ros.speed_max)) <= 0.51);
    };
    fc.assert(fc.property(files, within(-1, 1), signed(0.125, 1), agrees), { seed: 1, numRuns: 60 });
  });

  it("reads ROS 1's layout, namespaces, and a node's own section", () => {
    const ros1 =
      "speed_to_erpm_gain: 3000\nspeed_to_erpm_offset: 0\nsteering_angle_to_servo_gain: 1\n" +
      "steering_angle_to_servo_offset: .5\nvesc_driver/servo_min: .25\nvesc_driver:\n  servo_max: .75\n";
    for (const text of [ros1, `car2:\n${ros1.replace(/^/gm, "  ")}`]) {
      const car = open(scratchFile("ros1.yaml", text));
      assert.deepEqual([car.servo(1), car.servo(-1), car.motor(1)], [750, 250, 15_000]);
    }
    const own = "vesc_driver_node:\n  ros__parameters:\n    servo_max: 0.75\n";
    assert.equal(open(edited({}, own)).servo(-1), 750);
    assert.throws(() => open(edited({}, own.replace("_node", ""))), /0\.8 on line 18 and 0\.75 on line 25/);
  });

  it("keeps to the limits of each kind of command, and says so", () => {
    const slow = open(edited({ speed_max: 10_000 }));
    assert.match(slow.warnings, /speed_max 10000.*scale to 2\.4\./);
    const current = open(edited({ brake_max: 12 }), { throttle: { kind: "current", scale: 40 } });
    assert.deepEqual([current.motor(1), current.motor(-1, "stopping")], [30_000, 12_000]);
    assert.match(current.warnings, /brake_max 12[\s\S]*current_max 30/);
    assert.equal(open(edited({ brake_max: 0 })).motor(-1, "stopping"), 60_000);
    const duty = open(edited({ speed_to_erpm_gain: -4500 }), { throttle: { kind: "duty", scale: 0.2 } });
    assert.equal(duty.motor(1), -20_000);
    assert.match(duty.warnings, /negative[\s\S]*also has .* -4100[\s\S]*unused/);
  });

  it("refuses what is missing, absurd or in doubt", () => {
    const sided = "steering_angle_to_servo_gain_left: -1\n";
    for (const [values, settings, message, more] of [
      [{ servo_max: undefined }, {}, /servo_max is missing/],
      [{ speed_to_erpm_gain: undefined }, {}, /speed_to_erpm_gain is missing/],
      [{ speed_to_erpm_gain: "4100,5" }, {}, /line 4: speed_to_erpm_gain is "4100,5"/],
      [{ speed_to_erpm_offset: 5000 }, {}, /line 5: .*lightest throttle/],
      [{ steering_angle_to_servo_gain: 0 }, {}, /line 6: .*size/],
      [{ steering_angle_to_servo_offset: 0.9 }, {}, /line 7: .*both ways/],
      [{ speed_min: 500 }, {}, /cannot both stand and drive/],
      [{ speed_min: 0, speed_max: 0 }, {}, /cannot both stand and drive/],
      [{}, { throttle: { kind: "current", scale: 9 }, allowReverse: true }, /cannot reverse/],
      [{}, { erpmPerMps: 4614 }, /erpmPerMps is 4614, but .* 4100/],
      [{}, { maxSteeringRad: 0.3 }, /gain_left/, sided],
    ]) {
      assert.throws(() => open(edited(values, more), settings), { name: "InputError", message });
    }
    assert.throws(() => open({}, { maxSteeringRad: 0.3 }), /Name F1TENTH's vesc\.yaml/);
    assert.throws(() => loadCalibration(FIXTURE), /Set drive\.actuator\.type to vesc/);
  });

  it("is never replaced by calibrate, which says what to change in it", () => {
    const out = edited({});
    const drive = { actuator: { type: "vesc", path: "port", calibration: out } };
    const config = scratchFile("drive.json", JSON.stringify({ drive }));
    const { status, stderr } = mppi(["calibrate", "--config", config, "--out", out]);
    assert.match(stderr, /calibration and --out both name/);
    assert.deepEqual([status, fs.readFileSync(out, "utf8")], [2, TEXT]);
    const found = { center: 1470, min: 1210, max: 1790, reverse: true };
    const lines = vescYamlLines(vescYamlOf(settingsOf(out)), found);
    const car = open(edited(Object.fromEntries(lines.map((line) => line.split(": ")))));
    assert.deepEqual([1, 0, -1].map(car.servo), [790, 470, 210]);
  });

  itWithPorts("drives and measures a motor that is wired backwards", async () => {
    const port = await devices.port();
    const calibration = edited({ speed_to_erpm_gain: -4100, speed_min: -30_000 });
    const settings = { type: "vesc", path: port.path, calibration, stop: { maxS: 0.1 } };
    const { actuator } = await devices.open({ actuator: settings });
    const values = Buffer.concat([Buffer.of(4)], 74);
    values.writeInt32BE(-4100 * 2 + 120, 23);
    devices.repeat(() => port.write(Buffer.concat([hex("00 05 03"), values].map(encodeVescFrame))));
    assert.equal((await once(actuator, "telemetry"))[0].wheelSpeedMps, 2);
    actuator.send({ steering: 1, throttle: 0.4 });
    await until(
      () => port.received.includes(hex("08 FF FF E0 70")) && port.received.includes(hex("0C 00 C8")),
    );
  });
});
