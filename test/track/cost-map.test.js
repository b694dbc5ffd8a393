const assert = require("node:assert/strict");
const fs = require("node:fs");
const path = require("node:path");
const fc = require("fast-check");
const { clamp } = require("../../dist/base/math.js");
const { readNpz, writeNpz } = require("../../dist/base/npz.js");
const { loadTrack } = require("../../dist/track/load.js");
const { saveTrack } = require("../../dist/track/saved.js");
const { assertNear, dataPath, itWithData, scratch, scratchFile } = require("../support");
const { assertMatches, centreLineFile, csv, hairpins, refuses, stadium } = require("./shapes");

/** The stadium, 3 m wide, as a text map of `costOf(h)`. */
function textMap(costOf = (h) => Math.min(h, 2.5), [dx, dy] = [0, 0]) {
  const costs = Array.from({ length: 340 * 200 }, (_, cell) => {
    const [x, y] = [((cell % 340) + 0.5) / 10 - 10, (Math.floor(cell / 340) + 0.5) / 10 - 5];
    return costOf(Math.abs(Math.hypot(x - clamp(x, 0, 14), y - 5) - 5) / 1.5).toFixed(4);
  });
  return scratchFile("track_data.txt", `${dx - 10} ${dx + 24} ${dy - 5} ${dy + 15} 10 ${costs.join(" ")} `);
}

function npz(arrays) {
  const file = path.join(scratch(), "map.npz");
  const entry = (array) =>
    array.shape ? array : { shape: [array.length], values: Float32Array.from(array) };
  writeNpz(file, new Map(Object.entries(arrays).map(([key, array]) => [key, entry(array)])));
  return file;
}

const tiny = { xBounds: [1, 4], yBounds: [-1, 1], pixelsPerMeter: [1], channel0: [0, 0.5, 1, 1.5, 2, 2.5] };

