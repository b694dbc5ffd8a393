const assert = require("node:assert/strict");
const path = require("node:path");
const { LocalController } = require("../../dist/pilot/controller-host.js");
const { Replay } = require("../../dist/replay/replay.js");
const { replayLog } = require("../support/replay.js");
const { CONTROLLER_ATTACHMENT, recordSolution } = require("../../dist/logs/run/messages.js");
const { readRunLog } = require("../../dist/logs/run/reader.js");
const { RunLog } = require("../../dist/logs/run/run-log.js");
const { Plant } = require("../../dist/sim/plant.js");
const { loadTrack } = require("../../dist/track/load.js");
const { loadModel } = require("../../dist/vehicle/load-model.js");
const { assertNear, mppi, mppiJson, scratch } = require("../support");
const { hasShortForm } = require("../support/targets.js");

/** Logs 30 solves with changes and a failure among them. `forge` may alter what is logged of solve 20. */
async function record({ forge = (result) => result, logChanges = true } = {}) {
  const [model, track] = [await loadModel("bicycle"), await loadTrack("oval")];
  const setup = {
    model,
    track: track.toData(),
    settings: { targetSpeed: 4 },
    options: { samples: 64, seed: 9, delayS: 0.03 },
  };
  const changes = {
    5: { params: { targetSpeed: 2, weights: { track: 30 } } },
    8: { options: { lambda: 5, sigma: { steering: 0.1 } } },
    12: { reset: true },
    13: {
      params: {
        raceLine: { ...track.centreLine, speed: track.centreLine.x.map(() => 1) },
        limits: { steering: 0.1 },
      },
    },
    15: { params: { model: { ...model, lagS: { steering: 0.1, throttle: 0 } }, track: track.toData() } },
    24: { params: { raceLine: null, clearanceM: 1 } },
  };
  const file = path.join(scratch(), "run.mcap");
  const log = new RunLog(file, { source: "test", settings: {} });
  const controller = await LocalController.create(setup);
  log.write({ t: 0, ...setup, ...controller.info.record }, CONTROLLER_ATTACHMENT);
  log.write({ t: 0, ...controller.info.record }, "/controller");
  for (let step = 0; step < 30; step++) {
    if (changes[step]) controller.change(changes[step]);
    if (changes[step] && logChanges) log.write({ t: step, ...changes[step] }, "/change");
    const state = { ...track.startPose(), roll: 0, vx: step === 10 ? 1e30 : step / 7, vy: 0, yawRate: 0 };
    const inputs = {
      elapsedS: 0.025 + step / 3000,
      ageS: 0.004,
      applied: { steering: 0.1, throttle: step / 90 },
    };
    try {
      const result = controller.step(state, inputs);
      log.write(
        { t: step, state, inputs, ...recordSolution(step === 20 ? forge(result) : result) },
        "/solve",
      );
    } catch (error) {
      log.write({ t: step, state, inputs, error: error.message }, "/solve");
    }
  }
  controller.close();
  await log.close();
  return file;
}

