const assert = require("node:assert/strict");
const fc = require("fast-check");
const feeds = require("../../dist/hardware/feeds/obstacles.js");
const { opponentsSchema } = require("../../dist/vehicle/opponents.js");
const { assertNear } = require("../support");

const CAR = { x: 1, y: 2, yaw: 0.5, speedMps: 3 };
const header = (nanosec, frame_id = "map") => ({ frame_id, stamp: { sec: 1, nanosec } });
const pose = (x, y, yaw) => ({
  position: { x, y, z: 0 },
  orientation: { x: 0, y: 0, z: Math.sin(yaw / 2), w: Math.cos(yaw / 2) },
});

function assertCar(found, expected) {
  for (const [key, value] of Object.entries(expected)) assertNear(found[key], value, 1e-6, key);
}

describe("opponent feeds", () => {
  it("read a datagram with or without obstacles, and drop it for one bad car", () => {
    const decode = (message) => feeds.decodeObstacleDatagram({ t: 1, ...message });
    assert.deepEqual(decode({ opponents: [{ ...CAR, colour: "red" }] }).value, {
      obstacles: [],
      opponents: [CAR],
    });
    assert.equal(
      decode({ opponents: [], obstacles: [{ x: 0, y: 0, radiusM: 1 }] }).value.obstacles.length,
      1,
    );
    assert.match(decode({ opponents: [CAR, { ...CAR, speedMps: "3" }] }), /speedMps of opponent 1/);
    assert.match(decode({ opponents: new Array(9).fill(CAR) }), /over 8/);
    assert.match(decode({ opponents: null }), /not a list/);
  });

  it("read another car's odometry, in the track's frame only", () => {
    const twist = { linear: { x: 3, y: 0, z: 0 }, angular: { x: 0, y: 0, z: 0 } };
    const message = { header: header(0), pose: { pose: pose(1, 2, 0.5) }, twist: { twist } };
    const { decode } = feeds.odometryOpponent("map");
    assertCar(decode(message).value.opponents[0], CAR);
    assert.match(decode({ ...message, header: header(0, "laser") }), /its frame is "laser"/);
  });

  it("take cubes for cars if asked to, with the speed at which they move", () => {
    const { decode } = feeds.markerObstacles("map", true);
    const marker = (type, nanosec, y) => ({
      header: header(nanosec),
      type,
      action: 0,
      pose: pose(1, y, Math.PI / 2),
      scale: { x: 0.5, y: 0.3 },
    });
    decode({ markers: [marker(1, 0, 2)] });
    const { opponents, obstacles } = decode({ markers: [marker(3, 1e8, 9), marker(1, 1e8, 2.3)] }).value;
    assertCar(opponents[0], { x: 1, y: 2.3, yaw: Math.PI / 2, speedMps: 3, lengthM: 0.5, widthM: 0.3 });
    assert.deepEqual([opponents.length, obstacles.length], [1, 1]);
  });

  it("take a detector's eight fastest circles for cars if asked to, and lose none", () => {
    const circles = Array.from({ length: 11 }, (_, at) => ({
      center: { x: at, y: 0 },
      radius: 0.2,
      velocity: { x: 0, y: at },
    }));
    const { opponents, obstacles } = feeds
      .detectorObstacles("map", true)
      .decode({ header: header(0), circles }).value;
    assertCar(opponents[0], { x: 10, yaw: Math.PI / 2, speedMps: 10, lengthM: 0.4, widthM: 0.4 });
    assert.deepEqual([opponents.length, obstacles.map(({ x }) => x)], [8, [0, 1, 2]]);
  });

  it("never throw, and pass only what the controller accepts", () => {
    const value = fc.oneof({ weight: 9, arbitrary: fc.double({ min: -1, max: 25 }) }, fc.jsonValue());
    const point = fc.record({ x: value, y: value });
    const entry = fc.oneof(
      fc.jsonValue(),
      fc.record({
        x: value,
        y: value,
        yaw: value,
        speedMps: value,
        center: point,
        velocity: point,
        radius: value,
      }),
      fc.record({
        type: fc.constant(1),
        scale: point,
        pose: fc.record({ position: point, orientation: fc.jsonValue() }),
      }),
    );
    const decoders = [
      feeds.decodeObstacleDatagram,
      feeds.markerObstacles("map", true).decode,
      feeds.detectorObstacles("map", true).decode,
    ];
    const property = fc.property(fc.array(entry, { maxLength: 2 }), (list) =>
      decoders
        .map((decode) => decode({ t: 1, header: header(0), opponents: list, markers: list, circles: list }))
        .every(
          (decoded) =>
            typeof decoded === "string" || opponentsSchema.safeParse(decoded.value.opponents).success,
        ),
    );
    fc.assert(property, { seed: 1, numRuns: 1000 });
  });
});
