const assert = require("node:assert/strict");
const fs = require("node:fs");
const path = require("node:path");
const fc = require("fast-check");
const { encode } = require("fast-png");
const { sampleGrid } = require("../../dist/base/grid.js");
const { Random } = require("../../dist/base/random.js");
const { readImage } = require("../../dist/track/formats/image.js");
const { cellDistance, nearestMarked } = require("../../dist/track/geometry/cells.js");
const { loadTrack } = require("../../dist/track/load.js");
const { loadMap } = require("../../dist/track/load-map.js");
const { assertNear, dataPath, itWithData, scratchFile } = require("../support");
const { assertMatches, hairpins, locator, refuses, rosMap } = require("./shapes");

const [FREE, UNKNOWN, WALL] = [254, 205, 0];

describe("an occupancy map", function () {
  this.timeout(60_000);
  const shape = hairpins(0.85);
  const locate = locator(shape, 1.6);
  const frame = { columns: 600, rows: 340, origin: [-8.5, -2.5, 0] };

  /** An indoor loop 1.5 m wide, whose hairpin has 0.2 m of wall. `beyond` is what lies behind the walls. */
  function indoors({ beyond = UNKNOWN, gapM = 0, speckle = 0, dropout = 0 } = {}) {
    const random = new Random(1);
    return (x, y) => {
      const { alongM, apartM } = locate(x, y);
      const inGap = alongM % 7 < gapM;
      let shade = apartM < 0.75 || (inGap && apartM < 1.5) ? FREE : beyond;
      if (apartM >= 0.75 && apartM < 0.83 && !inGap && random.uniform() >= dropout) shade = WALL;
      if (shade === FREE && random.uniform() < speckle) shade = random.uniform() < 0.7 ? WALL : UNKNOWN;
      return shade;
    };
  }

  it("puts the edge at the walls, and gives the car a size", async () => {
    const track = await loadTrack(rosMap(indoors(), frame));
    assertMatches(track, shape, 1.5, 0.12);
    assert.deepEqual(track.defaultBody, { lengthM: 0.55, widthM: 0.3, marginM: 0.05 });
    assert.ok(track.bodyCostAt(track.startPose("ccw")) < 0.5);
    assert.deepEqual(track.warnings, []);
  });

  for (const [title, flaws] of [
    ["speckle and gaps", { speckle: 0.01, gapM: 0.4 }],
    [
      "speckle and gaps in thin walls, with free space behind them",
      { speckle: 0.01, gapM: 0.4, beyond: FREE },
    ],
    ["walls that are only dots", { dropout: 0.6, beyond: FREE }],
  ]) {
    it(`finds the loop through ${title}`, async () => {
      const track = await loadTrack(rosMap(indoors(flaws), frame));
      assertNear(track.lengthM, shape.lengthM, 0.02 * shape.lengthM);
      for (const alongM of shape.places(0.1)) {
        assert.ok(track.costAt(...shape.at(alongM)) < 0.3, `blocked ${alongM} m along`);
        for (const leftM of [-0.87, 0.87]) {
          const beyond = [0, 0.05, 0.1].map((moreM) =>
            track.costAt(...shape.at(alongM, leftM * (1 + moreM))),
          );
          assert.ok(Math.max(...beyond) > 1, `leaks ${alongM} m along`);
        }
      }
      if (flaws.speckle) assert.match(track.warnings.join(), /taken for speckle/);
    });
  }

  it("follows a turned origin, negate and Nav2's threshold", async () => {
    const turned = { columns: 680, rows: 600, origin: [-2, -15, 0.6], negate: 1, extra: "free_thresh: 0.25" };
    assertMatches(await loadTrack(rosMap(indoors(), turned)), shape, 1.5, 0.12);
  });

  it("goes round a box on the track", async () => {
    const clear = indoors();
    const box = (x, y) => Math.abs(x - 6) < 0.2 && Math.abs(y - 0.3) < 0.15;
    const track = await loadTrack(rosMap((x, y) => (box(x, y) ? WALL : clear(x, y)), frame));
    assert.ok(track.costAt(6, 0.3) > 1 && track.costAt(6, -0.3) < 0.2);
    assertNear(track.lengthM, shape.lengthM, 1);
  });

  it("prefers the track to the room round it, unless the start says otherwise", async () => {
    const room = (x, y) => {
      const radiusM = Math.hypot(x, y);
      const wall = Math.abs(radiusM - 3) < 0.05 || Math.abs(radiusM - 4.5) < 0.05;
      return wall || Math.max(Math.abs(x), Math.abs(y)) > 6 ? WALL : FREE;
    };
    const file = rosMap(room, { columns: 260, rows: 260, origin: [-6.5, -6.5, 0] });
    assertNear((await loadTrack(file)).lengthM, 2 * Math.PI * 3.75, 0.2);
    const outer = await loadTrack(file, { start: [5.2, 0] });
    assert.ok(outer.lengthM > 33);
    assertNear(outer.startPose("ccw").y, 0, 0.1);
  });

  it("says that a blocked track does not close", async () => {
    for (const beyond of [UNKNOWN, FREE]) {
      const clear = indoors({ beyond });
      const blocked = (x, y) => (Math.abs(x - 6) < 0.1 && Math.abs(y) < 0.8 ? WALL : clear(x, y));
      await refuses(loadTrack(rosMap(blocked, frame)), /does not close/);
    }
  });

  it("names what is wrong with its files", async () => {
    const file = rosMap(() => FREE, { columns: 9, rows: 9, origin: [0, 0, 0] });
    const image = path.join(path.dirname(file), "map.pgm");
    const yaml = fs.readFileSync(file, "utf8");
    for (const [text, message] of [
      [yaml.replace("0.05", "-1"), /line 2: resolution/],
      [yaml.replace("negate", "Negate"), /Did you mean "negate"/],
      [yaml.replace("map.pgm", "other.pgm"), /other.pgm: there is no such file/],
      [`${yaml}free_thresh: 0.9`, /must not be above occupied_thresh/],
      ["", /image is missing/],
    ]) {
      fs.writeFileSync(file, text);
      await refuses(loadTrack(file), message);
    }
    fs.writeFileSync(file, yaml);
    await refuses(loadTrack(image), /Give the map's YAML file/);
    for (const [content, message] of [
      ["P5 9 9 255\nabc", /cut off.*3 of its 9 × 9 pixels/],
      ["P5 90000 90000 255\n", /too large to hold/],
      [encode({ width: 9, height: 9, channels: 1, data: new Uint8Array(81) }).subarray(0, 45), /cut off/],
      ["GIF89a", /neither a PNG nor a PGM/],
    ]) {
      fs.writeFileSync(image, content);
      await refuses(loadTrack(file), message);
    }
  });

  itWithData("of Spielberg agrees with its centre line", async () => {
    const track = await loadTrack(dataPath("f1tenth/Spielberg_map.yaml"));
    const { centreLine, lengthM } = await loadTrack(dataPath("f1tenth/Spielberg_centerline.csv"));
    assertNear(track.lengthM, lengthM, 1);
    assert.ok(centreLine.x.every((x, at) => track.costAt(x, centreLine.y[at]) < 0.25));
  });
});

describe("a map's image", () => {
  const png = (options) => encode({ width: 2, height: 2, ...options });
  const shades = [0, 255, 255, 0];
  const files = {
    "plain PGM": "P2\n# made by hand\n2 2\n15\n0 15\n15 0\n",
    "16-bit PGM": Buffer.from("P5 2 2 1000\n\0\0\x03\xe8\x03\xe8\0\0", "latin1"),
    "16-bit PNG": png({ depth: 16, channels: 1, data: Uint16Array.from(shades, (shade) => 257 * shade) }),
    "1-bit PNG": png({ depth: 1, channels: 1, data: Uint8Array.of(0x40, 0x80) }),
    "colour PNG": png({
      channels: 4,
      data: Uint8Array.from(shades.flatMap((shade) => [shade, shade, shade, 255])),
    }),
    "palette PNG": png({
      channels: 1,
      palette: [
        [255, 255, 255],
        [0, 0, 0],
      ],
      data: Uint8Array.of(1, 0, 0, 1),
    }),
  };
  for (const [title, content] of Object.entries(files)) {
    it(`may be a ${title}`, () => {
      const { shade } = readImage(scratchFile("image", content));
      assert.deepEqual([shade(0, 0), shade(1, 0), shade(0, 1), shade(1, 1)], shades);
    });
  }
});

describe("loadMap", () => {
  const paint = (x, y) =>
    Math.hypot(x - 1, y - 2) < 0.5 ? WALL : Math.hypot(x + 1, y - 2) < 0.3 ? UNKNOWN : FREE;

  for (const origin of [
    [-3, -1, 0],
    [0, -2.2, Math.PI / 4],
  ]) {
    it(`gives occupancy and distance with the origin ${origin}`, async () => {
      const file = rosMap(paint, { columns: 120, rows: 120, origin });
      const occupancy = await loadMap(file);
      assert.deepEqual(
        [1, 0, -1].map((x) => sampleGrid(occupancy, x, 2)),
        [1, 0, 1],
      );
      const distance = await loadMap(file, { values: "distance" });
      assertNear(sampleGrid(distance, 1, 1), 0.5, 0.05);
      assert.equal(sampleGrid(distance, 1, 2), 0);
    });
  }

  it("refuses other files and options", async () => {
    await refuses(loadMap(scratchFile("a.csv", "x,y\n1,2\n")), /not a ROS map/);
    await refuses(loadMap("map.yaml", { value: "distance" }), /Did you mean "values"/);
  });

  it("finds the same nearest obstacles as a full search", () => {
    const marks = fc.array(fc.nat(13 * 9 - 1), { minLength: 1, maxLength: 12 });
    const agrees = (marked) => {
      const cells = new Uint8Array(13 * 9).map((_, cell) => marked.includes(cell));
      const least = (cell) => Math.min(...marked.map((mark) => cellDistance(cell, mark, 13)));
      return nearestMarked({ columns: 13, rows: 9, cells }).every(
        (mark, cell) => cellDistance(cell, mark, 13) === least(cell),
      );
    };
    fc.assert(fc.property(marks, agrees), { seed: 1 });
  });
});
