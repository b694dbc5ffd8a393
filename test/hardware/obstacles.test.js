const assert = require("node:assert/strict");
const fc = require("fast-check");
const { ObstacleRelay } = require("../../dist/pilot/obstacles.js");
const feeds = require("../../dist/hardware/feeds/obstacles.js");
const { Hardware } = require("../../dist/hardware/hardware.js");
const { hardwareSchema } = require("../../dist/hardware/settings.js");
const { FakeRosbridge, until } = require("../../dist/testing/index.js");
const { obstaclesSchema } = require("../../dist/vehicle/settings.js");
const { assertNear } = require("../support");

const POST = { x: 1, y: 2, radiusM: 0.25, vx: 0, vy: 0 };
const header = (frame_id = "map", sec = 0) => ({ frame_id, stamp: { sec, nanosec: 0 } });
const marker = (others) => ({
  header: header(),
  type: 3,
  action: 0,
  pose: { position: { x: 1, y: 2, z: 0 }, orientation: { x: 0, y: 0, z: 0, w: 1 } },
  scale: { x: 0.5, y: 0.4, z: 1 },
  ...others,
});

describe("obstacle feeds", () => {
  it("read a datagram, an empty one too, and ignore other keys", () => {
    const obstacles = [{ id: 7, x: 1, y: 2, radiusM: 0.25 }];
    assert.deepEqual(feeds.decodeObstacleDatagram({ t: 3, obstacles }), {
      stampS: 3,
      value: { obstacles: [POST] },
    });
    assert.deepEqual(feeds.decodeObstacleDatagram({ t: 3, obstacles: [] }).value, { obstacles: [] });
  });

  it("drop a whole list for one bad entry, and say why", () => {
    for (const [obstacles, reason] of [
      [undefined, /not a list/],
      [[POST, { x: 1, y: 2, radius: 1 }], /radiusM of obstacle 1/],
      [[{ ...POST, x: Infinity }], /x of obstacle 0/],
      [[{ ...POST, y: 1e300 }], /y of obstacle 0/],
      [[{ ...POST, vx: null }], /vx of obstacle 0/],
      [[null], /x of obstacle 0/],
      [new Array(257).fill(POST), /over 256/],
    ])
      assert.match(feeds.decodeObstacleDatagram({ t: 1, obstacles }), reason);
    assert.match(feeds.decodeObstacleDatagram(undefined), /over 40 kB/);
  });

  it("never throw, and pass only what the controller accepts", () => {
    const value = fc.oneof({ weight: 6, arbitrary: fc.double({ min: -1, max: 200 }) }, fc.jsonValue());
    const point = fc.record({ x: value, y: value });
    const entry = fc.oneof(
      fc.jsonValue(),
      fc.record({ x: value, y: value, radiusM: value, vx: value, center: point, radius: value }),
      fc.record({ type: fc.nat(9), scale: point, points: fc.array(point, { maxLength: 2 }) }).map(marker),
    );
    const decoders = [
      feeds.decodeObstacleDatagram,
      feeds.markerObstacles("map").decode,
      feeds.detectorObstacles("map").decode,
    ];
    const property = fc.property(fc.array(entry, { maxLength: 2 }), (list) =>
      decoders
        .map((decode) => decode({ t: 1, header: header(), obstacles: list, markers: list, circles: list }))
        .every(
          (result) => typeof result === "string" || obstaclesSchema.safeParse(result.value.obstacles).success,
        ),
    );
    fc.assert(property, { seed: 1, numRuns: 200 });
  });

  it("cover markers with circles, and skip labels and deletions", () => {
    const turned = { position: { x: 1, y: 2 }, orientation: { x: 0, y: 0, z: 1, w: 1 } };
    const markers = [
      { action: 3 },
      marker(),
      marker({ type: 9 }),
      marker({ type: 1, scale: { x: 3, y: 4 } }),
      marker({ type: 7, pose: turned, points: [{ x: 2, y: 0 }] }),
    ];
    const [cylinder, cube, listed, extra] = feeds.markerObstacles("/map").decode({ markers }).value.obstacles;
    assert.deepEqual([cylinder, cube, extra], [POST, { ...POST, radiusM: 2.5 }, undefined]);
    assertNear(Math.hypot(listed.x - 1, listed.y - 4), 0, 1e-9);
  });

  it("drop markers in another frame, of an unknown shape, or with a frozen stamp", () => {
    const { decode } = feeds.markerObstacles("map");
    assert.match(decode({ markers: [marker({ header: header("laser") })] }), /frame is "laser"/);
    assert.match(decode({ markers: [marker({ type: 10 })] }), /type 10/);
    const frozen = { markers: [marker({ header: header("map", 5) })] };
    assert.deepEqual(decode(frozen).value.obstacles, [POST]);
    assert.match(decode(frozen), /has not moved on/);
  });

  it("come through rosbridge", async () => {
    const ros = await FakeRosbridge.open();
    const hardware = await Hardware.open(
      hardwareSchema.parse({
        actuator: { type: "chassisCommand" },
        rosbridge: { url: ros.url, frame: "map" },
      }),
    );
    try {
      const markers = await hardware.openObstacles({ type: "markerArray", topic: "/markers" });
      const detector = await hardware.openObstacles({ type: "obstacleDetector", topic: "/obstacles" });
      const circles = [{ center: { x: 1, y: 2 }, velocity: { x: 3, y: 0 }, radius: 0.25 }];
      await until(() => {
        ros.publish("/markers", { markers: [marker()] });
        ros.publish("/obstacles", { header: ros.header(undefined, "map"), circles, segments: [] });
        return markers.latest && detector.latest;
      });
      assert.deepEqual(markers.latest.value.obstacles, [POST]);
      assert.deepEqual(detector.latest.value.obstacles, [{ ...POST, vx: 3 }]);
    } finally {
      await hardware.close();
      await ros.close();
    }
  });

  it("are relayed once each, moved on by their age, with the settings' own", () => {
    const list = { arrivedS: 10, value: { obstacles: [{ ...POST, vx: 4 }] } };
    const own = Array.from({ length: 255 }, (_, index) => ({ x: 300 - index, y: 0, radiusM: 1 }));
    const relay = new ObstacleRelay(own);
    assert.deepEqual(relay.take(list, 10.25), [{ ...POST, x: 2, vx: 4 }, ...own]);
    assert.equal(relay.take(list, 10.3), undefined);
    relay.repeat();
    assert.equal(relay.take(list, 10.5)[0].x, 3);
  });
});
