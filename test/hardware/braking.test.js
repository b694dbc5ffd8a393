// Each driver's output is decoded here, and judged by what it does to a point mass.
const assert = require("node:assert/strict");
const { EventEmitter } = require("node:events");
const fc = require("fast-check");
const { check } = require("../../dist/base/schema.js");
const { Ackermann } = require("../../dist/hardware/actuators/ackermann.js");
const { AutorallyChassis } = require("../../dist/hardware/actuators/autorally.js");
const { ChassisCommand } = require("../../dist/hardware/actuators/chassis-command.js");
const { Maestro } = require("../../dist/hardware/actuators/maestro.js");
const { Vesc } = require("../../dist/hardware/actuators/vesc.js");
const { actuatorSchema } = require("../../dist/hardware/settings.js");
const { wheelSensor } = require("../../dist/testing/devices/wheel-sensor.js");
const { assertNear } = require("../support/index.js");
const { useFakeClock } = require("./support.js");
const { ERPM_PER_MPS, FIRMWARES, VescMotor } = require("./vesc-motor.js");

const TICK_S = 0.01;
const STEPS_PER_TICK = 10;
const MPS2_PER_A = 0.15;
const ESC_MPS2 = 7;
const FRONT_BRAKE_MPS2 = 2;
const FRICTION_MPS2 = 0.3;

/** Stands in for a serial port and for rosbridge alike. */
function linkTo(write) {
  const link = Object.assign(new EventEmitter(), { name: "the device", fault() {} });
  return Object.assign(link, {
    write: (bytes) => write(bytes) ?? true,
    subscribe: (topic, _, listener) => link.on(topic, listener),
    advertise: (topic) => (message) => {
      write(message);
      link.emit(topic, message);
    },
    onFrame: (_, listener) => link.on("frame", listener),
  });
}

function driverOf(Driver, link, settings) {
  const path = ["ackermann", "chassisCommand"].includes(settings.type) ? {} : { path: "none" };
  return new Driver(link, check(actuatorSchema, { ...settings, ...path }, "test"), {});
}

/** An RC car's ESC, whose brake is also its reverse. `decode` gives a write's throttle and front brake. */
function escCar(Driver, settings, decode) {
  let [throttle, frontBrake] = [0, 0];
  const link = linkTo((written) => {
    [throttle, frontBrake] = decode(written) ?? [throttle, frontBrake];
  });
  return {
    link,
    actuator: driverOf(Driver, link, settings),
    pushMps2: () => ESC_MPS2 * throttle,
    holdMps2: () => FRONT_BRAKE_MPS2 * frontBrake,
  };
}

function motorCar(motor, actuator, report = () => {}) {
  return {
    actuator,
    observe(speedMps) {
      motor.erpm = speedMps * ERPM_PER_MPS;
      report(Math.round(motor.erpm));
    },
    pushMps2(speedMps, dtS) {
      motor.erpm = speedMps * ERPM_PER_MPS;
      return MPS2_PER_A * motor.currentA(dtS);
    },
  };
}

function vescCar(firmware, settings) {
  const motor = new VescMotor(firmware);
  const link = linkTo((bytes) => {
    for (let at = 0; at < bytes.length; at += bytes[at + 1] + 5)
      if (bytes[at + 1] === 5) motor.obey(bytes[at + 2], bytes.readInt32BE(at + 3));
  });
  const actuator = driverOf(Vesc, link, { type: "vesc", ...settings });
  const [major, minor] = firmware.version;
  link.emit("frame", { kind: "version", firmware: { major, minor } });
  return motorCar(motor, actuator, (erpm) =>
    link.emit("frame", { kind: "values", values: { erpm, fault: 0 } }),
  );
}

/** F1TENTH's stack turns the speed into a set point for its VESC, and does nothing else. */
function ackermannCar(firmware, settings) {
  const motor = new VescMotor(firmware);
  // As a time-out with a brake current leaves it. On a released motor, no speed that a stop may send takes hold.
  motor.obey(7, 1000);
  const link = linkTo(({ drive }) => motor.obey(8, Math.trunc(drive.speed * ERPM_PER_MPS)));
  return motorCar(motor, driverOf(Ackermann, link, { type: "ackermann", ...settings }));
}

