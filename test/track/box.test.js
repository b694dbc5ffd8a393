const assert = require("node:assert/strict");
const fc = require("fast-check");
const { cornersOf, distanceToBox, gapBetween, rayToBox } = require("../../dist/track/geometry/box.js");
const { CAR, edgesOf, reachOf, touch } = require("../support/bodies.js");
const { assertNear } = require("../support/index.js");

const SIZE = { lengthM: CAR.lengthM, widthM: CAR.widthM };
const within = (limit) => fc.integer({ min: -1e4, max: 1e4 }).map((step) => (limit * step) / 1e4);
const boxes = fc
  .record({ x: within(0.5), y: within(0.5), yaw: within(4) })
  .map((pose) => ({ ...pose, ...SIZE }));
const SEEDED = { seed: 1, numRuns: 2000 };

describe("boxes", () => {
  it("have a gap below zero exactly when their edges cross, and never one above their distance", () => {
    const property = fc.property(boxes, boxes, (a, b) => {
      const gapM = gapBetween(a, b);
      fc.pre(Math.abs(gapM) > 1e-6 && a.yaw !== b.yaw);
      assert.equal(gapM < 0, touch(a, b));
      for (const { x, y } of cornersOf(a)) assert.ok(gapM <= distanceToBox(b, x, y) + 1e-9);
    });
    fc.assert(property, SEEDED);
  });

  it("stop a ray where it first crosses an edge", () => {
    const property = fc.property(boxes, within(0.8), within(0.9), (box, y, angle) => {
      const ray = [-1, y, Math.cos(angle), Math.sin(angle)];
      const [found, expected] = [rayToBox(box, ...ray), reachOf(edgesOf(box), ...ray)];
      if (expected === Infinity) assert.equal(found, Infinity);
      else assertNear(found, expected, 1e-6);
    });
    fc.assert(property, SEEDED);
  });

  it("stop a ray along either axis, unless it passes beside or leads away", () => {
    const box = { x: 0, y: 0, yaw: 0, lengthM: 2, widthM: 1 };
    const rays = [
      [-3, 0, 1, 0],
      [0, 3, 0, -1],
      [-3, 0.6, 1, 0],
      [1.1, 3, 0, -1],
      [3, 0, 1, 0],
    ];
    assert.deepEqual(
      rays.map((ray) => rayToBox(box, ...ray)),
      [2, 2.5, Infinity, Infinity, Infinity],
    );
  });
});