describe("an AutoRally cost map", function () {
  this.timeout(60_000);

  it("has its first row at yMin and its values at the cells' centres", async () => {
    for (const file of [
      npz(tiny),
      scratchFile("map.txt", "\ufeff1 4 -1 1 1\r\n0 5e-1 1\r\n1,5 2.0 2.5\r\n"),
    ]) {
      const track = await loadTrack(file);
      const points = [
        [1.5, -0.5],
        [3.5, -0.5],
        [1.5, 0.5],
        [2, 0],
        [99, 99],
      ];
      assert.deepEqual(
        points.map((point) => track.costAt(...point)),
        [0, 1, 1.5, 1, 2.5],
      );
    }
  });

  it("reads any number as JavaScript does", () =>
    fc.assert(
      fc.asyncProperty(
        fc.array(fc.double({ min: 0, max: 2.5, noNaN: true }), { minLength: 3, maxLength: 3 }),
        async (costs) => {
          const { map } = await loadTrack(scratchFile("map.txt", `0 2 0 2 1 2.5 ${costs.join(" ")}`));
          assert.deepEqual(map.values, Float32Array.of(2.5, ...costs));
        },
      ),
      { seed: 1, numRuns: 50 },
    ));

  it("gets a centre line and a start on a straight, also in UTM", async () => {
    const offset = [741_234.37, 3_741_234.81];
    const track = await loadTrack(textMap(undefined, offset));
    assertMatches(track, stadium, 3, 0.04, ([x, y]) => [x + offset[0], y + offset[1]]);
    const { x, y, yaw } = track.startPose("ccw");
    assert.ok(track.costAt(x + 3 * Math.cos(yaw), y + 3 * Math.sin(yaw)) < 0.1);
    assert.deepEqual(track.warnings, []);
  });

  for (const [title, costOf, edgeValue] of [
    ["21 times the usual", (h) => 21 * Math.min(h, 2.5), 21],
    ["0.2 times the usual", (h) => 0.2 * Math.min(h, 2.5), 0.2],
    ["on top of a steep ramp", (h) => 0.15 + 0.7 * h + 24 * clamp((h - 0.6) / 0.5, 0, 1), 20],
  ]) {
    it(`is brought to 1 at an edge ${title}`, async () => {
      const file = textMap(costOf);
      const guessed = await loadTrack(file);
      assertMatches(guessed, stadium, 3, 0.08);
      assert.match(guessed.warnings[0], /was taken as the cost at the track's edge/);
      const told = await loadTrack(file, { edgeValue });
      assertMatches(told, stadium, 3, 0.08);
      assert.deepEqual(told.warnings, []);
    });
  }

  for (const [title, costOf] of [
    ["with no cap", (h) => h],
    ["with 100 off the track", (h) => (h > 1 ? 100 : h)],
    ["clipped at 1", (h) => Math.min(h, 1)],
    ["that is signed", (h) => -Math.min(h, 2.5)],
  ]) {
    it(`keeps its edge at 1 ${title}`, async () => {
      const track = await loadTrack(textMap(costOf));
      assertMatches(track, stadium, 3, 0.04);
      assert.ok(track.costAt(7, -1.7) > 1);
    });
  }

  it("with no loop serves a controller, and says so when asked for a lap", async () => {
    const track = await loadTrack(npz({ ...tiny, channel0: [0, 0, 0, 0, 0, 0] }));
    assert.equal(track.costAt(2, 0), 0);
    assert.throws(() => track.startPose("ccw"), { name: "InputError", message: /does not close/ });
  });

  it("is refused when cut off or misshapen", async () => {
    for (const [text, message] of [
      ["1 4 -1", /cut off/],
      ["1 4 -1 1 1 0 0 0 0", /has 4 costs.*3 × 2.*cut off/],
      ["1 4 -1 1 1 0 0 0 0 0 0 0", /has 7 costs/],
      ["4 1 -1 1 1 0 0 0 0 0 0", /lower bound must come first/],
      ["1 4 -1 1 0 0 0 0 0 0 0", /make no map/],
      ["1 4 -1 1 1 0 0 0 0 nan 0", /row 1, column 1 is "nan"/],
      ["0 1e5 0 1e5 20 0", /too large to hold/],
      ["", /is empty/],
    ])
      await refuses(loadTrack(scratchFile("map.txt", text)), message);
    const { yBounds: _, ...unbounded } = tiny;
    for (const [arrays, message] of [
      [unbounded, /yBounds is missing/],
      [{ ...tiny, channel0: [0, 1] }, /has 2 costs/],
      [{ ...tiny, channel0: [0, 1, 2, Infinity, 0, 0] }, /row 1, column 0/],
      [{ ...tiny, channel0: { shape: [3, 2], values: new Float32Array(6) } }, /shape \(3, 2\)/],
      [{ W: [1] }, /is not a track/],
    ])
      await refuses(loadTrack(npz(arrays)), message);
  });

  itWithData("of Marietta is read as it is, and runs counter-clockwise through (0, 0)", async () => {
    const file = dataPath("autorally/marietta_track_data.txt");
    const track = await loadTrack(file);
    const costs = Float32Array.from(fs.readFileSync(file, "utf8").trim().split(" ").slice(5));
    assert.ok(costs.every((cost, cell) => cost === track.map.values[cell]));
    assertNear(track.project(0, 0).headingRad, 2.35, 0.15);
  });
});

describe("a saved track", function () {
  this.timeout(60_000);
  const save = (track) => {
    const file = path.join(scratch(), "saved.npz");
    saveTrack(file, track);
    return file;
  };

  it("loads as it was, and AutoRally works out its size", async () => {
    const track = await loadTrack(centreLineFile(hairpins(1.5), 2), { origin: [48.1, 11.6, 520] });
    const file = save(track);
    assert.deepEqual({ ...(await loadTrack(file)).toData(), name: track.name }, track.toData());
    const arrays = readNpz(file);
    const side = (key) => {
      const [low, high] = arrays.get(key).values;
      return Math.trunc(Math.fround((high - low) * arrays.get("pixelsPerMeter").values[0]));
    };
    for (const channel of [0, 1, 2, 3]) {
      const { values } = arrays.get(`channel${channel}`);
      assert.ok(values instanceof Float32Array && values.length === side("xBounds") * side("yBounds"));
    }
    await refuses(
      loadTrack(file, { origin: [48.1001, 11.6, 520] }),
      /was saved with the origin 48.1,11.6,520/,
    );
  });

  it("keeps UTM coordinates to a millimetre", async () => {
    const move = ([x, y]) => [x + 741_234.37, y + 3_741_234.81];
    const lines = stadium.places(0.4).map((alongM) => [...move(stadium.at(alongM)), 3]);
    for (const source of [csv("x,y,width", lines), textMap(undefined, move([0, 0]))]) {
      const track = await loadTrack(save(await loadTrack(source)));
      assertNear(track.costAt(...move([7, -0.75])), 0.5, 0.001 / 1.5);
      assertMatches(track, stadium, 3, 0.04, move);
    }
  });

  it("of version 1 opens, and one of a later version is refused", async () => {
    const file = path.join(__dirname, "fixtures/ring-v1.npz");
    const track = await loadTrack(file);
    assertNear(track.lengthM, 4 * Math.PI, 0.05);
    assertNear(track.costAt(500_002.5, 4_000_000), 0.5, 0.02);
    assert.deepEqual(track.origin, { lat: 48.1, lon: 11.6, alt: 520 });
    await refuses(
      loadTrack(npz({ ...Object.fromEntries(readNpz(file)), version: [2] })),
      /version 2.*Update mppi/,
    );
  });
});
