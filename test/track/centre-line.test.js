const assert = require("node:assert/strict");
const fc = require("fast-check");
const { loadTrack } = require("../../dist/track/load.js");
const { loadRaceLine } = require("../../dist/track/race-line.js");
const { assertNear, dataPath, itWithData, scratchFile } = require("../support");
const { assertMatches, centreLineFile, course, csv, hairpins, refuses, stadium, walk } = require("./shapes");

describe("a centre line", function () {
  this.timeout(60_000);
  const rows = stadium.places(0.4).map((alongM) => [...stadium.at(alongM), 2]);

  it("gives the same map open at the seam, closed, or overlapping", async () => {
    const open = await loadTrack(csv("x,y,width", rows));
    assertMatches(open, stadium, 2, 0.03);
    assertNear(open.startPose("ccw").x, 0, 0.01, "the start");
    for (const extra of [1, 2, 30]) {
      const track = await loadTrack(csv("x,y,width", [...rows, ...rows.slice(0, extra)]));
      assert.deepEqual(track.map, open.map);
    }
  });

  it("gives the same map however it was saved", async () => {
    const { map } = await loadTrack(csv("x,y,width", rows));
    const halves = rows.map(([x, y]) => [x, y, 1, 1]);
    const german = rows.map((row) => row.join(";").replaceAll(".", ","));
    for (const file of [
      csv("# x_m, y_m, w_tr_right_m, w_tr_left_m", halves),
      csv(
        "",
        halves.map((row) => row.join(" ")),
        "line.txt",
      ),
      csv("", rows),
      csv(
        "Width (cm),Y,X",
        rows.map(([x, y]) => [200, y, x]),
      ),
      scratchFile("line.csv", `\ufeffOur track\r\n\r\nx;y;width\r\n${german.join("\r\n")}`),
    ])
      assert.deepEqual((await loadTrack(file)).map, map);
  });

  it("has right and left as the file's own direction sees them", async () => {
    const offCentre = stadium.places(0.4).map((alongM) => stadium.at(alongM, 0.6));
    for (const lines of [
      offCentre.map((point) => [...point, 1.6, 0.4]),
      offCentre.map((point) => [...point, 0.4, 1.6]).reverse(),
    ])
      assertMatches(await loadTrack(csv("x,y,right,left", lines)), stadium, 2, 0.04);
  });

  it("follows a width that changes", async () => {
    const widthAt = (alongM) => 2.5 + Math.sin((2 * Math.PI * alongM) / stadium.lengthM);
    const places = stadium.places(0.5);
    const track = await loadTrack(
      csv(
        "x,y,width",
        places.map((alongM) => [...stadium.at(alongM), widthAt(alongM)]),
      ),
    );
    for (const alongM of places)
      assertNear(track.costAt(...stadium.at(alongM, widthAt(alongM) / 2)), 1, 0.03);
  });

  it("curves through points that are far apart, and smooths ones that are noisy", async () => {
    assertMatches(await loadTrack(centreLineFile(stadium, 2, 2.5)), stadium, 2, 0.06);
    const driven = walk(stadium, 0, { points: 6000 }).map((point) => [...point, 2]);
    assertMatches(await loadTrack(csv("x,y,width", driven)), stadium, 2, 0.07);
  });

  it("matches any hairpin, anywhere on Earth", () =>
    fc.assert(
      fc.asyncProperty(
        fc.integer({ min: 105, max: 300 }),
        fc.integer({ min: 0, max: 359 }),
        fc.integer({ min: -9e6, max: 9e6 }),
        async (radiusCm, degrees, offsetM) => {
          const shape = hairpins(radiusCm / 100);
          const [cos, sin] = [Math.cos, Math.sin].map((of) => of((degrees * Math.PI) / 180));
          const move = ([x, y]) => [offsetM + cos * x - sin * y, sin * x + cos * y - offsetM];
          const file = csv(
            "x,y,width",
            shape.places(0.3).map((alongM) => [...move(shape.at(alongM)), 2]),
          );
          assertMatches(await loadTrack(file), shape, 2, 0.12, move);
        },
      ),
      { seed: 1, numRuns: 5 },
    ));

  it("gets a wall between stretches that overlap", async () => {
    const track = await loadTrack(centreLineFile(hairpins(0.8), 2));
    for (let x = 10; x < 15; x += 0.1) assert.ok(track.costAt(x, 5.8) > 1, `no wall at x = ${x}`);
    assert.match(track.warnings[0], /two stretches overlap/);
  });

  it("may cross itself", async () => {
    const eight = course(10, [5, 270], 10, [5, -270]);
    const track = await loadTrack(centreLineFile(eight, 2));
    let progressM = track.project(0, 0).progressM;
    for (const alongM of eight.places(0.2)) {
      assert.ok(track.costAt(...eight.at(alongM)) < 0.05);
      const now = track.project(...eight.at(alongM, 0.3), progressM).progressM;
      assertNear(Math.sin((Math.PI * (now - progressM)) / track.lengthM), 0, 0.02, "a step of progress");
      progressM = now;
    }
  });

  it("names what is wrong with it", async () => {
    for (const [lines, message] of [
      [rows.slice(0, 110), /does not close into a loop/],
      [rows.slice(0, 20), /does not close into a loop/],
      [[], /has 0 points/],
      [rows.with(5, [2, 0, -2]), /line 7.*cannot be negative/],
      [rows.with(5, [2, 0, 0]), /line 7.*at least 0.01 m wide/],
      [rows.with(5, [2, "oops", 2]), /line 7.*"y"/],
      [rows.map(([x, y]) => [1000 * x, 1000 * y, 2]), /too large to hold/],
      [rows.with(5, [1e300, 0, 2]), /too large to hold/],
    ])
      await refuses(loadTrack(csv("x,y,width", lines)), message);
    await refuses(loadTrack(csv("x,y,width", rows), { pixelsPerMeter: 1 }), /too coarse/);
  });

  itWithData("of F1TENTH's has the length of its points", async () => {
    assertNear((await loadTrack(dataPath("f1tenth/Oschersleben_centerline.csv"))).lengthM, 260.7, 0.2);
  });
});

