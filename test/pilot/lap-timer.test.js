const assert = require("node:assert/strict");
const { loadTrack } = require("../../dist/index.js");
const { Journal } = require("../../dist/pilot/journal.js");
const { LapTimer } = require("../../dist/pilot/lap-timer.js");
const { poseOnTrack } = require("../../dist/sim/places.js");
const { assertNear } = require("../support/index.js");

describe("the laps of a car that nobody restarts", () => {
  const SPEED_MPS = 10;
  let track;
  before(async () => (track = await loadTrack("oval")));

  /** Drives so many laps, `asideM(lapsDone)` from the centre line, and is then disarmed. */
  function drive(lapCount, asideM, trippedBy) {
    const [journal, laps, texts] = [new Journal(), [], []];
    journal.listen({ "/lap": (lap) => laps.push(lap), "/event": ({ text }) => texts.push(text) });
    const timer = new LapTimer(journal);
    let t = 0;
    for (; SPEED_MPS * t < lapCount * track.lengthM; t += 0.02) {
      const pose = poseOnTrack(
        { track, direction: "ccw" },
        SPEED_MPS * t,
        asideM((SPEED_MPS * t) / track.lengthM),
      );
      const state = { value: { ...pose, roll: 0, vx: SPEED_MPS, vy: 0, yawRate: 0 }, arrivedS: t };
      timer.follow(track, { mode: "auto", state, supervisor: { direction: "ccw" } }, t);
    }
    timer.follow(track, { mode: "disarmed", trippedBy }, t);
    return { laps, texts };
  }

  it("count a time off the track as one failure, and keep its number", () => {
    const { laps, texts } = drive(4.8, (done) => (done > 2.5 && done < 2.6 ? -3 : 0));
    assert.deepEqual(
      laps.map(({ failure }) => failure?.cause),
      [undefined, "left the track", undefined],
    );
    assertNear(laps[2].timeS, track.lengthM / SPEED_MPS, 0.01);
    assert.match(texts.join("\n"), /^lap 2: failed, left the track.*\nlap 3: /m);
  });

  it("fail when the gate stops the car for a fault", () => {
    const { failure } = drive(0.5, () => 0, { reason: "the state is stale" }).laps[0];
    assert.deepEqual([failure.cause, failure.reason], ["stopped by the gate", "the state is stale"]);
  });
});
