const assert = require("node:assert/strict");
const fs = require("node:fs");
const path = require("node:path");
const { compareRanges } = require("../../dist/fit/fitted-range.js");
const { validateModel } = require("../../dist/fit/validate.js");
const { judgement, rangeSentence, rangeWarning } = require("../../dist/fit/validation-text.js");
const { saveModel } = require("../../dist/index.js");
const { validationReport } = require("../../dist/report/model-report.js");
const { assertNear, mppi, scratch } = require("../support");
const { DT, load, logOf } = require("./support.js");

/** Five seconds at a steady speed and yaw rate, with the throttle in proportion to the speed. */
function circle(vx, yawRate, throttlePerMps = 0.1) {
  const rows = Array.from({ length: 200 }, (_, step) => {
    const [t, radius] = [step * DT, vx / yawRate];
    const [x, y] = [radius * Math.sin(yawRate * t), radius * (1 - Math.cos(yawRate * t))];
    const controls = { steering: 0.3 / radius, throttle: throttlePerMps * vx };
    return { t, x, y, yaw: yawRate * t, vx, vy: 0, yawRate, ...controls };
  });
  return logOf(rows);
}

const FITTED = {
  roll: [0, 0],
  vx: [0, 2],
  vy: [0, 0],
  yawRate: [-1, 1],
  steering: [-1, 1],
  throttle: [0, 1],
};

/** A car that wrongly gains 5 m/s² for each unit of throttle above 0.125. */
function modelWith(rest) {
  const weights = new Float32Array(24).with(11, 5);
  const layers = [{ weights, biases: Float32Array.of(0, -0.625, 0, 0) }];
  const dynamics = { kind: "network", activation: "tanh", layers };
  return { name: "car", dynamics, lagS: { steering: 0, throttle: 0 }, ...rest };
}

describe("validating a model", () => {
  const [model, old] = [modelWith({ dataRange: FITTED }), modelWith({})];
  let [slow, both] = [];
  before(async () => {
    const logs = [circle(1.25, 0.4), circle(4.25, -0.5)];
    [slow, both] = [await load(logs[0]), await load(logs)];
  });

  it("sorts its misses by speed and by turn", () => {
    const validation = validateModel(model, both, { horizonS: 1 });
    const { bySpeed, byTurn, wayM } = validation;
    const spans = (bands) => bands.map(({ from, to, starts, judged }) => [from, to, starts, judged]);
    assert.deepEqual(spans(bySpeed), [
      [1, 1.5, 160, "good"],
      [4, 4.5, 160, "poor"],
    ]);
    assert.deepEqual(spans(byTurn)[0], [-2.5, -2, 160, "poor"]);
    assert.ok(byTurn.slice(1).every(({ from, judged }) => from >= 0 && judged !== "poor"));
    // 1.5 m/s² too much, for a second.
    assertNear(bySpeed[1].medianM, 0.75, 0.04);
    assertNear(bySpeed[0].positionM, 0, 0.01);
    assertNear(wayM, 2.75, 0.002);
    assert.match(judgement(validation), /poorly, except at 1–1.5 m\/s, and turning left at 0/);
  });

  it("warns of a log far outside the fitted range, and not of one just outside", async () => {
    const far = compareRanges(model, both);
    assert.deepEqual([far.fittedRange, far.farOutside, far.outsideShare.vx], [FITTED, ["vx"], 0.5]);
    assert.match(rangeWarning("log", far), /range: forward speed 1.25 to 4.25 m\/s \(fitted: 0 to 2\)\./);
    const near = compareRanges(model, await load(circle(2.4, 0.4)));
    assert.equal(rangeWarning("log", near), undefined);
    assert.match(rangeSentence(near), /a little outside/);
    assert.match(rangeSentence(compareRanges(model, slow)), /lies within/);
  });

  it("says that a model records no range, and shows the log's as the log's", () => {
    const comparison = compareRanges(old, slow);
    assert.deepEqual([comparison.fittedRange, comparison.farOutside], [null, []]);
    const page = validationReport(old, validateModel(old, slow, { horizonS: 1 }), comparison, []);
    assert.match(page, /Verdict.*predicts this driving well.*records no fitted range.*Time in the test log/s);
    assert.doesNotMatch(page, /top fitted speed|NaN|undefined/);
  });

  it("has a page for a test with no starts", () => {
    const validation = validateModel(model, slow, { horizonS: 1, stretches: [] });
    const page = validationReport(model, validation, compareRanges(model, slow), []);
    assert.match(page, /too little driving to judge/);
    assert.doesNotMatch(page, /NaN|Infinity/);
  });

  it("reads a fast log in m/s on the scale of a model from a crawl", async () => {
    const crawl = modelWith({ dataRange: { ...FITTED, vx: [0, 0.9], throttle: [0, 0.9] } });
    const data = await load(circle(3, 1, 1), { tested: crawl });
    assert.deepEqual(compareRanges(crawl, data).logRange.steering, [0.1, 0.1]);
    assert.match(data.warnings, /^[^\n]*throttle passes its full scale of 1 m\/s for 100%[^\n]*$/);
  });

  it("warns alike in the terminal and the report, of a log beyond the model's full throttle too", async () => {
    const [file, report] = ["car.json", "report.html"].map((name) => path.join(scratch(), name));
    const controls = { steering: { kind: "angle", scale: 0.4 }, throttle: { kind: "speed", scale: 2 } };
    await saveModel(file, { ...model, controls });
    const { status, stdout, stderr } = mppi(["validate", file, circle(4, 1, 1), "--report", report]);
    assert.equal(status, 0, stderr);
    assert.match(stdout, /Fitted +This log +Outside\nforward speed \(m\/s\) +0 to 2 +4 to 4 +100%/);
    for (const text of [stderr, fs.readFileSync(report, "utf8")])
      assert.match(
        text,
        /full scale of 2 m\/s.*far outside .* forward speed 4 to 4 m\/s \(fitted: 0 to 2\)/s,
      );
  });
});
