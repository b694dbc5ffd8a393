const assert = require("node:assert/strict");
const fs = require("node:fs");
const path = require("node:path");
const { McapWriter, TempBuffer } = require("@mcap/core");
const fc = require("fast-check");
const { stampOf } = require("../../dist/logs/fields.js");
const { openLog } = require("../../dist/logs/open.js");
const { assertNear, dataPath, itWithData, scratch, scratchFile } = require("../support");

const fixture = (name) => path.join(__dirname, "fixtures", name);

async function readAll(file, options) {
  const log = await openLog(file, options);
  try {
    const messages = [];
    for await (const message of log.messages(log.topics.map(({ name }) => name))) messages.push(message);
    return { ...log, messages };
  } finally {
    await log.close();
  }
}

async function jsonMcap(count, options) {
  const writable = new TempBuffer();
  const writer = new McapWriter({ writable, ...options });
  await writer.start({ profile: "", library: "test" });
  await writer.addMetadata({ name: "car", metadata: new Map([["colour", "red"]]) });
  const channelId = await writer.registerChannel({
    topic: "/n",
    schemaId: 0,
    messageEncoding: "json",
    metadata: new Map(),
  });
  for (let n = 0; n < count; n++) {
    const time = BigInt(n) * 1_000_000n;
    const data = Buffer.from(JSON.stringify({ n }));
    await writer.addMessage({ channelId, sequence: n, logTime: time, publishTime: time, data });
  }
  await writer.end();
  return Buffer.from(writable.get());
}

describe("openLog", () => {
  const bags = [
    "circle-bz2.bag",
    "circle-lz4.bag",
    "mcap-zstd",
    "sqlite-bare",
    "sqlite-bare/metadata.yaml",
    "sqlite-zstd-file",
    "sqlite-zstd-message",
  ];
  for (const name of bags) {
    it(`reads ${name}, which another library wrote`, async () => {
      const { topics, messages } = await readAll(fixture(name));
      assert.deepEqual(topics, [
        { name: "/drive", type: "ackermann_msgs/AckermannDriveStamped", count: 31 },
        { name: "/odom", type: "nav_msgs/Odometry", count: 61 },
      ]);
      const last = (topic) => messages.findLast((message) => message.topic === topic);
      assert.equal(messages.length, 92);
      assert.equal(last("/drive").value.drive.steering_angle, 0.125);
      assertNear(last("/odom").value.pose.pose.position.x, 4 * Math.sin(1.5), 1e-12);
      assert.equal(stampOf(last("/odom").value), 1_700_000_003);
      assertNear(last("/odom").timeS, 1_700_000_003.001, 1e-6);
    });
  }

  it("reads a split bag's files in numeric order, and leaves the folder as it was", async () => {
    const folder = scratch();
    for (const part of [10, 2]) fs.writeFileSync(path.join(folder, `bag_${part}.mcap`), await jsonMcap(part));
    fs.copyFileSync(fixture("sqlite-bare/sqlite-bare.db3"), path.join(folder, "bag_11.db3"));
    const { messages } = await readAll(folder);
    assert.deepEqual(
      messages.slice(0, 4).map(({ value }) => value.n),
      [0, 1, 0, 1],
    );
    assert.equal(messages.length, 104);
    assert.equal(fs.readdirSync(folder).length, 3);
  });

  it("gives the whole messages of an MCAP file that was cut anywhere, and warns", async () => {
    const bytes = await jsonMcap(200, { useChunks: false });
    const cuts = fc.asyncProperty(
      fc.integer({ min: 300, max: bytes.length - 1 }),
      fc.nat(5000),
      async (cut, zeros) => {
        const warnings = [];
        const file = scratchFile("cut.mcap", Buffer.concat([bytes.subarray(0, cut), Buffer.alloc(zeros)]));
        const { messages } = await readAll(file, { warn: (text) => warnings.push(text) });
        const whole = bytes
          .toString("latin1", 0, cut)
          .match(/\{"n":\d+\}/g)
          .map(JSON.parse);
        assert.deepEqual(
          messages.map(({ value }) => value),
          whole,
        );
        assert.match(warnings.join(), /is cut off/);
      },
    );
    await fc.assert(cuts, { seed: 1, numRuns: 20 });
  });

  for (const name of [
    "circle-lz4.bag",
    "sqlite-bare/sqlite-bare.db3",
    "sqlite-zstd-file/sqlite-zstd-file.db3.zstd",
  ]) {
    it(`says that part of ${name} is cut off`, async () => {
      const bytes = fs.readFileSync(fixture(name));
      for (const share of [0.01, 0.5, 0.9]) {
        const file = scratchFile(path.basename(name), bytes.subarray(0, bytes.length * share));
        await assert.rejects(readAll(file), { name: "InputError", message: /is cut off/ });
      }
    });
  }

  it("refuses a folder with no bag in it", async () => {
    await assert.rejects(openLog(scratch()), { name: "InputError", message: /no \.db3 or \.mcap file/ });
  });

  itWithData("reads a real robot's bz2 bag and zstd MCAP file to their ends", async () => {
    for (const name of ["ros/husky_imu_gps.bag", "ros/nav2_turtlebot.mcap"]) {
      const { topics, messages } = await readAll(dataPath(name));
      assert.equal(
        messages.length,
        topics.reduce((sum, { count }) => sum + count, 0),
      );
      const { x, y, z, w } = messages.find(({ topic }) => topic.endsWith("/odom")).value.pose.pose
        .orientation;
      assertNear(Math.hypot(x, y, z, w), 1, 1e-6);
    }
  });
});
