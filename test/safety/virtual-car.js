const { EventEmitter } = require("node:events");
const { Random } = require("../../dist/base/random.js");
const { check } = require("../../dist/base/schema.js");
const { Supervisor } = require("../../dist/drive/supervisor.js");
const { BaseActuator, PULSE_MEANING } = require("../../dist/hardware/actuators/base.js");
const { MagnetWheels } = require("../../dist/hardware/actuators/magnet-wheels.js");
const { WHEEL_DIAMETER_M } = require("../../dist/hardware/codecs/autorally.js");
const { wheelSensor } = require("../../dist/testing/devices/wheel-sensor.js");
const { actuatorSchema } = require("../../dist/hardware/settings.js");
const { Gate } = require("../../dist/safety/gate.js");
const { safetySettingsSchema } = require("../../dist/safety/settings.js");
const { withNoise } = require("./support.js");

const STEP_S = 0.01;
const DELAY_STEPS = 5;
const RADIUS_M = 20;

class Esc extends BaseActuator {
  constructor(brakeReverses) {
    const link = Object.assign(new EventEmitter(), { fault: () => undefined });
    const settings = check(actuatorSchema, { type: "maestro", path: "none" }, "test");
    super(link, settings, {}, { name: "the ESC", meaning: PULSE_MEANING, repeatMs: 10, brakeReverses });
    this.magnets = brakeReverses && new MagnetWheels(WHEEL_DIAMETER_M, settings.stop.decelerationMps2);
  }

  write() {}

  deviceFault() {}

  report(wheelSpeedMps) {
    const atS = performance.now() / 1000;
    this.observeWheels(
      this.magnets ? this.magnets.speedsNow([wheelSpeedMps], this.output.throttle, atS) : [wheelSpeedMps],
    );
    this.emit("telemetry", { atS, wheelSpeedMps });
  }
}

/**
 * The real supervisor, gate and actuator, on a fake clock, round a mass on a wide circle that obeys 50 ms late.
 * `wheels` are "front" (read late, with no sign, and the brake reverses, as on AutoRally), "driven" (they can spin and lock, as
 * on a VESC), or "none". Assign to `driver`, `distortState`, `distortWheels` and `held`.
 */
class VirtualCar {
  timeS = 0;
  speedMps = 0;
  wheelMps = 0;
  /** The highest speed so far, either way, and the lowest with its sign. */
  topMps = 0;
  lowestMps = 0;
  /** By a wall ahead. */
  held = false;
  wanted = "auto";
  stoppedAtS;
  /** The throttle, for the state as reported. */
  driver = () => 1;
  distortState = (state) => state;
  distortWheels = (speedMps) => speedMps;
  #distanceM = 0;
  #steps = 0;
  #wheelSensor = wheelSensor(WHEEL_DIAMETER_M);
  #inFlight = new Array(DELAY_STEPS).fill(0);
  #source = Object.assign(new EventEmitter(), { name: "the source", dropped: {}, fault: () => undefined });

  constructor(advance, { safety, ...options } = {}) {
    const defaults = { wheels: "front", motorMps2: 6, gripMps2: 9, stateSteps: 2, noise: 0, seed: 1 };
    Object.assign(this, defaults, options, { advance });
    this.random = new Random(this.seed);
    // The cars before this one are done with, and their timers would only slow it.
    advance.forgetIntervals();
    this.actuator = new Esc(this.wheels !== "driven");
    const limits = safetySettingsSchema.parse({ maxSpeedMps: 4, ...safety });
    this.gate = new Gate(limits);
    this.gate.armWhenReady();
    this.supervisor = new Supervisor(
      { actuator: this.actuator, runStops: [] },
      this.#source,
      undefined,
      limits,
    );
  }

  get reason() {
    return this.gate.lastStop?.reason;
  }

  get refusal() {
    return this.gate.refusal(this.#inputs());
  }

  /** Until the time has passed or `done`, which is called after each step. */
  run(seconds, done = () => false) {
    for (let step = 0; step < seconds / STEP_S && !done(); step++) this.#step();
    return this;
  }

  #step() {
    this.#move();
    this.advance(1000 * STEP_S);
    this.timeS += STEP_S;
    this.#sense();
    this.supervisor.watch(performance.now() / 1000, this.gate.mode === "auto");
    const command = this.gate.update(this.#inputs());
    if (command) this.actuator.send(command);
    else this.actuator.stop();
    if (this.reason) this.stoppedAtS ??= this.timeS;
  }

  #inputs() {
    const state = this.#source.latest?.value;
    const manual = this.wanted === "manual";
    const command = {
      steering: 0,
      throttle: state && this.gate.mode !== "disarmed" ? this.driver(state) : 0,
    };
    return {
      nowS: this.timeS,
      checks: this.supervisor.checks(),
      wanted: this.wanted,
      settled: true,
      [manual ? "sticks" : "planned"]: command,
      ...this.supervisor.speeds,
    };
  }

  #move() {
    this.#inFlight.push(this.actuator.output.throttle);
    const throttle = this.#inFlight.shift();
    const towardsZero = (speed, byMps2) => Math.sign(speed) * Math.max(0, Math.abs(speed) - byMps2 * STEP_S);
    const pushMps2 = throttle * (throttle > 0 ? this.motorMps2 : 8);
    if (this.wheels === "driven") {
      // The drive train has a fifth of the car's inertia, and the tyres pass on no more than their grip.
      const driven =
        throttle >= 0 ? this.wheelMps + 6 * pushMps2 * STEP_S : towardsZero(this.wheelMps, -6 * pushMps2);
      const most = this.gripMps2 * STEP_S;
      const passed = Math.max(-most, Math.min(most, (driven - this.speedMps) / 6));
      [this.speedMps, this.wheelMps] = [this.speedMps + passed, driven - 5 * passed];
    } else this.speedMps += pushMps2 * STEP_S;
    this.speedMps = towardsZero(this.speedMps, 0.2 + 0.1 * Math.abs(this.speedMps));
    if (this.held) this.speedMps = Math.min(this.speedMps, 0);
    if (this.wheels !== "driven") this.wheelMps = this.#wheelSensor(this.speedMps, this.timeS);
    this.#distanceM += this.speedMps * STEP_S;
    this.topMps = Math.max(this.topMps, Math.abs(this.speedMps));
    this.lowestMps = Math.min(this.lowestMps, this.speedMps);
  }

  #sense() {
    if (this.wheels !== "none") this.actuator.report(this.distortWheels(this.wheelMps));
    if (this.#steps++ % this.stateSteps !== 0) return;
    const [yaw, vx] = [this.#distanceM / RADIUS_M, this.speedMps];
    const [x, y] = [RADIUS_M * Math.sin(yaw), RADIUS_M * (1 - Math.cos(yaw))];
    const value = this.distortState(this.noisy({ x, y, yaw, roll: 0, vx, vy: 0, yawRate: vx / RADIUS_M }));
    this.#source.latest = { value, stampS: 1.7e9 + this.timeS, arrivedS: performance.now() / 1000 };
  }

  noisy(state, share = this.noise) {
    return withNoise(state, this.random, share);
  }
}

module.exports = { VirtualCar };
