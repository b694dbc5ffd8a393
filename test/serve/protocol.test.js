// `mppi serve` from outside, as another program sees it.
const assert = require("node:assert/strict");
const fs = require("node:fs");
const net = require("node:net");
const path = require("node:path");
const { once } = require("node:events");
const { text } = require("node:stream/consumers");
const { Controller, carProblem, loadModel, loadTrack } = require("../../dist/index.js");
const { assertNear, mppi, mppiJson, scratch, scratchFile } = require("../support/index.js");
const { rolling, serve, settingsFile, startServer, steps } = require("./support.js");

const GYM_MODEL = "f1tenth-gym";
const controlOf = ({ steering, throttle }) => ({ steering, throttle });

describe("mppi serve", () => {
  it("says that it is ready, and answers as the library does, through changes and a reset", async () => {
    const change = { set: { targetSpeed: 3, weights: { track: 30 }, lambda: 20, sigma: { steering: 0.1 } } };
    const reset = { reset: { pose: { x: -6, y: -6, yaw: 0 } } };
    const messages = [
      ...steps(0, 5),
      change,
      ...steps(5, 10),
      rolling(12, { roll: 0.1 }),
      reset,
      ...steps(0, 5),
    ];
    const { ready, answers } = serve(messages);
    const track = await loadTrack("oval");
    assert.deepEqual([ready.ready, ready.protocol, ready.start], [true, 1, track.startPose("ccw")]);

    const problem = carProblem({ model: await loadModel("network"), track, targetSpeed: 4 });
    const controller = await Controller.create({ problem, samples: 64, horizonS: 1, backend: "cpu" });
    for (const [index, message] of messages.entries()) {
      if (message === change) {
        controller.setParams({ targetSpeed: 3, weights: { track: 30 } });
        controller.setOptions({ lambda: 20, sigma: { steering: 0.1 } });
      } else if (message === reset) controller.reset();
      if (!message.state) {
        assert.deepEqual(answers[index], {});
        continue;
      }
      const state = { roll: 0, ...message.state };
      const { control } = controller.step(state, state.roll ? { elapsedS: message.t - 9 / 40 } : {});
      assert.deepEqual(
        answers[index],
        { ...control, mode: "racing", state, opponents: [] },
        `message ${index}`,
      );
    }
    controller.close();
  });

  it("goes by the time in the messages alone", async () => {
    const { child, ask, ended } = await startServer();
    const answers = [];
    for (const [index, { t, state }] of steps(0, 4).entries()) {
      // Longer than any time-out of the gate on a car.
      if (index === 2) await new Promise((resolve) => setTimeout(resolve, 300));
      answers.push(await ask({ t: t + 1.8e9, state }));
    }
    child.stdin.end();
    assert.deepEqual(await ended, [0, null]);
    for (const [index, expected] of serve(steps(0, 4)).answers.entries()) {
      assert.equal(answers[index].stop, undefined);
      assertNear(answers[index].steering, expected.steering, 1e-4);
    }
  });

  it("stops the car for the gate's reasons, until a reset", () => {
    const faults = [
      [/track/, Array.from({ length: 8 }, (_, n) => rolling(n, { y: -6 - 0.3 * n }))],
      [/jump/, [rolling(0), rolling(1, { x: 0 })]],
      [/roll/, [rolling(0), rolling(1, { roll: 1.5 })]],
      [/frozen|repeat|not changed|same/, steps(0, 30).map(({ t }) => ({ t, state: rolling(0).state }))],
    ];
    const sessions = faults.map(([, messages]) => [
      ...messages,
      rolling(40),
      { reset: {} },
      rolling(0),
      { reset: {} },
    ]);
    const { answers } = serve(sessions.flat());
    for (const [index, [reason]] of faults.entries()) {
      const [stopped, later, , again] = answers.splice(0, sessions[index].length).slice(-5);
      assert.match(stopped.stop, reason);
      assert.deepEqual([later.stop, later.mode], [stopped.stop, "stopped"]);
      assert.ok(stopped.throttle <= 0 && later.throttle <= 0);
      assert.deepEqual([again.stop, again.mode], [undefined, "racing"]);
    }
  });

  it("gives an angle and a speed for a model that records them, and brakes without asking to reverse", () => {
    const tooFast = [0, 1].map((n) => rolling(n, {}, 7));
    const { ready, answers } = serve([...steps(0, 10), { reset: {} }, ...tooFast], {
      model: GYM_MODEL,
      preset: "race",
    });
    assert.equal(ready.delayS, 0);
    const [driving, capped] = [answers[9], answers[12]];
    assert.ok(driving.throttle > 0);
    assert.deepEqual([driving.steeringRad, driving.speedMps], [driving.steering * 0.4, driving.throttle * 8]);
    assert.ok(capped.throttle < 0);
    assert.equal(capped.speedMps, 0);
  });

  it("obeys a drive section's limits, and opens none of its devices", async () => {
    let connections = 0;
    const bridge = net.createServer(() => connections++).listen(0, "127.0.0.1");
    await once(bridge, "listening");
    const folder = scratch();
    const drive = {
      state: { type: "odometry", topic: "/odom", twistFrame: "body" },
      rosbridge: { url: `ws://127.0.0.1:${bridge.address().port}` },
      actuator: { type: "autorally", path: path.join(folder, "no-such-port") },
      safety: { maxThrottle: 0.1, maxSpeedMps: 5 },
    };
    const { child, ask, ended } = await startServer({ drive });
    const answers = [];
    for (const message of steps(0, 40)) answers.push(await ask(message));
    const opened = fs
      .readdirSync(`/proc/${child.pid}/fd`)
      .filter((fd) => fd > 2)
      .map((fd) => fs.readlinkSync(`/proc/${child.pid}/fd/${fd}`))
      .filter((file) => /^socket:|^\/dev\/(?!null)/.test(file));
    child.stdin.end();
    await ended;
    bridge.close();
    assert.deepEqual([connections, opened], [0, []]);
    assert.deepEqual(
      answers.filter(({ stop }) => stop),
      [],
    );
    // The hand-over blends in from neutral.
    assert.deepEqual(controlOf(answers[0]), { steering: 0, throttle: 0 });
    assertNear(Math.max(...answers.map(({ throttle }) => throttle)), 0.1, 1e-6);
  });

  it("takes a model, a race line and a track by name, moves the gate to the track, and replays", () => {
    const circle = (row) =>
      Array.from({ length: 60 }, (_, n) => row(10 * Math.sin(n / 9.55), 110 - 10 * Math.cos(n / 9.55))).join(
        "\n",
      );
    const track = scratchFile("circle.csv", `x,y,width\n${circle((x, y) => [x, y, 3])}`);
    const raceLine = scratchFile("line.csv", `x,y,speed\n${circle((x, y) => [x, y, 2])}`);
    const onCircle = rolling(0, { x: 0, y: 100 });
    const log = path.join(scratch(), "run.mcap");
    const reset = { reset: {} };
    const messages = [rolling(0), { set: { model: GYM_MODEL } }, rolling(1), { set: { track } }, reset];
    messages.push({ set: { track, raceLine } }, onCircle, reset, rolling(0));
    const { answers } = serve(messages, {}, ["--log", log]);
    const [first, , second, refused, , changed, there, , back] = answers;
    assert.deepEqual([first.steeringRad, second.steeringRad], [undefined, second.steering * 0.4]);
    assert.match(refused.error, /reset first/);
    assert.deepEqual([changed, there.mode], [{}, "racing"]);
    assert.match(back.stop, /off the track/);
    const { solves, differences, decisionDifferences } = mppiJson(["replay", log]);
    assert.deepEqual([solves, differences, decisionDifferences], [4, 0, 0]);
  });

  it("keeps what a costs file prints out of its answers", () => {
    const costs = scratchFile("costs.mjs", 'console.log("hello"); export const extraCosts = 3;');
    const { stdout, stderr } = mppi(["serve", "--config", settingsFile({ costs })], { input: "" });
    assert.equal(stdout, "");
    assert.match(stderr, /^hello\n/);
  });

  it("answers a last line that has no newline, and lines that end in CRLF", () => {
    const input = steps(0, 2)
      .map((step) => JSON.stringify(step))
      .join("\r\n");
    const { status, stdout } = mppi(["serve", "--config", settingsFile()], { input });
    assert.equal(status, 0);
    assert.equal(stdout.match(/"mode":"racing"/g).length, 2);
  });

  it("ends quietly when its reader has gone", async () => {
    const { child, ended } = await startServer();
    const errors = text(child.stderr);
    child.stdout.destroy();
    child.stdin.write(`${JSON.stringify(rolling(0))}\n`);
    await ended;
    assert.doesNotMatch(await errors, /\n\s+at /);
  });

  it("refuses bad settings with status 2, before it says that it is ready", () => {
    const { status, stdout, stderr } = mppi(["serve", "--config", settingsFile({ targetSped: 3 })], {
      input: "",
    });
    assert.deepEqual([status, stdout], [2, ""]);
    assert.match(stderr, /targetSpeed/);
  });
});
