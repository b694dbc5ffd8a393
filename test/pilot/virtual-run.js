const { EventEmitter } = require("node:events");
const { Random } = require("../../dist/base/random.js");
const { check } = require("../../dist/base/schema.js");
const { DeviceCar } = require("../../dist/drive/device-car.js");
const { Journal } = require("../../dist/pilot/journal.js");
const { Pilot } = require("../../dist/pilot/pilot.js");
const { Planner } = require("../../dist/pilot/planner.js");
const { ControllerLostError } = require("../../dist/pilot/controller-host.js");
const { Actuator, PULSE_MEANING } = require("../../dist/hardware/actuators/actuator.js");
const { MagnetWheels } = require("../../dist/hardware/actuators/magnet-wheels.js");
const { WHEEL_DIAMETER_M } = require("../../dist/hardware/codecs/autorally.js");
const { wheelSensor } = require("../../dist/testing/devices/wheel-sensor.js");
const { actuatorSchema } = require("../../dist/hardware/settings.js");
const { safetySettingsSchema } = require("../../dist/safety/settings.js");
const { withNoise } = require("../safety/support.js");

const STEP_S = 0.01;
const DELAY_STEPS = 5;
const RADIUS_M = 20;
const PLAN_STEPS = 10;

const nowS = () => performance.now() / 1000;

/** Any device or feed. Assign to `broken` to give it a fault. */
function device(name, more) {
  const made = Object.assign(new EventEmitter(), { name, dropped: {}, fault: () => made.broken }, more);
  return made;
}

/** Stands in for the controller's process. Assign to `solveS`, `failure`, `refusal` and `fault`. */
class ScriptedController {
  solveS = 0;
  failure;
  fault;
  calls = [];
  #waiting = [];

  constructor(rateHz, throttleFor) {
    this.info = { options: { rateHz }, record: {} };
    this.throttleFor = throttleFor;
  }

  call(method, args, done) {
    this.calls.push([method, ...args]);
    this.#waiting.push({ method, args, done, sinceS: nowS() });
    this.answer();
  }

  /** Answers, in order, the calls whose time has come. */
  answer() {
    while (this.#waiting.length > 0) {
      const [{ method, args, done, sinceS }] = this.#waiting;
      if (!this.fault && method === "step" && nowS() - sinceS < this.solveS) return;
      this.#waiting.shift();
      if (this.fault) done(new ControllerLostError(this.fault));
      else done(method === "step" ? (this.failure ?? this.#solve(args[0])) : this.refusal);
    }
  }

  #solve(state) {
    const control = { steering: 0.25, throttle: this.throttleFor(state) };
    return { control, plan: new Array(PLAN_STEPS).fill(control), path: [] };
  }
}

class Esc extends Actuator {
  constructor(brakeReverses) {
    const link = device("the link");
    const settings = check(actuatorSchema, { type: "maestro", path: "none" }, "test");
    super(link, settings, {}, { name: "the ESC", meaning: PULSE_MEANING, repeatMs: 10, brakeReverses });
    this.link = link;
    this.magnets = brakeReverses && new MagnetWheels(WHEEL_DIAMETER_M, settings.stop.decelerationMps2);
  }

  write() {}

  deviceFault() {}

  report(wheelSpeedMps) {
    const atS = nowS();
    this.observeWheels(
      this.magnets ? this.magnets.speedsNow([wheelSpeedMps], this.output.throttle, atS) : [wheelSpeedMps],
    );
    this.emit("telemetry", { atS, wheelSpeedMps });
  }
}

/**
 * The real pilot, device layer and actuator, on a fake clock, round a mass on a wide circle that obeys 50 ms late.
 * `wheels` are "front" (read late, with no sign, and the brake reverses, as on AutoRally), "driven" (they can spin
 * and lock, as on a VESC), or "none". `handHeld` adds a transmitter, a run-stop box, a battery and an obstacle feed.
 * Assign to `driver`, `distortState` (undefined sends nothing), `distortWheels`, `held` and the fields below.
 */
class VirtualRun {
  timeS = 0;
  speedMps = 0;
  wheelMps = 0;
  /** The highest speed so far, either way, and the lowest with its sign. */
  topMps = 0;
  lowestMps = 0;
  /** By a wall ahead. */
  held = false;
  wanted = "auto";
  liveMan = true;
  batteryV = 16;
  /** The feed's next list; undefined sends nothing. */
  obstacles = [];
  /** The loop does not run, though the actuator's own timer does. */
  stalled = false;
  stoppedAtS;
  events = [];
  /** The throttle, for the state as reported. */
  driver = () => 1;
  distortState = (state) => state;
  distortWheels = (speedMps) => speedMps;
  #distanceM = 0;
  #steps = 0;
  #wheelSensor = wheelSensor(WHEEL_DIAMETER_M);
  #inFlight = new Array(DELAY_STEPS).fill(0);
  source = device("the source");

