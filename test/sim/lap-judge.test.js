const assert = require("node:assert/strict");
const { isAttempt, LapJudge, summariseLaps } = require("../../dist/pilot/lap-judge.js");
const { outlineOf } = require("../../dist/sim/outline.js");
const { loadTrack } = require("../../dist/track/load.js");
const { assertNear, scratchFile } = require("../support/index.js");
const { ringTrack } = require("./support.js");

const RADIUS_M = 8;
const track = ringTrack(RADIUS_M, 1.5);

/** Judges a car that is at `motion(t)`: an angle round the ring, with a radius and a yaw off the tangent. */
function judge(motion, seconds, rules = {}) {
  const referee = new LapJudge(track, { direction: "ccw", ...rules });
  const laps = [];
  for (let tick = 1; tick <= seconds * 40 && laps.at(-1)?.ok !== false; tick++) {
    const { angle, radius = RADIUS_M, turn = 0, ...rest } = motion(tick / 40);
    const pose = {
      x: radius * Math.cos(angle),
      y: radius * Math.sin(angle),
      yaw: angle + Math.PI / 2 + turn,
    };
    const lap = referee.update({ ...pose, roll: 0, vx: 3, vy: 4, yawRate: 0, ...rest }, tick / 40);
    if (lap) laps.push(lap);
  }
  return laps;
}

describe("the lap judge", () => {
  it("times laps between steps, in both directions", () => {
    const lapS = 7.0123;
    for (const [direction, sign, turn] of [
      ["ccw", 1, 0],
      ["cw", -1, Math.PI],
    ]) {
      const laps = judge((t) => ({ angle: (sign * 2 * Math.PI * t) / lapS, turn }), 29, { direction });
      assert.deepEqual(laps.map(isAttempt), [false, true, true, true]);
      for (const lap of laps) assertNear(lap.timeS, lapS, 1e-3);
      assert.equal(laps[1].maxSpeed, 5);
    }
  });

  it("gives nothing for crossing the line back and forth", () => {
    const laps = judge((t) => ({ angle: 0.3 * Math.sin(4 * t) }), 20);
    assert.deepEqual(
      laps.map((lap) => lap.failure?.cause),
      ["stalled"],
    );
  });

  it("fails a car at the first step past the edge, and not before", () => {
    assert.deepEqual(
      judge((t) => ({ angle: t, radius: RADIUS_M + 1.48 }), 3),
      [],
    );
    const [lap] = judge((t) => ({ angle: t, radius: RADIUS_M + 0.99 * t }), 3);
    assert.equal(lap.failure.cause, "left the track");
    assertNear(lap.timeS, 1.525, 1e-9);
    assert.ok(lap.standingStart && isAttempt(lap));
  });

  it("uses the car's size and margin", () => {
    const nearEdge = (t) => ({ angle: t, radius: RADIUS_M + 1.2 });
    const body = { lengthM: 0.6, widthM: 0.4, marginM: 0 };
    assert.deepEqual(judge(nearEdge, 1, { body }), []);
    assert.equal(judge(nearEdge, 1, { body: { ...body, marginM: 0.15 } })[0].failure.cause, "left the track");
  });

  it("allows a sideways slide but not a spin, whatever the number of turns in yaw", () => {
    assert.deepEqual(
      judge((t) => ({ angle: t, turn: 1.7 + 8 * Math.PI }), 2),
      [],
    );
    assert.equal(judge((t) => ({ angle: t, turn: 2 * t }), 2)[0].failure.cause, "turned round");
  });

  it("tells a slow car from a stalled one", () => {
    assert.deepEqual(
      judge((t) => ({ angle: (0.15 * t) / RADIUS_M }), 30),
      [],
    );
    const [lap] = judge(() => ({ angle: 0 }), 30);
    assert.deepEqual([lap.failure.cause, lap.timeS], ["stalled", 5]);
    assert.equal(judge(() => ({ angle: 0 }), 30, { stall: { distanceM: 1, timeS: 2 } })[0].timeS, 2);
  });

  it("fails a state that is not finite, at the last place seen", () => {
    const [{ failure }] = judge((t) => ({ angle: t < 1 ? t : Number.NaN }), 2);
    assertNear(failure.y, RADIUS_M * Math.sin(0.975), 1e-9);
  });

  it("averages only the completed laps", () => {
    const laps = [
      { ok: true, timeS: 9 },
      { ok: false, timeS: 1 },
      { ok: true, timeS: 11 },
      { ok: true, timeS: 10 },
    ];
    assert.deepEqual(summariseLaps(laps), { successRate: 0.75, meanLapS: 10 });
    assert.deepEqual(summariseLaps([laps[1]]), { successRate: 0, meanLapS: null });
  });
});

describe("a track's outline", () => {
  it("lies on its edges", () => {
    const { inner, outer } = outlineOf(track);
    for (const [edge, radius] of [
      [inner, 6.5],
      [outer, 9.5],
    ]) {
      for (const [index, x] of edge.x.entries()) assertNear(Math.hypot(x, edge.y[index]), radius, 0.01);
    }
  });

  it("does not run on down the track from a sharp corner", async () => {
    const corners = [
      [0, 0],
      [40, 0],
      [0, 20],
    ];
    const rows = corners.flatMap(([x, y], corner) => {
      const [toX, toY] = corners[(corner + 1) % 3];
      return Array.from(
        { length: 80 },
        (_, step) => `${x + ((toX - x) * step) / 80},${y + ((toY - y) * step) / 80},2`,
      );
    });
    const { inner } = outlineOf(await loadTrack(scratchFile("sharp.csv", `x,y,width\n${rows.join("\n")}`)));
    // The inner edge is the triangle shrunk by 1 m: its inradius falls from 7.64 m to 6.64 m.
    const steps = inner.x
      .slice(1)
      .map((x, index) => Math.hypot(x - inner.x[index], inner.y[index + 1] - inner.y[index]));
    assertNear(
      steps.reduce((sum, step) => sum + step),
      (104.72 * 6.64) / 7.64,
      3,
    );
  });
});
