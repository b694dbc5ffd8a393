// Whatever `mppi serve` refuses must leave no trace: later answers are those of a session that never saw it.
const assert = require("node:assert/strict");
const { once } = require("node:events");
const fs = require("node:fs");
const fc = require("fast-check");
const { rolling, serve, startServer, steps } = require("./support.js");

const RACE = { preset: "race", controller: { delayS: 0.05 } };
const GOOD = steps(0, 60);
/** Later than every good step, so that they would be refused if this time had been kept. */
const LATE = rolling(100);
const late = (changes) => rolling(100, changes);
const padded = (message, bytes) => JSON.stringify(message).padEnd(bytes);

const BAD = [
  ["", /JSON/],
  ['{"t":', /JSON/],
  [JSON.stringify(LATE).replace('"vy":0', '"vy":NaN'), /JSON/],
  [JSON.stringify(LATE).replace('"vy":0', '"vy":1e999'), /state\.vy/],
  [Buffer.from([0xff, 0xfe, 0, 0x7b]), /JSON/],
  ["[".repeat(200_000), /JSON/],
  [`${"[".repeat(200_000)}${"]".repeat(200_000)}`, /object/],
  [`{"set":{"weights":${'{"a":'.repeat(100_000)}1${"}".repeat(100_002)}`, /weights/],
  [padded(LATE, 2 ** 20 + 1), /1 MB/],
  [null, /object/],
  [[LATE], /object/],
  [{}, /\bt\b/],
  [{ t: LATE.t }, /state/],
  [{ ...LATE, t: "3" }, /\bt\b/],
  [{ ...LATE, t: 1e300 }, /\bt\b/],
  [rolling(0), /later t/],
  [{ ...LATE, sate: {} }, /sate/],
  [late({ vx: null }), /state\.vx/],
  [late({ yaw: undefined }), /state\.yaw/],
  [late({ x: 1e39 }), /state\.x/],
  [late({ yaw_rate: 0 }), /yawRate/],
  [
    { t: LATE.t, scan: { angleMinRad: -1, angleStepRad: 1, rangesM: [1, "far", 1] }, speedMps: 1 },
    /scan\.rangesM/,
  ],
  [{ ...LATE, opponents: [{ x: 0, y: -6, yaw: 0 }] }, /opponents.*speedMps/],
  [{ reset: true }, /reset/],
  [{ reset: { pose: { x: 0, y: 0 } } }, /yaw/],
  [{ reset: {}, ...LATE }, /reset/],
  [{ reset: {}, set: { lambda: 1 } }, /set/],
  [{ set: [] }, /set/],
  [{ set: { targetSpeed: -1 } }, /targetSpeed/],
  [{ set: { targetSpeed: 40 } }, /targetSpeed/],
  [{ set: { lamda: 1 } }, /lambda/],
  [{ set: { samples: 10 } }, /samples/],
  ['{"set":{"__proto__":{"targetSpeed":1}}}', /__proto__/],
  [{ set: { targetSpeed: 1, lambda: -1 } }, /lambda/],
  [{ set: { targetSpeed: 1, gamma: 1e6 } }, /gamma/],
  [{ set: { targetSpeed: 1, sigma: { steer: 1 } } }, /steer/],
  [{ set: { lambda: 1, weights: { track: "high" } } }, /track/],
  [{ set: { lambda: 1, track: "no-such-track.csv" } }, /no-such-track/],
  [{ set: { model: "bicycle", track: "oval" } }, /reset first/],
  [{ set: { model: "bicycle", gamma: 1e6 } }, /gamma/],
  [{ set: { lambda: 1, raceLine: { x: [0, 1, 2], y: [0, 1, 0], speed: [1, 1, 1] } } }, /off the track/],
  [{ set: { lambda: 1, params: { k: 1 } } }, /own costs/],
  [{ set: { lambda: 1, model: 3 } }, /model/],
];

describe("mppi serve's errors", () => {
  let expected;
  before(() => {
    expected = serve(GOOD, RACE).answers;
    assert.ok(expected.every(({ mode }) => mode === "racing"));
  });

  /** Sends the bad messages, spread between the good ones, and gives their answers. */
  function refusalsOf(bad) {
    const after = (step) =>
      bad.filter((_, index) => Math.floor((index * (GOOD.length - 1)) / bad.length) === step);
    const messages = GOOD.flatMap((good, step) => [good, ...after(step)]);
    const { answers } = serve(messages, RACE);
    assert.deepEqual(
      answers.filter((_, index) => GOOD.includes(messages[index])),
      expected,
    );
    return answers.filter((_, index) => !GOOD.includes(messages[index]));
  }

  it("name the fault briefly, and change nothing", () => {
    for (const [index, answer] of refusalsOf(BAD.map(([message]) => message)).entries()) {
      assert.deepEqual(Object.keys(answer), ["error"], `case ${index}`);
      assert.match(answer.error, BAD[index][1], `case ${index}`);
      assert.ok(answer.error.length < 1000, `case ${index}`);
    }
  });

  it("change nothing, whatever the junk", () => {
    const noNumber = fc.jsonValue().filter((value) => typeof value !== "number");
    const step = JSON.stringify(LATE);
    const junk = fc.oneof(
      fc.uint8Array().map((bytes) => Buffer.from(bytes.filter((byte) => byte !== 0x0a))),
      fc.json(),
      fc.nat(step.length - 1).map((length) => step.slice(0, length)),
      fc
        .tuple(fc.constantFrom("roll", ...Object.keys(LATE.state)), noNumber)
        .map(([key, value]) => late({ [key]: value })),
      fc
        .tuple(fc.constantFrom("targetSpeed", "lambda", "gamma"), noNumber)
        .map(([key, value]) => ({ set: { weights: { track: 1 }, sigma: { steering: 1 }, [key]: value } })),
      fc
        .tuple(
          fc.constantFrom("weights", "sigma", "limits", "obstacles", "raceLine", "model", "track"),
          fc.jsonValue(),
        )
        .map(([key, value]) => ({ set: { [key]: value, gamma: -1 } })),
    );
    for (const answer of refusalsOf(fc.sample(junk, { seed: 14, numRuns: 1000 })))
      assert.equal(typeof answer.error, "string");
  });

  it("refuse a repeated time, but not a line of 1 MB, and forget a line that never ends as it comes", async () => {
    const { child, ask, ended } = await startServer(RACE);
    const peakMb = () =>
      /VmHWM:\s+(\d+)/.exec(fs.readFileSync(`/proc/${child.pid}/status`, "utf8"))[1] / 1024;
    assert.deepEqual(await ask(padded(GOOD[0], 1e6)), expected[0]);
    assert.match((await ask(GOOD[0])).error, /later t/);
    const [beforeMb, megabyte] = [peakMb(), Buffer.alloc(1 << 20, " ")];
    for (let sentMb = 0; sentMb < 400; sentMb++)
      if (!child.stdin.write(megabyte)) await once(child.stdin, "drain");
    assert.match((await ask(LATE)).error, /1 MB/);
    assert.ok(peakMb() - beforeMb < 150, `it grew by ${peakMb() - beforeMb} MB`);
    assert.deepEqual(await ask(GOOD[1]), expected[1]);
    child.stdin.end(Buffer.concat([megabyte, megabyte]));
    assert.deepEqual(await ended, [0, null]);
  });
});
