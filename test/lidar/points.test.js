const assert = require("node:assert/strict");
const { pointsOf } = require("../../dist/lidar/points.js");
const { lidarSettingsSchema } = require("../../dist/lidar/settings.js");
const { WallMap } = require("../../dist/lidar/wall-map.js");

describe("a scan's furthest beams", () => {
  /** The furthest point of a scan of a round room, with some beams through its door. */
  function furthestM(beams, rangeM) {
    const rangesM = Float32Array.from({ length: 360 }, (_, beam) =>
      beam < beams ? rangeM + 0.02 * Math.sin(beam) : 4,
    );
    const points = pointsOf(
      { angleMinRad: 0, angleStepRad: 0.01, sweepS: 0, rangesM },
      lidarSettingsSchema.parse({}),
    );
    return Math.round(Math.max(...points.map(({ x, y }) => Math.hypot(x, y))));
  }

  it("are no returns when many give a simulator's greatest range", () => {
    assert.deepEqual([furthestM(8, 30), furthestM(100, 10)], [4, 4]);
  });

  it("are kept when they are few, near, or at no whole number of metres", () => {
    assert.deepEqual([furthestM(7, 30), furthestM(100, 8), furthestM(100, 12.3)], [30, 8, 12]);
  });
});

describe("a wall one cell thick", () => {
  it("is hit on the side that the beam came from, even by one that ends just past it", () => {
    const cells = Uint8Array.from({ length: 1600 }, (_, cell) => Number(cell % 40 === 20));
    const map = new WallMap({ columns: 40, rows: 40, cells, cellM: 0.05, x: 0, y: 0, yaw: 0 });
    const hitAt = (x, beamX) => map.x[map.faceHit(x, 1, beamX, 0)].toFixed(3);
    assert.deepEqual([hitAt(1.09, 1), hitAt(0.96, -1)], ["1.000", "1.050"]);
  });
});
