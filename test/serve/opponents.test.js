const assert = require("node:assert/strict");
const { assertNear } = require("../support/index.js");
const { rolling, serve, steps } = require("./support.js");

const BODY = { lengthM: 0.5, widthM: 0.3 };
const OTHER = { x: -4, y: -6, yaw: 0, speedMps: 1 };

describe("opponents through serve", () => {
  it("are answered with their sizes, last half a second without the key, and go with a reset", () => {
    const given = [OTHER, { ...OTHER, y: -5, lengthM: 1, id: 7 }];
    const { answers } = serve(
      [
        { ...rolling(0), opponents: given },
        ...steps(1, 23),
        { ...rolling(23), opponents: [OTHER] },
        { reset: {} },
        rolling(0),
      ],
      { body: BODY },
    );
    assert.deepEqual(answers[0].opponents, [
      { ...BODY, ...OTHER, id: 8, unseenS: 0 },
      { ...BODY, ...given[1], unseenS: 0 },
    ]);
    assertNear(answers[16].opponents[0].x, -3.6, 0.01);
    assert.deepEqual(
      [22, 23, 25].map((at) => answers[at].opponents.length),
      [0, 1, 0],
    );
  });

  it("can be set, and stay; a yellow flag changes the mode", () => {
    const set = (changes) => ({ set: changes });
    const { answers } = serve(
      [set({ opponents: [OTHER] }), ...steps(0, 25), set({ passing: false }), ...steps(25, 50)],
      {
        model: "bicycle",
        preset: "race",
        body: BODY,
      },
    );
    assert.equal(answers[25].mode, "passing");
    assert.match(answers[25].side, /^(left|right)$/);
    assert.deepEqual(
      [answers.at(-1).mode, answers.at(-1).side, answers.at(-1).opponents.length],
      ["following", undefined, 1],
    );
  });

  it("asks for a speed below zero only to recover, and says why the car is stuck", () => {
    const atWall = Array.from({ length: 50 }, (_, n) =>
      rolling(n, { x: -6 + 1e-6 * n, y: -7.1, yaw: -1.5 }, 0),
    );
    const settings = { model: "f1tenth-gym", preset: "race", direction: "ccw", body: BODY };
    const [on, off] = [true, false].map((recovery) => serve(atWall, { ...settings, recovery }).answers);
    assert.ok(
      on.slice(0, 20).every(({ mode }) => mode === "recovering") && on.some(({ speedMps }) => speedMps < 0),
    );
    assert.ok(off.every(({ speedMps }) => speedMps >= 0));
    assert.deepEqual(
      [off[49].mode, off[49].stuck, off[49].stop],
      ["stuck", "the car is stuck: its nose is to a wall", undefined],
    );
  });
});
