const assert = require("node:assert/strict");
const fs = require("node:fs");
const os = require("node:os");
const path = require("node:path");
const { merge } = require("../../dist/base/merge.js");
const { readRunLog } = require("../../dist/logs/run/reader.js");
const { SimulatedCar, until } = require("../../dist/testing/index.js");
const { itUnless, lacking } = require("../support");
const { onWallClock } = require("../support/wall-clock.js");

/** Lighter and more patient than the defaults, so that a loaded machine is not itself a fault. */
const PATIENT = {
  targetSpeed: 3,
  controller: { samples: 400 },
  drive: { safety: { stateTimeoutS: 0.4, solveTimeoutS: 0.4, handoverS: 0.2 } },
};

/** A test on the wall clock whose car is behind pseudo-terminals. */
function itOnPorts(title, body, missing = false) {
  itUnless(lacking("socat") || missing, title, onWallClock(body)).timeout(180_000);
}

/** A simulated car, and the real `mppi drive` process that drives it. */
class Session {
  static async start(carOptions = {}, { settings = {}, args = [], env } = {}) {
    const car = await SimulatedCar.start(carOptions);
    return new Session(
      car,
      car.drive({ args, env, settings: merge(PATIENT, settings, (value) => value === undefined) }),
    );
  }

  constructor(car, run) {
    Object.assign(this, { car, run, home: car.state, logFile: path.join(run.folder, "run.mcap") });
  }

  /** Like `until`, with all that the process said in the error. */
  async until(condition, what, timeoutS) {
    try {
      return await until(condition, what, timeoutS);
    } catch (error) {
      throw new Error(`${error.message} It said:\n${this.run.stderr}`);
    }
  }

  says(pattern, from = 0) {
    return this.until(() => this.run.stderr.slice(from).match(pattern), `the words ${pattern}`);
  }

  /** Presses the arming keys until the gate accepts. */
  async arm() {
    const { run } = this;
    for (let tries = 0; tries < 200; tries++) {
      const from = run.stderr.length;
      run.process.stdin.write("a\n");
      const [answer] = await this.says(/armed:|arming refused/, from);
      if (answer === "armed:") return;
      await this.wait(0.05);
    }
    assert.fail(`It never armed:\n${run.stderr}`);
  }

  /** In the car's own time. */
  wait(seconds) {
    const endS = this.car.stateAtS + seconds;
    return until(() => this.car.stateAtS >= endS);
  }

  async moving(speedMps = 1) {
    const { car, run } = this;
    const stopped = () => run.stderr.lastIndexOf("stopped:") > run.stderr.lastIndexOf("armed:");
    await this.until(
      () => stopped() || (car.state.vx > speedMps && car.commands.at(-1).throttle > 0),
      "the car to move",
    );
    assert.ok(!stopped(), run.stderr);
  }

  /** Injects a fault, and sees the reason, the brake on the wire and the car at rest. Gives the commands since. */
  async stopsOn(fault, reason) {
    const { car, run } = this;
    const [saidBefore, sentBefore] = [run.stderr.length, car.commands.length];
    await fault();
    const [, said] = await this.says(/stopped: (.*)\n/, saidBefore);
    assert.match(said, reason);
    await this.until(() => car.commands.slice(sentBefore).some(({ braking }) => braking), "the brake");
    await this.until(
      () => Math.abs(car.state.vx) < 0.3 && car.commands.at(-1).throttle <= 0,
      "the car to rest",
    );
    return car.commands.slice(sentBefore);
  }

  /** Sees `count` more commands on the wire, none with throttle. */
  async staysStopped(count = 30) {
    const { commands } = this.car;
    const from = commands.length;
    await this.until(() => commands.length >= from + count, "more commands");
    assert.deepEqual(
      commands.slice(from).filter(({ throttle }) => throttle > 0),
      [],
    );
  }

  get plannerPid() {
    const { pid } = this.run.process;
    return Number(fs.readFileSync(`/proc/${pid}/task/${pid}/children`, "utf8"));
  }

  logged(topic) {
    return [...readRunLog(this.logFile)]
      .filter((entry) => entry.topic === topic)
      .map(({ message }) => message);
  }
}

/** A suite whose car runs in this process, which gets `drive`'s own priority where that is allowed. */
function describeLive(title, body) {
  describe(title, () => {
    const priority = os.getPriority();
    before(() => {
      try {
        os.setPriority(os.constants.priority.PRIORITY_ABOVE_NORMAL);
      } catch {}
    });
    after(() => os.setPriority(priority));
    body();
  });
}

/** A test with a session of its own. */
function itDrives(title, carOptions, driveOptions, body) {
  itOnPorts(title, async () => {
    const session = await Session.start(carOptions, driveOptions);
    try {
      await body(session);
    } finally {
      await session.car.close();
    }
  });
}

module.exports = { describeLive, itDrives, itOnPorts, PATIENT, Session };
