// Every stop of the whole loop, in virtual time.
const assert = require("node:assert/strict");
const { createHash } = require("node:crypto");
const { Random } = require("../../dist/base/random.js");
const { loadTrack } = require("../../dist/track/load.js");
const { useFakeClock } = require("../hardware/support.js");
const { scratchFile } = require("../support/index.js");
const { RADIUS_M, VirtualRun } = require("./virtual-run.js");

const set = (part, values) => (run) => Object.assign(part ? run[part] : run, values);
const distort = (change) => set("", { distortState: (state) => ({ ...state, ...change(state) }) });

function frozen(run) {
  const last = run.source.latest.value;
  run.distortState = () => last;
}

function stall(run) {
  run.stalled = true;
  run.run(0.3).stalled = false;
}

/** What goes wrong, the check that must stop the car, its words, and the time that it may take. */
const FAULTS = [
  [
    "a stop is asked for",
    (run) => run.pilot.stop({ source: "run-stop", reason: "asked" }),
    "run-stop",
    /asked/,
    0,
  ],
  ["the run-stop box is pressed", set("runStop", { broken: "it is pressed" }), "run-stop box", /pressed/, 0],
  ["the live-man input is let go", set("", { liveMan: false }), "live-man", /released/, 0],
  ["the transmitter is lost", set("rc", { broken: "it is silent" }), "rc", /silent/, 0],
  [
    "the actuator's link is lost",
    (run) => Object.assign(run.actuator.link, { broken: "unplugged" }),
    "actuator",
    /unplugged/,
    0,
  ],
  ["a user's check fails", (run) => run.car.extraChecks.set("own", () => "door open"), "own", /door/, 0],
  [
    "a user's check throws",
    (run) => run.car.extraChecks.set("own", () => assert.fail("a bug")),
    "own",
    /uncaught error: a bug/,
    0,
  ],
  ["the battery is low", set("", { batteryV: 12 }), "battery", /battery is low/, 1.05],
  ["the loop stalls", stall, "loop", /stalled for 0.3/, 0.3],
  ["the states stop", set("", { distortState: () => undefined }), "state", /stale/, 0.13],
  ["the states' link is lost", set("source", { broken: "no bridge" }), "state", /no bridge/, 0],
  ["a state is not finite", (run) => run.source.emit("invalid", "x"), "state", /not finite/, 0],
  ["the position jumps", distort(({ x }) => ({ x: x + 1.5 })), "motion", /jumped by 1\.[4-7] m/, 0.02],
  ["the heading jumps", distort(({ yaw }) => ({ yaw: yaw + 1.5 })), "motion", /heading jumped/, 0.02],
  ["the state freezes", frozen, "motion", /frozen|disagree/, 1],
  ["the velocities are wrong", distort(({ vx }) => ({ vx: -vx })), "motion", /disagree|wheels/, 1],
  ["the yaw rate is wrong", distort(() => ({ yawRate: 3 })), "motion", /yaw rate/, 1],
  ["the car rolls over", distort(() => ({ roll: 1.2 })), "roll", /rolled over/, 0.02],
  ["the obstacle lists stop", set("", { obstacles: undefined }), "obstacles", /list is stale/, 0.31],
  ["the obstacles' link is lost", set("feed", { broken: "no bridge" }), "obstacles", /no bridge/, 0],
  ["the planner hangs", set("host", { solveS: 1e9 }), "planner", /is late/, 0.19],
  ["the planner dies", set("host", { fault: "it died" }), "planner", /died/, 0],
  ["a solve fails", set("host", { failure: new Error("no cost") }), "planner", /solve failed: no cost/, 0.07],
  ["the plan is not finite", set("", { driver: () => Number.NaN }), "planner", /no usable plan/, 0.07],
];
const RUNS = 1000;
/** The watchdog's period, and rounding. */
const GRACE_S = 0.0101;