describe("a race line", () => {
  const rows = stadium
    .places(0.5)
    .reverse()
    .map((alongM) => [...stadium.at(alongM), 36 + alongM]);

  it("keeps its points and direction, in SI units, without the repeated seam", async () => {
    const line = await loadRaceLine(csv("x,y,speed (km/h)", [...rows, rows[0]]));
    assert.deepEqual(
      [...line.x],
      rows.map(([x]) => x),
    );
    assert.deepEqual(
      [...line.y],
      rows.map(([, y]) => y),
    );
    assertNear(line.speed.at(-1), 10, 1e-12);
  });

  it("names what is wrong with it", async () => {
    await refuses(loadRaceLine(csv("x,y,speed (furlongs)", rows)), /"furlongs", which is not a known unit/);
    await refuses(loadRaceLine(csv("x,y,speed", rows.slice(0, 80))), /does not close/);
    await refuses(loadRaceLine(csv("x,y,speed", rows.with(0, [0, 0, -1]))), /line 2.*cannot be negative/);
  });

  itWithData("of F1TENTH's lies on its track", async function () {
    this.timeout(60_000);
    const { x, y, speed } = await loadRaceLine(dataPath("f1tenth/Spielberg_raceline.csv"));
    const track = await loadTrack(dataPath("f1tenth/Spielberg_centerline.csv"));
    assert.deepEqual([x[0], x.at(-1), speed[0]], [-0.0440806, 0.1490644, 8]);
    assert.ok(x.every((_, at) => track.costAt(x[at], y[at]) < 1));
  });
});
