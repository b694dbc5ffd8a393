const assert = require("node:assert/strict");
const path = require("node:path");
const { check } = require("../../dist/base/schema.js");
const { readRunLog } = require("../../dist/logs/run/reader.js");
const { RunReport } = require("../../dist/report/run/report.js");
const { simulationSettingsSchema } = require("../../dist/sim/settings.js");
const { Simulation } = require("../../dist/sim/simulation.js");
const { showSimulation } = require("../../dist/station/runs/simulation.js");
const { loadModel } = require("../../dist/vehicle/load-model.js");
const { CAR, touch } = require("../support/bodies.js");
const { assertNear, mppi, mppiJson, root, scratch } = require("../support/index.js");
const { ringTrack } = require("./support.js");

const RADIUS_M = 8;
const track = ringTrack(RADIUS_M, 1);
const open = [];

async function simulation(settings, car, more) {
  const made = await Simulation.create({
    track,
    model: await loadModel("f1tenth-gym"),
    car: { preset: "race", targetSpeed: 5, body: { lengthM: CAR.lengthM, widthM: CAR.widthM }, ...car },
    controller: { samples: 200, rateHz: 25, threads: 1, backend: "cpu", seed: 1 },
    simulation: check(simulationSettingsSchema, { laps: 9, ...settings }, "test"),
    ...more,
  });
  open.push(made);
  return made;
}

/** Each step, with the first opponent, until the time is up or `done`. Contact is judged here too, by other code. */
function race(made, seconds, done = () => false) {
  const steps = [];
  for (const untilS = made.timeS + seconds; made.timeS < untilS && !done(); ) {
    const [other] = made.opponents.now;
    const { state, solve } = made.step();
    steps.push({ state, other, mode: solve.traffic?.mode, touches: other && touch(state, other) });
  }
  return steps;
}

const kindsOf = ({ encounters }) => encounters.map(({ kind }) => kind);
const offsetM = ({ x, y }) => RADIUS_M - Math.hypot(x, y);

describe("simulated opponents", () => {
  afterEach(() => {
    for (const made of open.splice(0)) made.close();
  });

  for (const behaviour of ["line", "weave", "block", "brake", "mppi"]) {
    it(`are passed without a touch: ${behaviour}`, async () => {
      const made = await simulation({ opponents: [{ atM: 3, speedMps: 3, behaviour, brakeAfterS: 1.2 }] });
      const steps = race(made, 12, () => made.encounters.length > 0);
      assert.deepEqual(kindsOf(made), ["pass"]);
      assert.ok(steps.some(({ mode }) => mode === "passing") && !steps.some(({ touches }) => touches));
      const strayedM = Math.max(...steps.map(({ other }) => Math.abs(offsetM(other))));
      assert.equal(strayedM > 0.1, !["line", "brake"].includes(behaviour));
    });
  }

  it("are followed under a yellow flag, also to a dead stop, and passed once it is lifted", async () => {
    const made = await simulation(
      { opponents: [{ atM: 3, speedMps: 4, behaviour: "brake" }] },
      { passing: false },
    );
    const steps = race(made, 8);
    const speeds = steps.map(({ other }) => other.speedMps);
    assertNear(Math.max(...speeds.slice(1).map((speed, at) => (speeds[at] - speed) / 0.04)), 9.5, 0.1);
    assert.ok(steps.slice(100).some(({ state }) => state.vx < 0.1) && !steps.some(({ touches }) => touches));
    assert.deepEqual([kindsOf(made), made.laps, steps.at(-1).mode], [[], [], "following"]);
    made.lockStep.change({ params: { passing: true } });
    race(made, 8, () => made.encounters.length > 0);
    assert.deepEqual(kindsOf(made), ["pass"]);
  });

  it("are given room when they come past", async () => {
    // On the inside, where this car would like to be.
    const made = await simulation(
      { opponents: [{ atM: track.lengthM - 6, offsetM: 0.4, speedMps: 4.5 }] },
      { targetSpeed: 2.5 },
    );
    const steps = race(made, 8, () => made.encounters.length > 0);
    assert.deepEqual(kindsOf(made), ["passed"]);
    assert.ok(steps.some(({ mode }) => mode === "yielding") && !steps.some(({ touches }) => touches));
  });

  it("fail the lap on contact and go back to the start, and the report and the station show it all", async () => {
    const opponents = [
      { atM: 2, offsetM: -0.75, speedMps: 0.5 },
      { atM: 9, offsetM: 0.1, speedMps: 0.5, widthM: 1.5 },
    ];
    const made = await simulation({ opponents }, { weights: { opponents: 0 } });
    const [report, shown] = [new RunReport(made.journal), showSimulation(made, {})];
    race(made, 6, () => made.laps.length > 0);
    assert.deepEqual([kindsOf(made), made.laps[0].failure.cause], [["pass", "contact"], "hit an opponent"]);
    assertNear(RADIUS_M * Math.atan2(made.opponents.now[0].y, made.opponents.now[0].x), 2, 0.01);
    assert.match(
      report.finish().page(),
      /passed opponent 0[\s\S]*touched opponent 1[\s\S]*class="predicted"/,
    );
    const { status, opponents: known, trueOpponents } = shown.frame();
    assert.deepEqual(
      status.meetings.map(({ text }) => text),
      ["passed opponent 0", "touched opponent 1"],
    );
    assert.deepEqual([known.length, known[0].path.x.length, trueOpponents[1].widthM], [2, 8, 1.5]);
  });

  it("include an obstacle that laps the track, which is passed on every lap", async () => {
    const made = await simulation(
      { laps: 1, obstacles: [{ atM: 6, speedMps: 2, radiusM: 0.3 }] },
      { targetSpeed: 6 },
    );
    const [lap] = await made.run();
    assert.ok(lap.ok && lap.timeS < track.lengthM / 5, JSON.stringify(lap));
  });

  it("are refused where they cannot start, and at the top of the settings", async () => {
    for (const [opponents, words] of [
      [[{ atM: 0.3 }], /opponents\.0 touches another car/],
      [[{ atM: 5 }, { atM: 5.2 }], /opponents\.1 touches another car/],
      [[{ atM: 500 }], /opponents\.0\.atM is 500/],
      [[{ atM: 5, offsetM: 1 }], /opponents\.0 does not fit/],
    ])
      await assert.rejects(simulation({ opponents }), words);
    await assert.rejects(
      simulation({}, { opponents: [{ x: 0, y: 8, yaw: 0, speedMps: 0 }] }),
      /simulation\.opponents/,
    );
  });

  it("are found by lidar in the example, where the car also spins and recovers, and the log replays exactly", () => {
    const log = path.join(scratch(), "run.mcap");
    const config = path.join(root, "examples/head-to-head.yaml");
    const quick = ["--samples", "300", "--threads", "1", "--laps", "1", "--seed", "1"];
    const { laps, encounters } = mppiJson([
      "simulate",
      "--config",
      config,
      "--lidar",
      "--log",
      log,
      ...quick,
    ]);
    assert.ok(
      laps.every(({ ok }) => ok) && encounters.some(({ kind }) => kind === "pass"),
      JSON.stringify(laps),
    );
    const events = [...readRunLog(log)]
      .filter(({ topic }) => topic === "/event")
      .map(({ message }) => message.text);
    assert.match(events.join("\n"), /recovering: [\s\S]*recovered/);
    assert.match(mppi(["replay", log]).stdout, /no difference/);
  });
});
