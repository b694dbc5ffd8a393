const assert = require("node:assert/strict");
const fs = require("node:fs");
const path = require("node:path");
const v8 = require("node:v8");
const { parseXml } = require("@rgrove/parse-xml");
const { loadTrack } = require("../../dist/track/load.js");
const { Track } = require("../../dist/track/track.js");
const { assertNear, mppi, mppiJson, scratch } = require("../support");
const { centreLineFile, csv, hairpins, refuses, stadium } = require("./shapes");

describe("Track", function () {
  this.timeout(60_000);
  let oval;
  before(async () => {
    oval = await loadTrack("oval");
  });

  it("has the reference job's oval built in", () => {
    assertNear(oval.lengthM, 28 + 12 * Math.PI, 0.01);
    assertNear(oval.costAt(3, -6 - 1.65), 1, 1e-6);
    assertNear(oval.costAt(7 + 6.825 * Math.cos(1), 6.825 * Math.sin(1)), 0.5, 1e-4);
    assert.equal(oval.costAt(0, 0), 2.5);
    assert.deepEqual(oval.startPose("ccw"), { x: 0, y: -6, yaw: 0 });
    assert.deepEqual(oval.startPose("cw"), { x: 0, y: -6, yaw: Math.PI });
  });

  it("projects a point to its progress, heading and offset, with or without a hint", () => {
    for (const previous of [undefined, 10, -55, Number.NaN, oval.project(5, -6)]) {
      const { progressM, headingRad, offsetM } = oval.project(12, 0, previous);
      assertNear(progressM, 7 + 3 * Math.PI, 0.02);
      assertNear(headingRad, Math.PI / 2, 0.005);
      assertNear(offsetM, 1, 0.005);
    }
    assertNear(oval.project(-0.01, -7, 0).progressM, oval.lengthM - 0.01, 1e-6);
    assertNear(oval.project(-0.01, -7, 0).offsetM, -1, 1e-6);
  });

  it("stays on its own stretch when the car strays nearer to another", async () => {
    const track = await loadTrack(centreLineFile(hairpins(1.05), 2));
    const before = track.project(12, 5);
    assertNear(track.project(12, 6.3, before).progressM, before.progressM, 0.01);
    assert.ok(track.project(12, 6.3).progressM > before.progressM + 10);
  });

  it("takes a body's cost at its worst corner or side", () => {
    const body = { lengthM: 1, widthM: 0.4, marginM: 0.1 };
    assertNear(oval.bodyCostAt({ x: 0, y: -6.5, yaw: 0 }), 0.5 / 1.65, 1e-6);
    assertNear(oval.bodyCostAt({ x: 0, y: -6.5, yaw: 0 }, body), 0.8 / 1.65, 1e-6);
    assertNear(oval.bodyCostAt({ x: 0, y: -6.5, yaw: Math.PI / 2 }, body), 1.1 / 1.65, 1e-6);
    assertNear(oval.bodyCostAt({ x: 12, y: 0, yaw: Math.PI / 2 }, body), 1.3 / 1.65, 1e-4);
  });

  it("crosses to another process as data", () => {
    const copy = Track.fromData(v8.deserialize(v8.serialize(oval.toData())));
    assert.deepEqual([copy.costAt(3, 5), copy.project(3, 5)], [oval.costAt(3, 5), oval.project(3, 5)]);
  });

  it("starts where it is told to", async () => {
    const { x, y, yaw } = (await loadTrack("oval", { start: [2, 6.5] })).startPose("ccw");
    assertNear(Math.hypot(x - 2, y - 6), 0, 0.1);
    assertNear(Math.cos(yaw), -1, 1e-6);
    await refuses(loadTrack("oval", { start: [0, 0] }), /off the track/);
  });

  it("refuses what is no track and no option", async () => {
    await refuses(loadTrack(), /The track is missing/);
    await refuses(loadTrack(["a", "b", "c"]), /inner and outer edge/);
    await refuses(loadTrack("nowhere.csv"), /no such file/);
    await refuses(loadTrack("oval", { orign: [0, 0, 0] }), /Did you mean "origin"/);
  });
});

describe("mppi track", function () {
  this.timeout(60_000);
  const rows = stadium.places(0.5).map((alongM) => [...stadium.at(alongM), 2]);

  it("measures, saves and draws a track, whose name stays text", async () => {
    const name = "<script>alert(1)&.csv";
    const [out, plot] = ["map.npz", "map.svg"].map((file) => path.join(scratch(), file));
    const result = mppiJson([
      "track",
      csv("x,y,width", rows, name),
      "--origin",
      "-33.9,151.2,5",
      "--out",
      out,
      "--plot",
      plot,
    ]);
    assertNear(result.lengthM, stadium.lengthM, 0.05);
    assert.deepEqual((await loadTrack(out)).origin, { lat: -33.9, lon: 151.2, alt: 5 });
    const { children } = parseXml(fs.readFileSync(plot, "utf8")).root;
    assert.equal(children.find((node) => node.name === "title").text, name);
    const input = children
      .find((node) => node.name === "g")
      .children.find((node) => node.attributes?.class === "input");
    assert.equal(input.attributes.d.match(/M/g).length, rows.length);
  });

  it("exits with 2 on bad input, and overwrites nothing", () => {
    const saved = path.join(scratch(), "map.npz");
    fs.copyFileSync(path.join(__dirname, "fixtures/ring-v1.npz"), saved);
    const before = fs.readFileSync(saved);
    for (const [args, message] of [
      [[csv("x,y,width", rows.slice(0, 60)), "--out", saved], /does not close/],
      [[saved, "--out", saved], /one would be lost/],
      [["oval", "--origin", "151.2,-33.9,5"], /latitude within ±90/],
    ]) {
      const { status, stderr } = mppi(["track", ...args]);
      assert.equal(status, 2);
      assert.match(stderr, message);
    }
    assert.deepEqual(fs.readFileSync(saved), before);
  });
});
