// `race` with no tuning, on small tracks that are each hard in one way; and the settings that override it.
const assert = require("node:assert/strict");
const { loadModel, loadTrack } = require("../../dist/index.js");
const { mean, wrapAngle } = require("../../dist/base/math.js");
const { Plant } = require("../../dist/sim/plant.js");
const { assertNear, dataPath, itWithData } = require("../support/index.js");
const { race, smallTrack, verdictOf } = require("../support/racing.js");
const { ringTrack } = require("./support.js");

const distanceM = (from, to) => Math.hypot(to.x - from.x, to.y - from.y);

describe("race, untuned,", () => {
  for (const [title, name, targetSpeed, obstacles] of [
    ["passes a post in the middle of the track", "plain.yaml", 2, [{ x: 6, y: 5.5, radiusM: 0.15 }]],
    ["drives through a gap of 0.6 m", "gap60.yaml", 2.5],
    ["drives through a chicane", "chicane.yaml", 2.5],
  ]) {
    it(title, async () => {
      const track = await smallTrack(name);
      const run = await race({ track, targetSpeed, simulation: { obstacles } });
      assert.equal(verdictOf(run), "ok");
      assert.ok(run.lap.timeS < (1.3 * track.lengthM) / targetSpeed, `It took ${run.lap.timeS} s.`);
    });
  }

  it("goes straight on where the track crosses itself", async () => {
    const run = await race({ track: await smallTrack("eight.csv"), targetSpeed: 2.5 });
    assert.equal(verdictOf(run), "ok");
    const { states } = run;
    const turnedRad = states.slice(1).reduce((sum, { yaw }, at) => sum + wrapAngle(yaw - states[at].yaw), 0);
    // The two loops turn opposite ways, and each reaches 6 m from the crossing.
    assertNear(turnedRad, 0, 1);
    assert.ok(states.some(({ x }) => x < -5));
  });

  it("reaches 7 m/s on a ring, or names the cap that keeps it from that", async () => {
    const job = { track: await smallTrack("ring.csv"), targetSpeed: 7, seconds: 6 };
    const capped = await race(job);
    const [, topMps] = /cap of .* holds the car to (\S+) m\/s/.exec(capped.warnings[0]);
    assertNear(capped.states.at(-1).vx, Number(topMps), 0.5);
    const free = await race({ ...job, model: "f1tenth-gym" });
    assert.deepEqual(free.warnings, []);
    assertNear(free.states.at(-1).vx, 7, 0.3);
  });

  it("goes round the outside of a car that blocks the inside of a bend, coming or going", async () => {
    for (const place of [
      { atM: 40, offsetM: 0.6, speedMps: -2 },
      { atM: 18, offsetM: 0.75, speedMps: 2.5 },
    ]) {
      const { lap, states } = await race({
        track: ringTrack(14, 1.2),
        model: "forza-eth",
        body: { lengthM: 0.55, widthM: 0.3, marginM: 0.05 },
        targetSpeed: 8,
        seconds: 6.5,
        controller: { rateHz: 25 },
        simulation: { obstacles: [{ ...place, radiusM: 0.25 }] },
      });
      assert.equal(lap, undefined);
      assertNear(states.at(-1).vx, 8, 1);
    }
  });

  it("stops short of a gap that it has warned of", async () => {
    const track = await smallTrack("gap60.yaml");
    const job = { track, targetSpeed: 4, body: { widthM: 0.6 }, simulation: { stall: { timeS: 2 } } };
    const { lap, warnings } = await race(job);
    assert.match(warnings[0], /does not fit/);
    assert.equal(lap.failure.cause, "stalled");
  });
});

