// `costs: FILE`, as a user meets it. Every test runs fixtures/costs.mjs on the bicycle, so it is compiled once.
const assert = require("node:assert/strict");
const fs = require("node:fs");
const path = require("node:path");
const { Random } = require("../../dist/base/random.js");
const { carProblem, loadModel, loadTrack } = require("../../dist/index.js");
const { Track } = require("../../dist/track/track.js");
const { loadCosts } = require("../../dist/vehicle/load-costs.js");
const support = require("../support/index.js");
const { FIXTURE, messagesOn, project } = require("./costs-project.js");
const { assertProgress, checkCircle, positionReader } = require("./track-position.js");

const { assertNear, dataPath, itWithData, mppi, mppiJson, scratch, scratchFile } = support;

describe("a costs file", () => {
  it("is an ES or a CommonJS module, and is read anew each time", async () => {
    const body = (gain) => `{ params: { gain: ${gain} }, extraCosts: { a: (x, u, p) => p.gain * x.vx } }`;
    for (const [name, write] of [
      ["a.cjs", (gain) => `module.exports = ${body(gain)};`],
      ["a.mjs", (gain) => `export default ${body(gain)};`],
      ["a.mjs", (gain) => `export const { params, extraCosts } = await ${body(gain)};`],
    ]) {
      const file = scratchFile(name, write(1));
      assert.deepEqual((await loadCosts(file)).params, { gain: 1 });
      fs.writeFileSync(file, write(2));
      assert.deepEqual((await loadCosts(file)).params, { gain: 2 });
    }
  });

  it("is named in its errors, with the line", async () => {
    const term = (code) => `export const extraCosts = {\n  a${code},\n};\n`;
    for (const [name, text, message] of [
      ["a.mjs", term(": (x) =>\n    x.vz"), /a.mjs, line 3: The function extraCosts.a .*Did you mean "vx"/s],
      ["a.mjs", term("(x) {\r\n\r\nreturn LIMIT;\r\n}"), /a.mjs, line 4: .*p.LIMIT/s],
      ["a.mjs", term(": (x, u, p, t, track) => track.progress"), /line 2: .*Did you mean "progressM"/s],
      [
        "a.mjs",
        `${term(": (x, u, p) => p.f(x)")}export const helpers = { f: (x) => x.q };`,
        /line 4: .*helpers.f/,
      ],
      ["a.mjs", term(": (x) => x +* 2"), /a.mjs, line 2 does not load: Unexpected token/],
      ["a.cjs", "\n\nexports.a = +*;", /a.cjs, line 3 does not load/],
      ["a b.mjs", "\nundeclared();", /a b.mjs, line 2 does not load: undeclared is not defined/],
      ["a.mjs", "export const extraCost = {};", /a.mjs exports no extraCosts. Rename extraCost/],
      ["a.mjs", term(": 3"), /a.mjs: extraCosts.a is 3. It must be a function/],
      ["a.mjs", "export const extraCosts = { collision: () => 0 };", /a.mjs: .*collision.*car's own terms/],
      [
        "a.mjs",
        `${term(": () => 0")}export const params = { $number: 1 };`,
        /a.mjs: params.\$number starts with/,
      ],
      [
        "a.mjs",
        `${term(": () => 0")}export const params = { "b.c": 1, b: { c: 2 } };`,
        /a.mjs: .*both called b.c/,
      ],
    ])
      await assert.rejects(loadCosts(scratchFile(name, text)), { name: "InputError", message });
    await assert.rejects(loadCosts(path.join(scratch(), "absent.mjs")), /absent.mjs: .*no such file/);
  });

  it("slows a simulated car, shows in the report, and replays without being run", () => {
    const { inFolder, config, costs } = project();
    const [log, report] = [inFolder("run.mcap"), inFolder("report.html")];
    const { meanLapS } = mppiJson(["simulate", ...config, "--laps", "1", "--log", log, "--report", report]);
    // At the target speed a lap takes 13 s. The limits allow 3 m/s at most for three quarters of it.
    assert.ok(meanLapS > 17, `${meanLapS}`);
    assert.match(fs.readFileSync(report, "utf8"), /&#60;i&#62;mixed/);
    assert.ok(!JSON.stringify(messagesOn(log, "/settings")).includes("nodes"));
    fs.writeFileSync(costs, "process.exit(9);");
    const { solves, differences } = mppiJson(["replay", log]);
    assert.deepEqual([solves > 1000, differences], [true, 0]);
  });

  it("steers what mppi serve answers, as its parameters are set", () => {
    const { inFolder, config } = project();
    const state = { x: 0, y: -6, yaw: 0, vx: 2, vy: 0, yawRate: 0 };
    const steps = (from) => Array.from({ length: 20 }, (_, step) => ({ t: from + step / 40, state }));
    const set = (offset) => ({ set: { params: { gain: { offset } } } });
    const input = [set(-50), ...steps(0), set(50), { reset: {} }, ...steps(1)].map((line) =>
      JSON.stringify(line),
    );
    const { stdout, stderr } = mppi(["serve", ...config, "--log", inFolder("run.mcap")], {
      input: input.join("\n"),
    });
    const answers = stdout.trim().split("\n").map(JSON.parse);
    // A reward for a positive offset turns the car left, towards the infield.
    assert.ok(answers[21].steering > 0.05 && answers.at(-1).steering < -0.05, stdout + stderr);
    assert.equal(mppiJson(["replay", inFolder("run.mcap")]).differences, 0);
  });

  it("is never an output", () => {
    const { config, costs } = project();
    assert.match(mppi(["simulate", ...config, "--trace", costs]).stderr, /costs and --trace both name/);
  });

  it("replays from a log of version 1", () => {
    const log = path.join(__dirname, "fixtures/costs-v1.mcap");
    const { solves, maxDifference } = JSON.parse(mppi(["replay", log, "--json"]).stdout);
    // It may have been made on another instruction set.
    assert.deepEqual([solves, maxDifference < 1e-3], [4, true]);
  });

  it("reaches an experiment's workers, whose folder notices a change in it", () => {
    const grid = { algorithm: "mppi", model: "bicycle", speed: 5, direction: "cw" };
    const { inFolder, config, costs } = project({ experiment: { grid } });
    const args = ["experiment", ...config, "--laps", "1", "--conditions", "ideal", "--out", inFolder("out")];
    assert.ok(mppiJson(args).scenarios[0].meanLapS > 17);
    fs.writeFileSync(costs, fs.readFileSync(costs, "utf8").replace("* 30 *", "* 31 *"));
    assert.match(mppi(args).stderr, /holds another experiment, which differs in: car settings/);
  });
});

describe("the car's position on the track, as costs read it", () => {
  let read;
  before(async () => {
    read = await positionReader(await import(FIXTURE));
  });

  it("is the angle and the radius of a circle far from the origin, across the start line too", () =>
    checkCircle(read));

  it("is the oval's closed form", async () => {
    const oval = await loadTrack("oval");
    const halfLapM = 14 + 6 * Math.PI;
    for (const [x, y, progressM, offsetM] of [
      [3, -7, 3, -1],
      [7 + 5 * Math.sin(1), -5 * Math.cos(1), 7 + 6, 1],
      [-2, 6.5, halfLapM + 2, -0.5],
      [-0.01, -5, 2 * halfLapM - 0.01, 1],
    ]) {
      const [alongM, acrossM] = read(oval, x, y);
      assertNear(alongM, progressM, 0.015);
      assertNear(acrossM, offsetM, 0.003);
    }
  });

  itWithData("is what track.project gives on real tracks", async () => {
    const random = new Random(1);
    for (const name of ["autorally/marietta_track_boundaries.npz", "f1tenth/Oschersleben_centerline.csv"]) {
      const track = await loadTrack(dataPath(name));
      const { x, y } = track.centreLine;
      for (let point = 0; point < x.length; point += Math.ceil(x.length / 20)) {
        const place = [x[point] + 0.4 * random.normal(), y[point] + 0.4 * random.normal()];
        const [[progressM, offsetM], expected] = [read(track, ...place), track.project(...place)];
        assertProgress(progressM, expected.progressM, track.lengthM, 0.03);
        assertNear(offsetM, expected.offsetM, 0.005);
      }
    }
  });

  it("takes maps and a loop only if it is read", async () => {
    const [model, oval] = [await loadModel("bicycle"), await loadTrack("oval")];
    const open = Track.fromData({
      name: "field",
      map: { ...oval.map, values: oval.map.values.map(() => 0) },
    });
    const extraMaps = (track, cost) =>
      carProblem({ model, track, extraCosts: { cost } }).data.maps.length -
      carProblem({ model, track }).data.maps.length;
    assert.equal(
      extraMaps(open, (x, _u, _p, _t, { offsetM: _unused }) => x.vx),
      0,
    );
    assert.equal(
      extraMaps(oval, (...inputs) => inputs[4].offsetM),
      1,
    );
    assert.throws(
      () => extraMaps(open, (...inputs) => inputs[4].offsetM),
      /offsetM, but field has no closed loop/,
    );
  });
});
