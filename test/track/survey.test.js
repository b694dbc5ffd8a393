const assert = require("node:assert/strict");
const { LocalFrame } = require("../../dist/base/geodesy.js");
const { mean } = require("../../dist/base/math.js");
const { readNpz, writeNpz } = require("../../dist/base/npz.js");
const { Random } = require("../../dist/base/random.js");
const { fitSurface } = require("../../dist/track/geometry/spline.js");
const { loadTrack } = require("../../dist/track/load.js");
const { assertNear, dataPath, itWithData, scratchFile } = require("../support");
const { assertMatches, course, csv, hairpins, refuses, stadium, surveyFiles, walk } = require("./shapes");

describe("a survey", function () {
  this.timeout(60_000);
  const inner = walk(stadium, 1.5);
  const outer = walk(stadium, -1.5, { seed: 2, laps: -1.2, fromM: 20 });

  it("may be noisy and uneven, overlap its start, and run either way round", async () => {
    const track = await loadTrack(surveyFiles(inner, outer));
    assertMatches(track, stadium, 3, 0.04);
    assertNear(track.costAt(7, -3), 2, 0.05, "h a half-width past the edge");
    assert.equal(track.costAt(7, 5), 2.5);
    assert.deepEqual(track.warnings, []);
  });

  for (const [title, options, tolerance] of [
    ["with 15 cm of noise", { noiseM: 0.15, points: 8000 }, 0.1],
    ["of three laps", { laps: 3.2 }, 0.04],
    ["that stops short of its start", { laps: 0.98 }, 0.06],
    ["of a few cones", { points: 70, laps: 1, noiseM: 0.01 }, 0.06],
  ]) {
    it(`is read ${title}`, async () => {
      const edges = [walk(stadium, 1.5, options), walk(stadium, -1.5, { ...options, seed: 2 })];
      assertMatches(await loadTrack(surveyFiles(...edges)), stadium, 3, tolerance);
    });
  }

  it("averages laps that disagree", async () => {
    const twice = [...walk(stadium, 1.4, { laps: 1 }), ...walk(stadium, 1.6, { laps: 1, seed: 3 })];
    assertMatches(await loadTrack(surveyFiles(twice, outer)), stadium, 3, 0.05);
  });

  it("leaves out a receiver's glitches and the walk from the pits", async () => {
    const glitches = inner.map(([x, y], at) => (at % 500 < (at < 1000 ? 3 : 30) ? [x + 4, y - 900] : [x, y]));
    const [x, y] = outer[0];
    const approach = Array.from({ length: 100 }, (_, step) => [x + 0.05 * (100 - step), y]);
    const track = await loadTrack(surveyFiles(glitches, [...approach, ...outer]));
    assertMatches(track, stadium, 3, 0.1);
    assert.match(track.warnings[0], /left out 126 of the points/);
  });

  it("keeps apart the stretches of a hairpin that pass 10 cm from each other", async () => {
    const shape = hairpins(1.05);
    const track = await loadTrack(surveyFiles(walk(shape, 1), walk(shape, -1, { seed: 2 })));
    assertMatches(track, shape, 2, 0.12);
    for (let x = 8; x < 15; x += 0.1) assert.ok(track.costAt(x, 6.05) > 1.1, `no wall at x = ${x}`);
  });

  it("cuts the curl from an edge that was drawn as the offset of a tight corner", async () => {
    const shape = course(12, [0.3, 90], 8, [0.3, 90], 12, [0.3, 90], 8, [0.3, 90]);
    const edges = [1.5, -1.5].map((leftM) => shape.places(0.05).map((alongM) => shape.at(alongM, leftM)));
    const track = await loadTrack(surveyFiles(...edges));
    assertNear(track.costAt(10.8, 1.5), 1, 0.1, "h at the inner corner");
    assert.ok(track.costAt(11.3, 1) < 0.7 && track.costAt(11.6, 1.5) < 0.7);
  });

  it("keeps the corners of edges given as four points each", async () => {
    const box = (x, y) => [
      [-x, -y],
      [x, -y],
      [x, y],
      [-x, y],
    ];
    const track = await loadTrack(surveyFiles(box(8, 3), box(10, 5)));
    for (const [x, y, cost] of [
      [0, 4, 0],
      [0, 5, 1],
      [7, 3, 1],
      [9, -2, 0],
      [9.5, 5, 1],
    ])
      assertNear(track.costAt(x, y), cost, 0.05, `h at ${x}, ${y}`);
  });

  it("may be one file with a side column, in UTM", async () => {
    const move = ([x, y]) => [x + 741_234.5, y + 3_741_234.5];
    const rows = [
      ...outer.map((point) => ["Outer", ...move(point)]),
      ...inner.map((point) => ["inner", ...move(point)]),
    ];
    assertMatches(await loadTrack(csv("side,easting,northing", rows)), stadium, 3, 0.04, move);
  });

  it("may be AutoRally's npz with named edges", async () => {
    const file = scratchFile("edges.npz", "");
    const column = (edge, axis) => ({
      shape: [edge.length],
      values: Float64Array.from(edge, (point) => point[axis]),
    });
    const arrays = {
      X_in: column(inner, 0),
      Y_in: column(inner, 1),
      X_out: column(outer, 0),
      Y_out: column(outer, 1),
    };
    writeNpz(file, new Map(Object.entries(arrays)));
    assertMatches(await loadTrack(file), stadium, 3, 0.04);
    writeNpz(file, new Map(Object.entries(arrays).slice(0, 3)));
    await refuses(loadTrack(file), /Y_out must be there/);
  });

  describe("in latitude and longitude", () => {
    const atlanta = { lat: 33.78, lon: -84.4, alt: 290 };
    const degrees = (edge, origin = atlanta) => {
      const frame = new LocalFrame(origin);
      return edge.map(([x, y]) => frame.toGeodetic({ x, y, z: 0 })).map(({ lat, lon }) => [lat, lon]);
    };
    const files = (header, origin) => surveyFiles(degrees(inner, origin), degrees(outer, origin), header);

    it("lies east and north of the origin, which it keeps", async () => {
      const track = await loadTrack(files("Latitude (deg),Longitude (deg)"), { origin: [33.78, -84.4, 290] });
      assertMatches(track, stadium, 3, 0.04);
      assert.deepEqual(track.origin, atlanta);
    });

    it("takes its first point as the origin when given none", async () => {
      const track = await loadTrack(files("lat,lon"));
      assert.deepEqual([track.origin.lat, track.origin.lon], degrees(inner)[0]);
      assertMatches(track, stadium, 3, 0.04, ([x, y]) => [x - inner[0][0], y - inner[0][1]]);
    });

    it("names the two being mixed up, however that shows", async () => {
      await refuses(loadTrack(files("lon,lat", { lat: 37.4, lon: -122.1, alt: 0 })), /line 2.*swapped/);
      await refuses(loadTrack(files("lon,lat")), /latitude and longitude seem swapped/);
      await refuses(loadTrack(files("lon,lat", { lat: 48.1, lon: 11.6, alt: 0 })), /seem swapped/);
      await refuses(loadTrack(files("lon,lat"), { origin: atlanta }), /are swapped/);
      await refuses(loadTrack([files("lat,lon")[0], files("lon,lat")[1]]), /are swapped/);
    });

    it("refuses degrees called metres, a mixture, and a far origin", async () => {
      await refuses(loadTrack(files("x,y")), /name the columns lat and lon/);
      await refuses(loadTrack([files("lat,lon")[0], csv("x,y", outer)]), /one edge is in degrees/);
      await refuses(loadTrack(files("lat,lon"), { origin: [0, 0, 0] }), /Give an origin beside the track/);
    });
  });

  it("names what is wrong with its edges", async () => {
    const shifted = (dx) => inner.map(([x, y]) => [x + dx, y]);
    const random = new Random(1);
    const shuffled = inner
      .map((point) => [random.uniform(), point])
      .sort((a, b) => a[0] - b[0])
      .map(([, point]) => point);
    for (const [edges, message] of [
      [[outer, inner], /edges are swapped/],
      [[shifted(4), outer], /edges cross near/],
      [[shifted(400), outer], /different places/],
      [[inner, inner], /lie on each other/],
      [[walk(stadium, 1.5, { laps: 0.8 }), outer], /inner edge does not close/],
      [[inner, walk(stadium, -1.5, { laps: 0.5 })], /outer edge does not close/],
      [[shuffled, outer], /in their order/],
      [[inner.slice(0, 2), outer], /has 2 points/],
      [[inner, outer].map((edge) => edge.map(([x, y]) => [1000 * x, 1000 * y])), /too large to hold/],
    ])
      await refuses(loadTrack(surveyFiles(...edges)), message);
    await refuses(loadTrack(csv("side,x,y", ["left,1,2"])), /line 2.*"inner" or "outer"/);
    await refuses(loadTrack(csv("x,y", inner)), /second file for its outer edge/);
  });

  itWithData("of Marietta gives AutoRally's own map", async () => {
    const file = dataPath("autorally/marietta_track_boundaries.npz");
    const track = await loadTrack(file);
    const arrays = readNpz(file);
    const onEdge = [0, 2].flatMap((key) => {
      const [x, y] = [key, key + 1].map((index) => arrays.get(`arr_${index}`).values);
      return Array.from(x, (_, at) => Number(Math.abs(track.costAt(x[at], y[at]) - 1) <= 0.1));
    });
    assert.ok(mean(onEdge) >= 0.95, `${mean(onEdge)} of the points are on the edge`);
    const theirs = await loadTrack(dataPath("autorally/marietta_track_data.txt"));
    const differences = [];
    for (let x = -20; x < 15; x += 0.1) {
      for (let y = -25; y < 10; y += 0.1)
        if (theirs.costAt(x, y) <= 1) differences.push(Math.abs(track.costAt(x, y) - theirs.costAt(x, y)));
    }
    assert.ok(mean(differences) < 0.1, `the mean difference is ${mean(differences)}`);
  });
});

describe("the spline surface", () => {
  it("recovers a cubic from noisy points, and stays at zero away from them", () => {
    const random = new Random(1);
    const cubic = (x, y) => 0.02 * x ** 3 - 0.1 * x * y + 0.3;
    const [x, y] = [0, 1].map(() => Float64Array.from({ length: 8000 }, () => random.uniform(0, 4)));
    const targets = x.map((_, at) => cubic(x[at], y[at]) + 0.1 * random.normal());
    const spline = fitSurface({ xMin: 0, xMax: 12, yMin: 0, yMax: 4 }, 1, { x, y }, targets, 0.01);
    for (const point of [
      [1, 1],
      [2.5, 0.7],
      [3.3, 3.1],
    ])
      assertNear(spline(...point), cubic(...point), 0.02);
    assert.equal(spline(10, 2), 0);
  });
});
