const assert = require("node:assert/strict");
const { Table } = require("../../dist/base/table.js");
const { carProblem, loadModel, loadRaceLine, loadTrack } = require("../../dist/index.js");
const { readSides } = require("../../dist/track/formats/points.js");
const { readCentreLine } = require("../../dist/track/formats/widths.js");
const { wrongWayWarnings } = require("../../dist/track/race-line.js");
const { mppi, scratchFile } = require("../support");
const { csv, refuses } = require("./shapes");

/** Counter-clockwise round an ellipse that lies on the oval's track at its ends. */
const POINTS = Array.from({ length: 120 }, (_, index) => {
  const angle = (2 * Math.PI * index) / 120;
  const [dx, dy] = [-13 * Math.sin(angle), 7 * Math.cos(angle)];
  const yaw = Math.atan2(dy, dx);
  return {
    ...{
      x: 13 * Math.cos(angle),
      y: 7 * Math.sin(angle),
      z: 0,
      s: index / 2,
      v: 4 + Math.sin(angle),
      w: 1.1,
    },
    ...{ yaw, bearing: (450 - (yaw * 180) / Math.PI) % 360, kappa: 91 / Math.hypot(dx, dy) ** 3 },
    ...{ qz: Math.sin(yaw / 2), qw: Math.cos(yaw / 2), ax: Math.cos(angle) },
  };
});
const rowsOf = (keys) => POINTS.map((point) => keys.split(" ").map((key) => point[key]));
const column = (key) => POINTS.map((point) => point[key]);

describe("a race line as people have it", () => {
  it("has its speeds found among unnamed columns", async () => {
    const layouts = ["x y v", "x y yaw v", "x y v bearing", "x y z qz qw v", "s x y yaw kappa v ax"];
    const files = layouts.map((keys) => csv("", rowsOf(keys)));
    files.push(csv(",0,1,2", rowsOf("s x y v")), csv("", rowsOf("x y v none")));
    for (const file of files) {
      const { x, speed, warnings } = await loadRaceLine(file);
      assert.deepEqual([[...x], [...speed]], [column("x"), column("v")]);
      assert.match(warnings.at(-1), /column \d is taken for the speed/);
    }
    assert.equal((await loadRaceLine(csv("x,y,v_ref[m/s]", rowsOf("x y v")))).warnings, undefined);
  });

  it("holds no car back without speeds, or with none above 0", async () => {
    for (const [header, keys] of [
      ["# x_m,y_m", "x y"],
      ["x,y,v", "x y z"],
      ...["x y", "x y yaw", "x y w w", "x y qz qw"].map((unnamed) => ["", unnamed]),
    ]) {
      const { speed, warnings } = await loadRaceLine(csv(header, rowsOf(keys)));
      assert.ok(speed.length === 120 && speed.every((mps) => mps > 150), keys);
      assert.match(warnings[0], /the target speed holds/);
    }
  });

  it("does not stop the car where its log began, and tells the controller until it is replaced", async () => {
    const track = await loadTrack(csv("x,y,width", rowsOf("x y w")));
    const raceLine = await loadRaceLine(csv("x,y,v", rowsOf("x y v").with(0, [13, 0, 0])));
    assert.equal(raceLine.speed[0], POINTS[1].v);
    const problem = carProblem({ model: await loadModel("bicycle"), track, raceLine });
    assert.match(problem.data.warnings.join(), /0 or missing at 1 of 120 points/);
    const clean = await loadRaceLine(csv("x,y,v", rowsOf("x y v")));
    assert.deepEqual(problem.withParams({ raceLine: clean }).data.warnings, []);
    assert.deepEqual(wrongWayWarnings(clean, track, "ccw"), []);
    assert.match(wrongWayWarnings(clean, track, undefined)[0], /Set direction to ccw/);
  });

  it("is warned of when a served car drives it backwards", () => {
    const line = csv("", rowsOf("x y").reverse());
    const state = { x: 0, y: -6, yaw: 0, vx: 0, vy: 0, yawRate: 0 };
    const input = [0, 0.025, 0.05].map((t) => `${JSON.stringify({ t, state })}\n`).join("");
    const { stderr } = mppi(["serve", "--race-line", line, "--samples", "32", "--threads", "1"], { input });
    assert.match(stderr, /^.*has no speeds.*\n.*runs clockwise, but the car goes counter-clockwise.*\n$/);
  });
});

describe("a track as people have it", () => {
  it("may name its half-widths in any usual way", () => {
    for (const names of [
      "left_dist,right_dist",
      "d_left (m),d_right (m)",
      "distToLeftWall,distToRightWall",
      "wl,wr",
    ]) {
      const { leftM, rightM } = readCentreLine(new Table(csv(`x,y,${names}`, rowsOf("x y w v"))));
      assert.deepEqual([leftM, rightM], [column("w"), column("v")]);
    }
  });

  it("says when unnamed columns may not be widths", async () => {
    const warningsOf = async (keys) =>
      (await loadTrack(csv("", rowsOf(keys)), { pixelsPerMeter: 8 })).warnings.join();
    assert.match(await warningsOf("x y v"), /column 3 is taken for the width, about 4 m/);
    assert.match(await warningsOf("x y z v"), /columns 3 and 4 are taken/);
    assert.equal(await warningsOf("x y w w"), "");
    await refuses(warningsOf("x y yaw v"), /column 3 is a heading/);
  });

  it("loses only the rows of a survey that have no fix, or are cut", () => {
    const edge = (side) => [1, 2, 3].map((step) => `48.${step},11.5,${side}`);
    const lines = [
      "lat,lon,side",
      "nan,nan,inner",
      ",,inner",
      ...edge("inner"),
      "0,0,",
      ...edge("outer"),
      "48,11,out",
    ];
    const table = new Table(scratchFile("survey.csv", lines.join("\n")));
    for (const { y } of readSides(table, table.find("side"))) assert.deepEqual(y, [48.1, 48.2, 48.3]);
    assert.match(table.warningsAs().join(), /line 11, the last.*3 rows have no fix, first at line 2/);
  });

  it("is warned of when its loop is too short, or only circles a post", async () => {
    const room = (side, post) => {
      const away = (cell) =>
        Math.max(...[cell % side, Math.floor(cell / side)].map((at) => Math.abs(at + 0.5 - side / 2)));
      const cells = Uint8Array.from({ length: side * side }, (_, cell) =>
        away(cell) < post / 2 || away(cell) > side / 2 - 2 ? 0 : 254,
      );
      const image = scratchFile(
        "room.pgm",
        Buffer.concat([Buffer.from(`P5\n${side} ${side}\n255\n`), cells]),
      );
      return loadTrack(scratchFile("room.yaml", `image: ${image}\nresolution: 0.1\norigin: [0, 0, 0]\n`));
    };
    assert.match((await room(28, 2)).warnings.join(), /circles a speck.*too tight/);
    assert.match((await room(80, 2)).warnings.join(), /circles a speck/);
    assert.deepEqual((await room(60, 16)).warnings, []);
  });
});
