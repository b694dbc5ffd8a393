const assert = require("node:assert/strict");
const { Random } = require("../../dist/base/random.js");
const { SimulatedLidar } = require("../../dist/sim/lidar.js");
const { RayCaster } = require("../../dist/sim/ray-caster.js");
const { assertNear } = require("../support/index.js");

/** Every occupied cell is tried as a square. */
function bruteForceM({ columns, cells, cellM, x, y, yaw }, from, angle) {
  const turned = (east, north) => [
    Math.cos(yaw) * east + Math.sin(yaw) * north,
    Math.cos(yaw) * north - Math.sin(yaw) * east,
  ];
  const [start, way] = [turned(from.x - x, from.y - y), turned(Math.cos(angle), Math.sin(angle))];
  let nearestM = Infinity;
  for (const [cell, value] of cells.entries()) {
    if (value !== 1) continue;
    const spans = [cell % columns, Math.floor(cell / columns)].map((index, axis) =>
      [index, index + 1].map((face) => (face * cellM - start[axis]) / way[axis]).sort((a, b) => a - b),
    );
    const [enters, leaves] = [Math.max(spans[0][0], spans[1][0], 0), Math.min(spans[0][1], spans[1][1])];
    if (enters <= leaves) nearestM = Math.min(nearestM, enters);
  }
  return nearestM;
}

describe("the simulated lidar", () => {
  // The faces of the walls are at x = ±4 and y = ±2.
  const room = { columns: 82, rows: 42, cellM: 0.1, x: -4.1, y: -2.1, yaw: 0 };
  room.cells = Uint8Array.from({ length: 82 * 42 }, (_, cell) =>
    [0, 81].includes(cell % 82) || cell < 82 || cell >= 82 * 41 ? 1 : 0,
  );
  const compass = { beams: 4, angleMinRad: 0, angleStepRad: Math.PI / 2, sweepS: 0, noiseM: 0, rangeM: 30 };
  const centred = { position: [0, 0, 0], yawDeg: 0, upsideDown: false, latencyS: 0 };
  const lidarAt = (pose, mounting, scanner, seed) => {
    const lidar = new SimulatedLidar(room, { ...centred, ...mounting }, { ...compass, ...scanner }, seed);
    lidar.place(0, { x: 0, y: 0, yaw: 0, ...pose });
    return lidar;
  };
  const assertRanges = ({ rangesM }, expected) => {
    for (const [beam, rangeM] of expected.entries()) assertNear(rangesM[beam], rangeM, 1e-5);
  };

  it("meets the same cell faces as brute force does, on turned maps too", () => {
    const random = new Random(1);
    for (const [yaw, density] of [
      [0, 0.01],
      [0.7, 0.003],
      [-2, 0.2],
    ]) {
      const cells = Uint8Array.from({ length: 60 * 45 }, () =>
        random.uniform() < density ? 1 : 2 * Math.round(random.uniform()),
      );
      const walls = { columns: 60, rows: 45, cells, cellM: 0.07, x: 3, y: -8, yaw };
      const caster = new RayCaster(walls);
      for (let ray = 0; ray < 400; ray++) {
        const [along, up] = [random.uniform(0, 60 * 0.07), random.uniform(0, 45 * 0.07)];
        const x = 3 + along * Math.cos(yaw) - up * Math.sin(yaw);
        const y = -8 + along * Math.sin(yaw) + up * Math.cos(yaw);
        const angle = ray % 4 === 0 ? yaw + (ray * Math.PI) / 16 : random.uniform(-4, 4);
        const found = caster.distanceM(x, y, Math.cos(angle), Math.sin(angle));
        assertNear(Math.min(found, 99), Math.min(bruteForceM(walls, { x, y }, angle), 99), 1e-9);
      }
    }
  });

  it("looks from where it is mounted", () => {
    const pose = { x: 1, y: 0.5, yaw: Math.PI / 2 };
    assertRanges(lidarAt(pose).scan(), [1.5, 5, 2.5, 3]);
    assertRanges(lidarAt(pose, { position: [0.3, 0.1, 0] }).scan(), [1.2, 4.9, 2.8, 3.1]);
    assertRanges(lidarAt(pose, { yawDeg: 90 }).scan(), [5, 2.5, 3, 1.5]);
    assertRanges(lidarAt(pose, { yawDeg: 90, upsideDown: true }).scan(), [5, 1.5, 3, 2.5]);
  });

  it("has no return past its range, inside a wall or off the map", () => {
    assertRanges(lidarAt({}, {}, { rangeM: 3 }).scan(), [0, 2, 0, 2]);
    for (const x of [4.05, 9, Number.NaN])
      assertRanges(lidarAt({ x }, {}, { noiseM: 1 }).scan(), [0, 0, 0, 0]);
  });

  it("takes each beam from where the car was at its instant", () => {
    const lidar = lidarAt({}, { latencyS: 0.1 }, { sweepS: 0.3 });
    for (let step = 1; step <= 25; step++)
      lidar.follow(0.04 * step, { x: 0.08 * step, y: 0.04 * step, yaw: 0 });
    assertRanges(lidar.scan(), [4 - 2 * 0.6, 2 - 0.7, 4 + 2 * 0.8, 2 + 0.9]);
    lidar.place(1, { x: -1, y: 0, yaw: 0 });
    assertRanges(lidar.scan(), [5, 2, 3, 2]);
  });

  it("sees obstacles in front of the walls, and not behind them", () => {
    const obstacles = [
      { x: 2, y: 0.3, radiusM: 0.5 },
      { x: 0, y: 3, radiusM: 0.5 },
    ];
    assertRanges(lidarAt().scan(obstacles), [1.6, 2, 4, 2]);
  });

  it("has noise of the size asked for, which follows the seed", () => {
    const scan = (seed) =>
      lidarAt({}, {}, { beams: 4000, angleStepRad: 0, noiseM: 0.02 }, seed).scan().rangesM;
    assertNear(Math.sqrt(scan(1).reduce((sum, rangeM) => sum + (rangeM - 4) ** 2, 0) / 4000), 0.02, 0.001);
    assert.deepEqual(scan(1), scan(1));
    assert.notDeepEqual(scan(1), scan(2));
  });
});
