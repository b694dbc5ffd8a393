const assert = require("node:assert/strict");
const fs = require("node:fs");
const path = require("node:path");
const { loadModel } = require("../../dist/index.js");
const { assertNear, mppi, mppiJson, scratch, scratchFile } = require("../support");
const { driveToy, logOf } = require("./support.js");

const toy = driveToy({ seconds: 30 });
const quick = ["--config", scratchFile("quick.yaml", "fit: { effort: 0.15, threads: 1 }\n")];

describe("mppi fit and mppi validate", () => {
  it("go from a log to a model, its predictions and a report", async () => {
    const [out, csv, report] = ["<b>car.npz", "ends.csv", "report.html"].map((name) =>
      path.join(scratch(), name),
    );
    const rows = toy.map(({ t, ...rest }) => ({ "my clock": t + 1000, ...rest }));
    const log = [logOf(rows), "--column", "t=my clock"];
    const fitted = mppiJson(["fit", ...log, "--out", out, ...quick]);
    assert.ok(
      fitted.heldOut.starts > 50 && fitted.heldOut.oneStep.rates.yawRate.r2 > 0.9,
      JSON.stringify(fitted.heldOut.oneStep),
    );
    assert.deepEqual((await loadModel(out)).dataRange, fitted.dataRange);

    const result = mppiJson([
      "validate",
      out,
      ...log,
      "--horizon",
      "0.5",
      "--predictions",
      csv,
      "--report",
      report,
    ]);
    const [header, ...lines] = fs.readFileSync(csv, "utf8").trimEnd().split("\n");
    const squares = lines.map((line) => {
      const [t, x, y] = line.split(",").map(Number);
      const truth = toy[Math.round((t - 1000) * 40)];
      return (x - truth.x) ** 2 + (y - truth.y) ** 2;
    });
    assert.equal(header, "t,x,y");
    assert.equal(lines.length, toy.slice(0, -20).filter(({ vx }) => vx > 0.5).length);
    assertNear(Math.sqrt(squares.reduce((sum, each) => sum + each) / lines.length), result.positionM, 1e-6);
    assert.ok(result.positionM < 0.2 * result.constantVelocityM);

    assert.deepEqual([result.fittedRange, result.farOutside], [fitted.dataRange, []]);

    const page = fs.readFileSync(report, "utf8");
    assert.match(page, /Model &#60;b&#62;car.*Predicted and driven paths/s);
  });

  const faults = {
    "is too short: it has 2": toy.slice(0, 110),
    "never moves": toy.map((row) => ({ ...row, x: 0, y: 0, yaw: 0, vx: 0, vy: 0, yawRate: 0 })),
    'no column "throttle"': toy.map(({ throttle: _, ...row }) => row),
    "no values of throttle": toy.map((row) => ({ ...row, throttle: "" })),
    "steering is 0 whenever": toy.map((row) => ({ ...row, steering: 0 })),
  };
  for (const [cause, rows] of Object.entries(faults)) {
    it(`says "${cause}", and leaves the old model`, () => {
      const out = scratchFile("car.json", "old");
      const { status, stderr } = mppi(["fit", logOf(rows), "--out", out]);
      assert.ok(status === 2 && stderr.includes(cause), stderr);
      assert.deepEqual(
        [fs.readFileSync(out, "utf8"), fs.readdirSync(path.dirname(out))],
        ["old", ["car.json"]],
      );
    });
  }

  it("replaces neither a log nor a model that was not named", () => {
    const log = logOf(toy);
    assert.match(mppi(["fit", log, "--out", log]).stderr, /one would be lost/);
    assert.match(
      mppi(["fit", log], { cwd: path.dirname(scratchFile("model.json", "")) }).stderr,
      /is there already/,
    );
  });
});
