// The room to the walls and the line that `race` follows, against shapes whose geometry is known.
const assert = require("node:assert/strict");
const fc = require("fast-check");
const { sampleGrid } = require("../../dist/base/grid.js");
const { loadTrack } = require("../../dist/index.js");
const { clearanceOf } = require("../../dist/track/geometry/clearance.js");
const { curvaturesOf, drivingLine } = require("../../dist/track/geometry/driving-line.js");
const { ringTrack } = require("../sim/support.js");
const { assertNear } = require("../support/index.js");
const { centreLineFile, course, locator } = require("./shapes.js");

function gridOf(columns, rows, widthM, heightM, valueAt) {
  const values = Float32Array.from({ length: columns * rows }, (_, cell) =>
    valueAt(
      (((cell % columns) + 0.5) * widthM) / columns,
      ((Math.floor(cell / columns) + 0.5) * heightM) / rows,
    ),
  );
  return { columns, rows, xMin: 0, xMax: widthM, yMin: 0, yMax: heightM, values };
}

function pointsOf({ x, y }) {
  return Array.from(x, (_, at) => [x[at], y[at]]);
}

function lineOn(track, needs) {
  return drivingLine(track.centreLine, { clearance: clearanceOf(track.map), ...needs });
}

describe("the clearance map", () => {
  it("gives the metres to a ring's nearer edge, below zero off the track", () => {
    const clearance = clearanceOf(ringTrack(5, 1).map);
    for (let angle = 0; angle < 6.28; angle += 0.13) {
      for (const radiusM of [2.5, 3.9, 4.05, 4.6, 5.3, 5.98, 6.1, 7.5]) {
        const foundM = sampleGrid(clearance, radiusM * Math.cos(angle), radiusM * Math.sin(angle));
        // Half a cell.
        assertNear(foundM, 1 - Math.abs(radiusM - 5), 0.033, `the room at ${radiusM} m and ${angle} rad`);
      }
    }
  });

  it("is within a cell of a search of every cell, among posts and at the map's border", () => {
    const post = fc.tuple(...[400, 300, 40].map((max) => fc.integer({ min: 5, max }).map((cm) => cm / 100)));
    const property = fc.property(fc.array(post, { maxLength: 6 }), (posts) => {
      const isWall = (x, y) => posts.some(([px, py, radiusM]) => Math.hypot(x - px, y - py) < radiusM);
      const map = gridOf(40, 30, 4, 3, (x, y) => (isWall(x, y) ? 2.5 : 0.3));
      const centres = Array.from(map.values, (h, cell) => [cell % 40, Math.floor(cell / 40), h > 1]);
      clearanceOf(map).values.forEach((foundM, cell) => {
        const [column, row, isOff] = centres[cell];
        let cells = isOff ? Infinity : Math.min(column + 1, row + 1, 40 - column, 30 - row);
        for (const other of centres)
          if (other[2] !== isOff) cells = Math.min(cells, Math.hypot(other[0] - column, other[1] - row));
        assert.equal(foundM < 0, isOff);
        assertNear(Math.abs(foundM), 0.1 * (cells - 0.5), 0.1, `the room at cell ${column}, ${row}`);
      });
    });
    fc.assert(property, { seed: 1, numRuns: 6 });
  });
});

describe("the driving line", () => {
  it("has a circle's curvature, positive to the left", () => {
    const { x, y } = ringTrack(5, 1).centreLine;
    for (const curvature of curvaturesOf({ x, y })) assertNear(curvature, 0.2, 1e-4);
    for (const curvature of curvaturesOf({ x: y, y: x })) assertNear(curvature, -0.2, 1e-4);
  });

  it("keeps its room, and goes all the way round fingers with thin walls between them", async () => {
    const share = fc.integer({ min: 0, max: 100 }).map((percent) => percent / 100);
    const property = fc.asyncProperty(share, share, share, share, async (wide, thick, long, agile) => {
      const halfWidthM = 0.5 + 0.7 * wide;
      const [radiusM, fingerM] = [halfWidthM + 0.05 + 0.1 * thick, 3 + 5 * long];
      const shape = course(
        ...[fingerM + 3, [radiusM, 180], fingerM, [radiusM, -180]],
        ...[fingerM, [radiusM, 180], fingerM + 3, [3 * radiusM, 180]],
      );
      const track = await loadTrack(centreLineFile(shape, 2 * halfWidthM, 0.1));
      const line = lineOn(track, { halfWidthM, roomM: 0.25, turnRadiusM: 0.4 + agile });
      const locate = locator(shape, 1.5);
      const places = pointsOf(line).map(([x, y]) => locate(x, y));
      let drivenM = 0;
      for (const [at, { alongM, apartM }] of places.entries()) {
        assert.ok(apartM < halfWidthM - 0.18, `It is ${halfWidthM - apartM} m from a wall.`);
        const stepM = (alongM - places.at(at - 1).alongM + shape.lengthM) % shape.lengthM;
        assert.ok(stepM < 2 * radiusM, `It skips ${stepM} m.`);
        drivenM += stepM;
      }
      assertNear(drivenM, shape.lengthM, 1e-6, "the way that it covers");
    });
    await fc.assert(property, { seed: 1, numRuns: 6 });
  });

  it("opens a hairpin that is too tight on the centre line, nearly as far as its walls allow", async () => {
    const track = await loadTrack(centreLineFile(course(8, [1.1, 180], 8, [1.1, 180]), 2, 0.1));
    const line = lineOn(track, { halfWidthM: 1, roomM: 0.2, turnRadiusM: 1.7 });
    const tightestM = 1 / Math.max(...curvaturesOf(line).map(Math.abs));
    // No half turn between the outer walls is wider than 1.1 + 1 − 0.2 m.
    assert.ok(tightestM > 1.6 && tightestM <= 1.9, `Its radius is ${tightestM} m.`);
  });
});