describe("race at a target of 0", () => {
  const controller = { samples: 64 };

  for (const model of ["bicycle", "f1tenth", "network", "basis", "f1tenth-gym", "forza-eth"]) {
    it(`keeps ${model} where it is, stops it when it drives, and lets it go again`, async () => {
      const targets = { 60: 3, 140: 0, 280: 3 };
      let count = 0;
      const onStep = (_, live) => ++count in targets && live.setParams({ targetSpeed: targets[count] });
      const track = await loadTrack("oval");
      const { states } = await race({ track, model, controller, targetSpeed: 0, seconds: 9, onStep });
      assertNear(distanceM(states[0], states[60]), 0, 0.02, "the drift from the start");
      assertNear(distanceM(states[220], states[280]), 0, 0.02, "the drift once it has stopped");
      for (const at of [140, 359]) assertNear(states[at].vx, 3, 0.7, "the speed");
    });
  }

  itWithData(
    "gives AutoRally's network no throttle, and drifts less than with neutral commands",
    async () => {
      const [track, model] = [
        await loadTrack("oval"),
        await loadModel(dataPath("autorally/autorally_nnet_09_12_2018.npz")),
      ];
      const { steps, states } = await race({ track, model, targetSpeed: 0, seconds: 4 });
      assert.ok(steps.every(({ sent }) => sent.throttle <= 0));
      const neutral = new Plant(model);
      neutral.reset(track.startPose());
      for (const _ of steps) neutral.step({ steering: 0, throttle: 0 }, 0.025);
      const [heldM, freeM] = [states.at(-1), neutral.state].map((end) => distanceM(states[0], end));
      assert.ok(heldM < freeM, `It drifts ${heldM} m, and ${freeM} m by itself.`);
    },
  );
});

describe("a setting that is given to race", () => {
  const ring = ringTrack(6, 1.5);

  /** Means over the last of four seconds on a ring, which is quickest round its inside. */
  async function settled(car) {
    const run = await race({ track: ring, model: "f1tenth-gym", targetSpeed: 5, seconds: 4, ...car });
    assert.equal(run.lap, undefined);
    const over = (read) => mean(run.steps.slice(-40).map(read));
    return {
      ...run,
      radiusM: over(({ state }) => Math.hypot(state.x, state.y)),
      speedMps: over(({ state }) => state.vx),
      lateralMps2: over(({ state }) => state.vx * state.yawRate),
    };
  }

  function circle(radiusM, speedMps) {
    const angles = Array.from({ length: 100 }, (_, at) => (Math.PI * at) / 50);
    const [x, y] = [Math.cos, Math.sin].map((wave) => angles.map((angle) => radiusM * wave(angle)));
    return { x, y, speed: angles.map(() => speedMps) };
  }

  let usual;
  before(async () => {
    usual = await settled({});
    assert.ok(usual.radiusM < 5.3 && usual.speedMps > 4, `${usual.radiusM} m at ${usual.speedMps} m/s`);
  });

  it("wallStart puts the soft wall at that share of the half-width", async () => {
    for (const wallStart of [0.1, 0.4])
      assertNear((await settled({ wallStart })).radiusM, 6 - 1.5 * wallStart, 0.2);
  });

  it("wallMarginM keeps that room from the wall", async () => {
    assertNear((await settled({ wallMarginM: 1 })).radiusM, 4.5 + 1, 0.2);
  });

  it("weights.track draws the car to the middle", async () => {
    assertNear((await settled({ weights: { track: 300 } })).radiusM, 6, 0.15);
  });

  it("a race line is a hint that does not slow the car, until it has a weight", async () => {
    const raceLine = circle(6.7, 2);
    const hinted = await settled({ raceLine });
    assert.match(hinted.warnings[0], /only a hint.*weights\.raceLine/);
    assert.ok(hinted.speedMps > 0.97 * usual.speedMps, `${hinted.speedMps} m/s`);
    const held = await settled({ raceLine, weights: { raceLine: 300 } });
    assert.deepEqual(held.warnings, []);
    assertNear(held.radiusM, 6.7, 0.25);
    assertNear(held.speedMps, 2, 0.4);
  });

  it("limits hold the lateral acceleration", async () => {
    const { lateralMps2 } = await settled({
      limits: { lateralAccelerationMps2: 2 },
      weights: { limits: 1000 },
    });
    assert.ok(usual.lateralMps2 > 3.5);
    assert.ok(lateralMps2 > 1.3 && lateralMps2 < 2.2, `${lateralMps2} m/s²`);
  });

  it("throttleRange bounds every command", async () => {
    const { steps, speedMps } = await settled({ throttleRange: [0.1, 0.4] });
    assert.ok(steps.every(({ sent: { throttle } }) => throttle > 0.1 - 1e-6 && throttle < 0.4 + 1e-6));
    assertNear(speedMps, 0.4 * 8, 0.3);
  });
});