describe("the pilot's stops, in virtual time", () => {
  const advance = useFakeClock();

  /** A car of the seed's own kind, at speed. */
  function cruising(seed, options) {
    const random = new Random(seed, 7);
    const pick = (...choices) => choices[Math.floor(random.uniform() * choices.length)];
    const run = new VirtualRun(advance, {
      seed,
      handHeld: true,
      wheels: pick("front", "driven"),
      noise: pick(0, 0.5, 1),
      cycleSteps: pick(1, 2, 3),
      safety: { handoverS: 0 },
      ...options,
    });
    run.host.solveS = pick(0, 0.005, 0.025);
    run.driver = ({ vx }) => (vx < 3 ? 0.8 : 0.1);
    run.run(0.7 + 0.3 * random.uniform());
    assert.ok(
      run.gate.mode === "auto" && run.speedMps > 2,
      `seed ${seed}: ${run.reason}, ${run.speedMps} m/s`,
    );
    return run;
  }

  for (const [index, [what, cause, source, words, withinS]] of FAULTS.entries()) {
    it(`brake to rest, and stay disarmed, when ${what}`, () => {
      for (let seed = index; seed < RUNS; seed += FAULTS.length) {
        const run = cruising(seed);
        const faultS = run.timeS;
        cause(run);
        run.run(2, () => run.stoppedAtS !== undefined);
        const note = `seed ${seed}: "${run.reason}" after ${run.stoppedAtS - faultS} s`;
        assert.equal(run.gate.lastStop?.source, source, note);
        assert.match(run.reason, words, note);
        assert.ok(run.stoppedAtS - faultS <= withinS + GRACE_S, note);
        assert.ok(run.actuator.output.throttle < 0, note);
        run.run(3.5, () => {
          assert.ok(run.actuator.output.throttle <= 0 && run.gate.mode === "disarmed", note);
          return !run.actuator.braking;
        });
        assert.ok(Math.abs(run.speedMps) < 0.35 && run.lowestMps > -0.35, `${note}, at ${run.speedMps} m/s`);
        assert.deepEqual(
          run.events.filter(({ kind }) => kind === "stop").map(({ text }) => text),
          [`stopped: ${run.reason}`],
        );
      }
    });
  }

  it("stop a car that is held under throttle, after stuckS", () => {
    const run = new VirtualRun(advance, { held: true, noise: 1, safety: { stuckS: 1, handoverS: 0 } }).run(2);
    assert.match(run.reason, /stuck/);
    assert.ok(run.stoppedAtS > 1 && run.stoppedAtS < 1.2, `${run.stoppedAtS}`);
  });

  it("stop a car that leaves the track or faces the wrong way", async () => {
    const points = Array.from({ length: 90 }, (_, at) => (at * Math.PI) / 45).map(
      (yaw) => `${RADIUS_M * Math.sin(yaw)},${RADIUS_M * (1 - Math.cos(yaw))},2`,
    );
    const track = await loadTrack(scratchFile("ring.csv", `x,y,width\n${points.join("\n")}`));
    const lax = { handoverS: 0, maxVelocityErrorMps: 20, maxYawRateError: 20, maxWheelErrorMps: 150 };
    for (const [name, perS, words] of [
      ["y", -1, /off the track/],
      ["yaw", 2, /wrong way: this run goes counter-clockwise/],
    ]) {
      const run = cruising(1, { track, safety: lax });
      const fromS = run.timeS;
      distort((state) => ({ [name]: state[name] + perS * (run.timeS - fromS) }))(run);
      assert.match(run.run(2).reason, words);
    }
  });

  it("never stop a healthy car, whose planner may take up to its time-out", () => {
    for (let seed = 0; seed < 30; seed++) {
      const run = cruising(seed);
      run.host.solveS = 0.0045 * seed;
      assert.equal(run.run(5).reason, undefined, `seed ${seed}`);
    }
  });

  it("are the same every time, record for record", () => {
    const digest = (seed) => {
      advance.rewind();
      const [run, hash] = [cruising(seed), createHash("sha1")];
      run.journal.listen((record, topic) => hash.update(topic + JSON.stringify(record)));
      frozen(run);
      run.run(2);
      return hash.digest("hex");
    };
    assert.equal(digest(5), digest(5));
    assert.notEqual(digest(5), digest(6));
  });
});