  constructor(advance, { safety, track, arming = "when ready", ownObstacles, ...options } = {}) {
    const defaults = {
      wheels: "front",
      motorMps2: 6,
      gripMps2: 9,
      stateSteps: 2,
      cycleSteps: 1,
      noise: 0,
      seed: 1,
    };
    Object.assign(this, defaults, options, { advance });
    this.random = new Random(this.seed);
    // The cars before this one are done with, and their timers would only slow it.
    advance.forgetIntervals();
    this.actuator = new Esc(this.wheels !== "driven");
    this.rc = device("the transmitter", { hasLiveMan: true });
    [this.runStop, this.feed] = [device("run-stop box"), this.handHeld && device("the feed")];
    this.journal = new Journal();
    this.journal.listen({ "/event": (event) => this.events.push(event) });
    const hardware = { actuator: this.actuator, rc: this.rc, runStops: this.handHeld ? [this.runStop] : [] };
    const { journal, source, feed: obstacles } = this;
    const car = new DeviceCar({ hardware, source, obstacles }, journal);
    const limits = safetySettingsSchema.parse({ maxSpeedMps: 4, ...safety });
    const host = new ScriptedController(1 / (STEP_S * this.cycleSteps), (state) => this.driver(state));
    const planner = new Planner({
      setup: {},
      host,
      journal,
      clock: car,
      timeoutS: limits.solveTimeoutS,
      ownObstacles,
    });
    const gate = { limits, arming, body: track?.defaultBody };
    Object.assign(this, { car, host, planner, pilot: new Pilot({ car, planner, track, gate, journal }) });
    car.onNews = () => this.pilot.watch();
  }

  get gate() {
    return this.pilot.supervisor.gate;
  }

  get reason() {
    return this.gate.lastStop?.reason;
  }

  get refusal() {
    return this.pilot.status().refusal;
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
    if (this.stalled) return;
    this.car.polledS = nowS();
    this.#sense();
    this.host.answer();
    this.pilot.watch();
    if (this.#steps++ % this.cycleSteps === 0) this.pilot.tick();
    if (this.reason) this.stoppedAtS ??= this.timeS;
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
    const [manual, state] = [this.wanted === "manual", this.source.latest?.value];
    const throttle = manual && state && this.gate.mode !== "disarmed" ? this.driver(state) : 0;
    this.rc.reading = { sticks: { steering: 0, throttle }, autonomous: !manual, liveMan: this.liveMan };
    const times = { stampS: 1.7e9 + this.timeS, arrivedS: nowS() };
    if (this.#steps % this.stateSteps !== 0) return;
    if (this.handHeld) this.actuator.emit("telemetry", { atS: nowS(), batteryV: this.batteryV });
    if (this.handHeld && this.obstacles)
      this.feed.latest = { value: { obstacles: this.obstacles }, ...times };
    const [yaw, vx] = [this.#distanceM / RADIUS_M, this.speedMps];
    const [x, y] = [RADIUS_M * Math.sin(yaw), RADIUS_M * (1 - Math.cos(yaw))];
    const value = this.distortState(this.noisy({ x, y, yaw, roll: 0, vx, vy: 0, yawRate: vx / RADIUS_M }));
    if (value) this.source.latest = { value, ...times };
  }

  noisy(state, share = this.noise) {
    return withNoise(state, this.random, share);
  }
}

module.exports = { RADIUS_M, VirtualRun };
