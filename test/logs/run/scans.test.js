const assert = require("node:assert/strict");
const fs = require("node:fs");
const path = require("node:path");
const { McapIndexedReader } = require("@mcap/core");
const { FileHandleReadable } = require("@mcap/nodejs");
const fc = require("fast-check");
const { lidarSettingsSchema } = require("../../../dist/lidar/settings.js");
const { RunLog } = require("../../../dist/logs/run/run-log.js");
const { recordScan, scanOfRecord } = require("../../../dist/logs/run/scans.js");
const { Journal } = require("../../../dist/pilot/journal.js");
const { recordSample, recordSetup } = require("../../../dist/pilot/lidar-records.js");
const { wallDots } = require("../../../dist/track/geometry/wall-dots.js");
const { loadWalls } = require("../../../dist/track/walls.js");
const { pointOf, roomM, writeMap } = require("../../hil/hall.js");
const { AHEAD_M, SPEED_MPS, scanAt, truthAt } = require("../../lidar/recorded-lap.js");
const { assertNear, scratch } = require("../../support");

const ANGLES = { angleMinRad: -2, angleStepRad: 0.01, sweepS: 0.02 };
const recordOf = (ranges) => recordScan({ ...ANGLES, rangesM: Float32Array.from(ranges) });
const rangesOf = (bytes) =>
  scanOfRecord({ ...ANGLES, ranges: Buffer.from(bytes).toString("base64") }).rangesM;

describe("a logged scan", () => {
  it("has the bytes that the manual describes", () => {
    // Changes of +1000, none, +2, −3 and +69001 mm.
    const bytes = [0xd1, 0x0f, 0, 5, 6, 0x93, 0xb6, 0x08];
    const ranges = [1, 0, 1.002, 0.999, 70];
    assert.deepEqual(recordOf(ranges), { ...ANGLES, ranges: Buffer.from(bytes).toString("base64") });
    assert.deepEqual(rangesOf(bytes), Float32Array.from(ranges));
  });

  it("keeps each return up to 10 km to a millimetre, and each beam with none", () => {
    const range = fc.oneof(
      fc.constant(0),
      fc.float({ min: 0, max: 1e4, noNaN: true }),
      fc.nat(9e6).map((mm) => mm / 999),
    );
    const property = fc.property(fc.array(range, { maxLength: 50 }), (ranges) => {
      const { rangesM } = scanOfRecord(JSON.parse(JSON.stringify(recordOf(ranges))));
      assert.deepEqual([...rangesM].map(Boolean), ranges.map(Boolean));
      for (const [beam, rangeM] of ranges.entries())
        assertNear(rangesM[beam], rangeM, 0.0011 + 1e-7 * rangeM);
    });
    fc.assert(property, { seed: 1, numRuns: 200 });
  });

  it("is refused when damaged, and never gives a range that is none", () => {
    for (const bytes of [[0x80], [4], [0x81, 0x81, 0x81, 0x81, 1], Buffer.alloc(20_001)])
      assert.throws(() => rangesOf(bytes), /scan is damaged/);
    assert.throws(() => scanOfRecord(ANGLES), /scan is damaged/);
    const property = fc.property(fc.uint8Array(), (bytes) => {
      try {
        return rangesOf(bytes).every((rangeM) => rangeM >= 0 && Number.isFinite(rangeM));
      } catch (error) {
        return error.name === "InputError";
      }
    });
    fc.assert(property, { seed: 1, numRuns: 300 });
  });
});

describe("scans in Foxglove", () => {
  const topics = new Map();
  let walls;
  before(async () => {
    const file = path.join(scratch(), "run.mcap");
    const [log, journal] = [new RunLog(file, { source: "test", settings: {} }), new Journal()];
    walls = await loadWalls(writeMap(scratch()));
    // Upside down and facing left, on a car that corners during a slow sweep.
    const lidar = lidarSettingsSchema.parse({ position: [AHEAD_M, 0, 0], yawDeg: 90, upsideDown: true });
    recordSetup(journal, { walls, lidar });
    journal.listen(log.write);
    journal.write("/locator", 0, { phase: "searching" });
    for (let step = 0; step < 16; step++) {
      const t = 2.4 + step / 40;
      // The locator gives the pose in the middle of the sweep.
      const [car, scan] = [truthAt(t - 0.05), scanAt(t, { beams: 1080, sweepS: 0.1 })];
      const angles = { angleMinRad: Math.PI / 2 - scan.angleMinRad, angleStepRad: -scan.angleStepRad };
      const [x, y] = pointOf(car, AHEAD_M, 0);
      journal.write("/state", t, { ...car, vx: SPEED_MPS, vy: 0 });
      recordSample(journal, {
        kind: "scan",
        t,
        ...scan,
        ...angles,
        rangesM: scan.rangesM.with(0, 0).with(6, 65.533),
      });
      journal.write("/locator", t, {
        phase: "located",
        fit: 1,
        scanner: { x, y, yaw: car.yaw + Math.PI / 2 },
      });
    }
    await log.close();
    const handle = await fs.promises.open(file);
    const reader = await McapIndexedReader.Initialize({ readable: new FileHandleReadable(handle) });
    for await (const { channelId, data } of reader.readMessages()) {
      const { topic, schemaId } = reader.channelsById.get(channelId);
      const schema = JSON.parse(Buffer.from(reader.schemasById.get(schemaId).data));
      if (!topics.has(topic)) topics.set(topic, { schema, messages: [], bytes: 0 });
      topics.get(topic).messages.push(JSON.parse(Buffer.from(data)));
      topics.get(topic).bytes += data.length;
    }
    await handle.close();
  });

  function pointsOf({ data, fields, point_stride: stride, pose, frame_id: frame }) {
    const bytes = Buffer.from(data, "base64");
    assert.equal(frame, "map");
    return Array.from({ length: bytes.length / stride }, (_, point) =>
      ["x", "y"].map((axis) => {
        const { offset } = fields.find(({ name, type }) => name === axis && type === 7);
        return pose.position[axis] + bytes.readFloatLE(point * stride + offset);
      }),
    );
  }

  it("lie on the walls, ten times a second, and take less room than the scans", () => {
    const { messages, bytes } = topics.get("/view/scan");
    assert.equal(messages.length, 4);
    assert.ok(bytes < 0.6 * topics.get("/sensors/scan").bytes);
    for (const points of messages.map(pointsOf)) {
      assert.equal(points.length, 178);
      for (const point of points) assertNear(roomM(...point), 0, 0.02, "the distance from a wall");
    }
  });

  it("come with the walls, and with schemas that mark the bytes and list the fit", () => {
    const dots = pointsOf(topics.get("/view/walls").messages[0]);
    assert.ok(dots.length > 800 && dots.every((dot) => Math.abs(roomM(...dot)) < 0.12));
    assertNear(wallDots(walls, 200).x.length, 130, 70);
    for (const topic of ["/view/walls", "/view/scan"]) {
      const { title, properties } = topics.get(topic).schema;
      assert.deepEqual([title, properties.data.contentEncoding], ["foxglove.PointCloud", "base64"]);
    }
    assert.deepEqual(topics.get("/locator").schema.properties.fit, { type: "number" });
  });
});
