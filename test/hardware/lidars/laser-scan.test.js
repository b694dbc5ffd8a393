const assert = require("node:assert/strict");
const { once } = require("node:events");
const fc = require("fast-check");
const { WebSocketServer } = require("ws");
const { loadCborDecoder } = require("../../../dist/hardware/codecs/cbor.js");
const { RosLidar } = require("../../../dist/hardware/lidars/ros-lidar.js");
const { Rosbridge } = require("../../../dist/hardware/links/rosbridge.js");
const { scanOfLaserScan } = require("../../../dist/logs/laser-scan.js");
const { FakeLaserScanner, FakeRosbridge, until } = require("../../../dist/testing/index.js");
const { assertNear } = require("../../support/index.js");
const { hex, useDevices } = require("../support.js");
const { assertSeesRoom, nextSample, room, SEEDED } = require("./support.js");

// One scan on /small, as rosbridge_suite encoded it for each version of ROS. Its ranges are 1.5, infinity, NaN, 0,
// 65.533, minus infinity, 0.01 and 29.25, and its limits 0.02 and 30.
const FRAMES = require("./fixtures/rosbridge-cbor.json");

const MESSAGE = {
  angle_min: -1,
  angle_increment: 0.5,
  time_increment: 0.01,
  range_min: 0.1,
  range_max: 10,
  ranges: [1, 2, 3],
};

describe("a LaserScan", () => {
  const read = (changes) => scanOfLaserScan({ ...MESSAGE, ...changes });
  const scanOf = (angleMinRad, angleStepRad, ranges, sweepS) => ({
    angleMinRad,
    angleStepRad,
    rangesM: Float32Array.from(ranges),
    sweepS,
  });

  it("ends a sweep after its stamp, whichever way it turns", () => {
    assert.deepEqual(read({}), { scan: scanOf(-1, 0.5, [1, 2, 3], 0.02), afterStampS: 0.02 });
    assert.deepEqual(read({ angle_increment: -0.5 }).scan, scanOf(-1, -0.5, [1, 2, 3], 0.02));
  });

  it("is put in the order measured if its time runs backwards", () => {
    assert.deepEqual(read({ time_increment: -0.01 }), {
      scan: scanOf(0, -0.5, [3, 2, 1], 0.02),
      afterStampS: 0,
    });
  });

  it("has no sweep time if that is missing or absurd", () => {
    for (const time_increment of [0, undefined, null, Number.NaN, 25, -25])
      assert.deepEqual(read({ time_increment }), { scan: scanOf(-1, 0.5, [1, 2, 3], 0), afterStampS: 0 });
  });

  it("keeps to its own limits, unless they were never filled in", () => {
    const ranges = [0.05, 0.1, 10, 11, null, "2", -1];
    assert.deepEqual(read({ ranges }).scan.rangesM, Float32Array.of(0, 0.1, 10, 0, 0, 0, 0));
    assert.deepEqual(
      read({ ranges, range_min: 0, range_max: 0 }).scan.rangesM,
      Float32Array.of(0.05, 0.1, 10, 11, 0, 0, 0),
    );
  });

  it("is refused with the reason", () => {
    const wide = (beams) => read({ ranges: new Float32Array(beams), angle_increment: 1e-4 });
    assert.equal(wide(20_000).scan.rangesM.length, 20_000);
    assert.match(wide(20_001), /20001 beams, and the limit is 20000/);
    assert.match(wide(0), /no beams/);
    assert.match(read({ angle_increment: 45 }), /radians/);
    assert.match(read({ angle_min: null }), /angle_min is NaN/);
    assert.match(scanOfLaserScan(null), /no sensor_msgs\/LaserScan/);
  });

  it("is a finite scan or a reason, whatever happens to its CBOR", async () => {
    const decode = await loadCborDecoder();
    const property = fc.property(fc.nat(FRAMES[2].length / 2 - 1), fc.nat(255), (at, byte) => {
      const found = scanOfLaserScan(decode(hex(FRAMES[2]).fill(byte, at, at + 1))?.msg);
      if (typeof found === "string") return;
      const { rangesM, ...numbers } = found.scan;
      assert.ok([...rangesM, ...Object.values(numbers)].every(Number.isFinite));
    });
    fc.assert(property, { ...SEEDED, numRuns: 400 });
  });
});

describe("a lidar through rosbridge", () => {
  const { own, open } = useDevices();

  for (const [version, frame] of Object.entries(FRAMES)) {
    it(`asks for the newest scan in CBOR, and reads what the server for ROS ${version} sends`, async () => {
      const server = own(new WebSocketServer({ host: "127.0.0.1", port: 0 }));
      await once(server, "listening");
      const [ros, [socket]] = await Promise.all([
        Rosbridge.open(`ws://127.0.0.1:${server.address().port}`),
        once(server, "connection"),
      ]);
      const lidar = own(new RosLidar(own(ros), "/small"));
      const request = JSON.parse((await once(socket, "message"))[0]);
      assert.deepEqual(
        [request.type, request.compression, request.queue_length],
        ["sensor_msgs/LaserScan", "cbor", 1],
      );
      socket.send(hex(frame).subarray(0, 50));
      socket.send(hex(frame));
      const { stampS, value } = await nextSample(lidar);
      const rangesM = Float32Array.of(1.5, 0, 0, 0, 0, 0, 0, 29.25);
      assert.deepEqual(value, { angleMinRad: -1, angleStepRad: 0.25, rangesM, sweepS: 7 / 1024 });
      assertNear(stampS, 1_700_000_000.5 + 7 / 1024, 1e-6);
    });
  }

  it("is opened with the car's other devices, and dated on the loop's clock", async () => {
    const server = own(await FakeRosbridge.open());
    const scanner = own(new FakeLaserScanner(server, room));
    const hardware = await open(
      { actuator: { type: "ackermann" }, rosbridge: { url: server.url } },
      { listenOnly: true },
    );
    const lidar = await hardware.openLidar(scanner.settings);
    assert.equal(lidar.fault(), "no scan has come from /scan yet");
    const sample = await nextSample(lidar);
    assertSeesRoom(sample.value, 0);
    assertNear(lidar.measuredAtS(sample), sample.arrivedS, 1e-6);
  });

  it("says why scans are refused", async () => {
    const server = own(await FakeRosbridge.open(1));
    own(new FakeLaserScanner(server, () => 1, { beams: 20_001, rateHz: 20 }));
    const ros = own(await Rosbridge.open(server.url));
    const lidar = own(new RosLidar(ros, "/scan"));
    await until(() => /no scan has come .*20001 beams/.test(lidar.fault()));
    server.inject(new Uint8Array(2 ** 21));
    assert.match((await once(ros, "notice"))[0], /over 1 MB/);
  });
});