describe("replay", () => {
  it("agrees through every kind of change and a failed solve, on any number of threads", async () => {
    const file = await record();
    assert.equal([...readRunLog(file)].filter(({ message }) => message.error).length, 1);
    for (const threads of [1, 2]) {
      const { solves, differences } = await replayLog(file, { threads });
      assert.deepEqual([solves, differences], [30, 0]);
    }
  });

  it("reports a control that differs, with exit status 1", async () => {
    const forge = (result) => ({
      ...result,
      control: { ...result.control, steering: result.control.steering + 0.25 },
    });
    const { status, stdout } = mppi(["replay", await record({ forge }), "--json"]);
    const { differences, firstDifferenceS, maxDifference } = JSON.parse(stdout);
    assert.deepEqual([status, differences, firstDifferenceS], [1, 1, 20]);
    assertNear(maxDifference, 0.25, 1e-12);
  });

  it("sees a difference far below the rounding of the logged plan", async () => {
    const forge = (result) => ({
      ...result,
      plan: result.plan.with(70, { ...result.plan[70], steering: result.plan[70].steering + 1e-12 }),
    });
    assert.equal((await replayLog(await record({ forge }))).differences, 1);
  });

  it("differs from the first change that was not logged", async () => {
    assert.equal((await replayLog(await record({ logChanges: false }))).firstDifferenceS, 5);
  });

  for (const precision of ["auto", "float32"]) {
    it(`repeats a network's solves in the logged precision, ${precision}`, () => {
      const file = path.join(scratch(), "run.mcap");
      const job = ["--samples", "64", "--laps", "1", "--backend", "cpu"];
      const ran = mppiJson(["simulate", ...job, "--precision", precision, "--log", file]).precision;
      const report = mppiJson(["replay", file]);
      assert.deepEqual([report.differences, report.precision, report.loggedPrecision], [0, ran, ran]);
      const other = mppi(["replay", file, "--precision", precision === "auto" ? "float32" : "auto"]);
      assert.match(
        other.stdout,
        hasShortForm() ? /made on cpu in \w+ and replayed on cpu in/ : /no difference/,
      );
    });
  }

  it("replays a network in float32 when the log names no precision, as the first release wrote them", async () => {
    const report = await replayLog(path.join(__dirname, "fixtures/run-v1-network.mcap"));
    assert.deepEqual([report.solves, report.precision], [3, "float32"]);
    // It may have been made on another instruction set. In 16 bits it is off by more than this.
    assert.ok(report.maxDifference < 1e-5, `${report.maxDifference}`);
  });

  it("replays a log of race from before that was scaled to the car, with the values that it had then", async () => {
    const { solves, maxDifference } = await replayLog(path.join(__dirname, "fixtures/run-v1-race.mcap"));
    assert.equal(solves, 40);
    // It may have been made on another instruction set.
    assert.ok(maxDifference < 1e-3, `${maxDifference}`);
  });

  it("agrees while race learns a single-track model, through a reset and changes of model and obstacles", async () => {
    const [model, track] = [await loadModel("forza-eth"), await loadTrack("oval")];
    const file = path.join(scratch(), "run.mcap");
    const settings = { preset: "race", targetSpeed: 6 };
    const setup = { model, track: track.toData(), settings, options: { samples: 32, seed: 9, rateHz: 25 } };
    const changes = {
      40: { params: { obstacles: [{ x: 12, y: -2, vy: 0.5, radiusM: 0.3 }] } },
      60: { reset: true },
      80: { params: { model: await loadModel("f1tenth-gym"), obstacles: [] } },
    };
    const log = new RunLog(file, { source: "test", settings: {} });
    const controller = await LocalController.create(setup);
    log.write({ t: 0, ...setup, ...controller.info.record }, CONTROLLER_ATTACHMENT);
    log.write({ t: 0, ...controller.info.record }, "/controller");
    const plant = Object.assign(new Plant(model), { grip: 0.7 });
    plant.reset({ x: 4, y: -6, yaw: 0 });
    const grips = [];
    for (let step = 0; step < 110; step++) {
      const [t, state, inputs] = [step / 25, plant.state, { elapsedS: 0.04, ageS: 0 }];
      if (changes[step]) controller.change(changes[step]);
      if (changes[step]) log.write({ t, ...changes[step] }, "/change");
      const result = controller.step(state, inputs);
      log.write({ t, state, inputs, ...recordSolution(result) }, "/solve");
      plant.step(result.control, 0.04);
      grips.push(result.estimates.grip);
    }
    controller.close();
    await log.close();
    assert.ok(grips[79] < 0.95, `It learned a grip of ${grips[79]}.`);
    const { solves, differences } = await replayLog(file);
    assert.deepEqual([solves, differences], [110, 0]);
  });

  it("opens a version 1 log that has the gate's decisions, and stops where it did", async () => {
    const replay = new Replay();
    const modes = [];
    replay.journal.listen({ "/decision": ({ mode }) => modes.push(mode) });
    const { decisions, decisionDifferences } = await replay.run(
      path.join(__dirname, "fixtures/run-v1-decisions.mcap"),
    );
    assert.deepEqual([decisions, modes], [4, ["auto", "auto", "disarmed", "disarmed"]]);
    // On another instruction set, the two commands that were let through may round differently.
    assert.ok(decisionDifferences <= 2);
  });

  it("opens a version 1 log", async () => {
    const file = path.join(__dirname, "fixtures/run-v1.mcap");
    assert.equal([...readRunLog(file)].find(({ topic }) => topic === CONTROLLER_ATTACHMENT).message.seed, 3);
    const { solves, maxDifference, cutOff } = await replayLog(file);
    assert.deepEqual([solves, cutOff], [3, false]);
    // It may have been made on another instruction set.
    assert.ok(maxDifference < 1e-3);
  });
});
