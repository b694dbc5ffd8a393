const assert = require("node:assert/strict");
const { EventEmitter } = require("node:events");
const fc = require("fast-check");
const { check } = require("../../dist/base/schema.js");
const { Actuator, PULSE_MEANING } = require("../../dist/hardware/actuators/actuator.js");
const { actuatorSchema } = require("../../dist/hardware/settings.js");
const { useFakeClock } = require("./support.js");

const STEP_S = 0.01;

class Esc extends Actuator {
  written = [];

  constructor(settings = {}, link = Object.assign(new EventEmitter(), { fault: () => undefined })) {
    const checked = check(actuatorSchema, { type: "maestro", path: "none", ...settings }, "test");
    super(link, checked, {}, { name: "the ESC", meaning: PULSE_MEANING, repeatMs: 10, brakeReverses: true });
    this.link = link;
  }

  write(output) {
    this.written.push(output);
  }

  deviceFault() {}
}

describe("a stop, on an ESC whose brake is also its reverse", () => {
  const advance = useFakeClock();

  /** Stops a point mass that obeys 50 ms late. `sense(esc, speed)` is what still reports after the fault. */
  function stopFrom(startMps, brakeMps2, sense, settings) {
    const esc = new Esc(settings);
    sense(esc, startMps);
    esc.observeSpeed(startMps);
    esc.send({ steering: 0, throttle: 0.3 });
    esc.stop();
    const inFlight = new Array(5).fill(0);
    let [speed, lowest] = [startMps, startMps];
    for (let step = 0; step < 320; step++) {
      inFlight.push(esc.output.throttle);
      speed += STEP_S * brakeMps2 * inFlight.shift();
      lowest = Math.min(lowest, speed);
      sense(esc, speed);
      advance(1000 * STEP_S);
    }
    assert.deepEqual(esc.written.at(-1), { steering: 0, throttle: 0, phase: "idle" });
    esc.close();
    return { speed, lowest };
  }

  const between = (min, max) => fc.double({ min, max, noNaN: true });
  const SENSES = {
    "the state": (esc, speed) => esc.observeSpeed(speed),
    "wheel speeds with no sign": (esc, speed) => esc.observeWheels([Math.abs(speed)]),
  };
  for (const [name, sense] of Object.entries(SENSES)) {
    it(`brings the car to a crawl without reversing it, given ${name}`, () => {
      const property = fc.property(between(0, 10), between(6, 11), (startMps, brakeMps2) => {
        const { speed, lowest } = stopFrom(startMps, brakeMps2, sense);
        assert.ok(speed <= 0.31 && lowest >= 0, `ended at ${speed} m/s`);
      });
      fc.assert(property, { seed: 1, numRuns: 50 });
    });
  }

  it("with nothing measured, takes off most of the speed and does not reverse", () => {
    for (const sense of [() => {}, (esc) => esc.observeWheels([0])]) {
      for (const startMps of [2, 5, 12]) {
        const { speed, lowest } = stopFrom(startMps, 6.5, sense);
        assert.ok(speed < 0.3 + 0.1 * startMps && lowest >= 0, `from ${startMps} to ${speed} m/s`);
      }
    }
  });

  it("keeps the front brake on to the end when the wheel sensors have proved dead", () => {
    const esc = new Esc();
    esc.observeSpeed(4);
    esc.send({ steering: 0, throttle: 0.3 });
    esc.stop();
    for (let step = 0; step < 290; step++) {
      esc.observeWheels([0]);
      advance(10);
    }
    assert.deepEqual(esc.written.at(-1), { steering: 0, throttle: 0, phase: "stopping" });
  });

  it("lets go when slow wheel sensors miss the standstill and then speed up", () => {
    const { lowest } = stopFrom(4, 8, (esc, speed) => esc.observeWheels([Math.max(0.5, Math.abs(speed))]));
    assert.ok(lowest > -1, `reversed at ${lowest} m/s`);
  });

  it("goes on braking while the wheels are locked for a moment", () => {
    const locking = (esc, speed) => esc.observeWheels([speed > 5 && speed < 6.5 ? 0 : Math.abs(speed)]);
    assert.ok(stopFrom(8, 6, locking).speed <= 0.31);
  });

  it("ends after maxS when the car will not slow", async () => {
    const esc = new Esc({ stop: { maxS: 1, brake: 0.6 } });
    esc.observeSpeed(5);
    esc.send({ steering: 0, throttle: 1 });
    const ended = esc.stop();
    for (let step = 0; step < 101; step++) {
      assert.equal(esc.output.throttle, -0.6);
      esc.observeSpeed(5);
      esc.stop();
      advance(10);
    }
    assert.equal(esc.output.throttle, 0);
    await ended;
  });

  it("passes a negative throttle only while the car rolls forward, unless reverse is allowed", () => {
    const sentAt = (speedMps, settings) => {
      const esc = new Esc(settings);
      esc.observeSpeed(speedMps);
      return esc.send({ steering: 0, throttle: -0.5 }).throttle;
    };
    assert.deepEqual(
      [sentAt(2), sentAt(0.1), sentAt(-2), sentAt(0, { allowReverse: true })],
      [-0.5, 0, 0, -0.5],
    );
  });

  it("starts by itself when commands cease, and says so", () => {
    const esc = new Esc();
    esc.observeSpeed(5);
    esc.send({ steering: 0.2, throttle: 0.5 });
    advance(240);
    assert.deepEqual([esc.output.throttle, esc.fault()], [0.5, undefined]);
    advance(20);
    assert.deepEqual(esc.output, { steering: 0.2, throttle: -1 });
    assert.match(esc.fault(), /had no command/);
  });

  it("starts again when a link comes back to a car that still moves", () => {
    const esc = new Esc({ stop: { maxS: 0.1 } });
    esc.send({ steering: 0, throttle: 0.5 });
    esc.stop();
    advance(200);
    esc.observeSpeed(5);
    esc.link.emit("reopened");
    assert.equal(esc.output.throttle, -1);
  });

  it("gives no forward throttle after a stop until the next command, and nothing out of range", () => {
    const number = fc.oneof(fc.double(), between(-1, 1));
    const action = fc.tuple(
      fc.constantFrom("send", "stop", "speed", "wheels", "wait", "reopen"),
      number,
      number,
    );
    const property = fc.property(fc.array(action, { maxLength: 40 }), (actions) => {
      const esc = new Esc();
      let driving = false;
      for (const [name, first, second] of actions) {
        if (name === "send") driving = Number.isFinite(first) && Number.isFinite(second);
        if (name === "stop") driving = false;
        esc.written = [];
        ({
          send: () => esc.send({ steering: first, throttle: second }),
          stop: () => esc.stop(first),
          speed: () => esc.observeSpeed(first),
          wheels: () => esc.observeWheels([Number.isFinite(first) ? first : 0]),
          wait: () => advance(60),
          reopen: () => esc.link.emit("reopened"),
        })[name]();
        for (const { steering, throttle } of esc.written) {
          assert.ok(Math.abs(steering) <= 1 && throttle >= -1 && throttle <= (driving ? 1 : 0));
        }
      }
      esc.close();
    });
    fc.assert(property, { seed: 2, numRuns: 200 });
  });
});