const ofPulse = (pulseUs) => (pulseUs - 1500) / 500;
const CARS = {
  autorally: (settings) =>
    escCar(AutorallyChassis, { type: "autorally", ...settings }, (bytes) => [
      ofPulse(bytes.readUInt16BE(4)),
      Math.max(0, (1950 - bytes.readUInt16BE(6)) / 450),
    ]),
  maestro: (settings) =>
    escCar(Maestro, { type: "maestro", ...settings }, (bytes) =>
      bytes[0] === 0x84 ? [ofPulse((bytes[2] + 128 * bytes[3]) / 4), 0] : undefined,
    ),
  chassisCommand: (settings) =>
    escCar(ChassisCommand, { type: "chassisCommand", ...settings }, ({ throttle, frontBrake }) => [
      throttle,
      Math.max(0, frontBrake),
    ]),
};
for (const [name, firmware] of Object.entries(FIRMWARES)) {
  CARS[`ackermann on ${name}`] = (settings) => ackermannCar(firmware, settings);
  for (const [kind, scale] of Object.entries({ duty: 0.6, current: 30, speed: 5 }))
    CARS[`vesc ${kind} on ${name}`] = (settings) =>
      vescCar(firmware, { throttle: { kind, scale }, ...settings });
}

describe("braking", () => {
  const advance = useFakeClock();

  /** Gives the speed after each tick, of a car that had `before` (nothing, for a released motor) and then `act`. */
  function run(car, { speedMps, before }, ticks, act) {
    const observe = () => {
      car.observe?.(speedMps);
      if (!car.stateless) car.actuator.observeSpeed(speedMps);
    };
    observe();
    if (before !== undefined) car.actuator.send({ steering: 0, throttle: before });
    advance(1000 * TICK_S);
    const speedsMps = Array.from({ length: ticks }, () => {
      observe();
      act(car.actuator);
      for (let step = 0, dtS = TICK_S / STEPS_PER_TICK; step < STEPS_PER_TICK; step++) {
        speedMps += dtS * car.pushMps2(speedMps, dtS);
        const heldMps = dtS * (FRICTION_MPS2 + (car.holdMps2?.() ?? 0));
        speedMps -= Math.sign(speedMps) * Math.min(Math.abs(speedMps), heldMps);
      }
      advance(1000 * TICK_S);
      return speedMps;
    });
    advance.forgetIntervals();
    return speedsMps;
  }

  const holding = (throttle) => (actuator) => actuator.send({ steering: 0, throttle });
  const stopping = (actuator) => actuator.stop();
  const hundredths = (min, max) => fc.integer({ min: 100 * min, max: 100 * max }).map((count) => count / 100);
  const throttles = fc.oneof(hundredths(-1, 1), hundredths(-0.06, 0.06));
  const starts = fc.record({
    speedMps: fc.oneof(hundredths(0, 1.5), hundredths(0, 8)),
    before: fc.option(throttles, { nil: undefined }),
  });
  const AROUND_ZERO = [-1, -0.05, -0.01, 0, 0.01, 0.03, 0.05];

  for (const [name, carWith] of Object.entries(CARS)) {
    it(`never weakens as the throttle falls: ${name}`, () => {
      // An ESC's brake is let go at 0.3 m/s, lest it reverse the car.
      const floorMps = /vesc|ackermann/.test(name) ? -Infinity : 0.3;
      const others = fc.array(throttles, { maxLength: 4 });
      const property = fc.property(starts, others, fc.boolean(), (start, more, allowReverse) => {
        const rising = [...AROUND_ZERO, ...more].sort((a, b) => a - b);
        const endsMps = rising.map((throttle) =>
          run(carWith({ allowReverse }), start, 12, holding(throttle)).at(-1),
        );
        for (const [index, endMps] of endsMps.entries()) {
          const leastAboveMps = Math.min(...endsMps.slice(index));
          assert.ok(
            endMps <= Math.max(floorMps, leastAboveMps + 0.01),
            `${rising[index]} left ${endMps} m/s, and more ${leastAboveMps}`,
          );
        }
      });
      fc.assert(property, { seed: 5, numRuns: 25 });
    });

    it(`in a stop is at least that of a closed throttle, and never reverses the car: ${name}`, () => {
      const property = fc.property(starts, throttles, fc.boolean(), ({ speedMps }, before, allowReverse) => {
        const start = { speedMps, before: Math.abs(before) + 0.05 };
        const speedsMps = run(carWith({ allowReverse }), start, 300, stopping);
        assert.ok(
          Math.min(...speedsMps) >= 0 && speedsMps.at(-1) <= 0.3,
          `it ended at ${speedsMps.at(-1)} m/s`,
        );
        assert.ok(speedsMps[11] <= run(carWith({}), start, 12, holding(0)).at(-1) + 0.01);
      });
      fc.assert(property, { seed: 6, numRuns: 10 });
    });
  }

  const WHEEL_REPORTS = {
    autorally: (speedsMps) => [
      "frame",
      { kind: "wheels", revPerS: speedsMps.map((speedMps) => speedMps / (0.19 * Math.PI)) },
      performance.now() / 1000,
    ],
    chassisCommand: ([lfSpeed, rfSpeed, lbSpeed, rbSpeed]) => [
      "/wheelSpeeds",
      { lfSpeed, rfSpeed, lbSpeed, rbSpeed },
    ],
  };
  for (const [name, reportOf] of Object.entries(WHEEL_REPORTS)) {
    it(`in a stop by wheel sensors alone, which lag, ends at a crawl and not in reverse: ${name}`, () => {
      const cars = [hundredths(0.5, 8), hundredths(5, 8), fc.boolean()];
      const property = fc.property(...cars, (speedMps, brakeMps2, frontBrake) => {
        const car = CARS[name]({ frontBrake });
        // Each wheel has rolled for another time, so their magnets pass in turn.
        const senses = [0, 1, 2, 3].map((wheel) => {
          const sense = wheelSensor(0.19);
          sense(speedMps, performance.now() / 1000 - 1 - (0.025 * wheel) / speedMps);
          return sense;
        });
        const { pushMps2 } = car;
        Object.assign(car, {
          stateless: true,
          pushMps2: () => (pushMps2() * brakeMps2) / ESC_MPS2,
          observe: (nowMps) =>
            car.link.emit(...reportOf(senses.map((sense) => sense(nowMps, performance.now() / 1000)))),
        });
        const speedsMps = run(car, { speedMps, before: 0.1 }, 300, stopping);
        const [lowestMps, endMps] = [Math.min(...speedsMps), speedsMps.at(-1)];
        assert.ok(lowestMps >= 0 && endMps <= 0.3, `it reached ${lowestMps} m/s, and ended at ${endMps}`);
      });
      fc.assert(property, { seed: 7, numRuns: 40 });
    });
  }

  it("is warned of where a stop would be weaker than a closed throttle", () => {
    const warningsOf = (settings) => vescCar(FIRMWARES["6.05, FOC"], settings).actuator.warnings.join();
    assert.match(warningsOf({ brakeCurrentA: 59 }), /brakeCurrentA is 59/);
    for (const fine of [
      {},
      { brakeCurrentA: 60 },
      { brakeCurrentA: 5, throttle: { kind: "current", scale: 9 } },
    ])
      assert.equal(warningsOf(fine), "");
  });

  for (const name of Object.keys(CARS).filter((each) => /ackermann|speed/.test(each))) {
    it(`gives way to reverse, where that is allowed: ${name}`, () => {
      const endMps = run(CARS[name]({ allowReverse: true }), { speedMps: 2 }, 200, holding(-0.3)).at(-1);
      assertNear(endMps, -1.5, 0.15);
    });

    it(`is gentle for a set point under the VESC's minimum, which starts no car: ${name}`, () => {
      const endMps = (speedMps, throttle) =>
        run(CARS[name]({}), { speedMps, before: speedMps / 5 }, 8, holding(throttle)).at(-1);
      assert.ok(endMps(0.6, 0.03) >= endMps(0.6, 0.04) - 0.01);
      assert.equal(endMps(0, 0.03), 0);
    });
  }
});
