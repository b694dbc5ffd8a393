const assert = require("node:assert/strict");
const fs = require("node:fs");
const path = require("node:path");
const { setTimeout: sleep } = require("node:timers/promises");
const { McapIndexedReader } = require("@mcap/core");
const { FileHandleReadable } = require("@mcap/nodejs");
const fc = require("fast-check");
const { fromExactJson, toExactJson } = require("../../../dist/logs/run/json.js");
const { readRunLog } = require("../../../dist/logs/run/reader.js");
const { RunLog } = require("../../../dist/logs/run/run-log.js");
const { itUnless, scratch, scratchFile } = require("../../support");

const HEADER = { source: "test", settings: { targetSpeed: 6 } };
const stateAt = (t) => ({ x: t, y: 1 / 3, yaw: 0.5, roll: 0, vx: 1, vy: 0, yawRate: 0 });
const logState = (log, t) => log.write({ t, ...stateAt(t) }, "/state");
const statesIn = (file, onCutOff) =>
  [...readRunLog(file, onCutOff)].filter(({ topic }) => topic === "/state").map(({ message }) => message);

async function writeLog(count) {
  const file = path.join(scratch(), "run.mcap");
  const log = new RunLog(file, HEADER);
  log.write({ t: 0, model: {}, track: {}, settings: {}, options: {} }, "controller.json.gz");
  log.write({ t: 0, path: { x: [0, 1], y: [0, 0] } }, "/solve");
  for (let step = 0; step < count; step++) {
    logState(log, step / 40);
  }
  await log.close();
  return file;
}

describe("run log", () => {
  let file;
  before(async () => {
    file = await writeLog(8000);
  });

  it("opens by its index in the MCAP library that Foxglove uses", async () => {
    const handle = await fs.promises.open(file);
    const reader = await McapIndexedReader.Initialize({ readable: new FileHandleReadable(handle) });
    const schemas = new Map(
      [...reader.schemasById.values()].map(({ name, data }) => [name, JSON.parse(Buffer.from(data))]),
    );
    assert.deepEqual(schemas.get("mppi.state").properties.yawRate, { type: "number" });
    assert.deepEqual(Object.keys(schemas.get("foxglove.PoseInFrame").properties), [
      "timestamp",
      "frame_id",
      "pose",
    ]);
    assert.ok(reader.chunkIndexes.length > 3);
    // The car is drawn at every fourth state, and the one path for as long as it is fresh.
    assert.equal(reader.statistics.messageCount, 2n + 8000n + 2000n + 3n);
    const startTime = reader.statistics.messageStartTime + 150_000_000_000n;
    const later = [];
    for await (const { data } of reader.readMessages({ topics: ["/state"], startTime }))
      later.push(JSON.parse(Buffer.from(data)));
    assert.equal(later.length, 2000);
    assert.deepEqual(later[0], { t: 150, ...stateAt(150) });
    for await (const { name } of reader.readAttachments({ validateCrcs: true })) later.push(name);
    assert.equal(later.at(-1), "controller.json.gz");
    await handle.close();
  });

  it("gives what is whole of a log cut anywhere, with or without zeros after it", () => {
    const bytes = fs.readFileSync(file);
    const all = statesIn(file, assert.fail);
    const cuts = fc.property(
      fc.integer({ min: 1000, max: bytes.length - 1 }),
      fc.constantFrom(0, 4096),
      (end, zeros) => {
        let cutOff = false;
        const states = statesIn(
          scratchFile("cut.mcap", Buffer.concat([bytes.subarray(0, end), Buffer.alloc(zeros)])),
          () => {
            cutOff = true;
          },
        );
        assert.ok(cutOff);
        assert.deepEqual(states, all.slice(0, states.length));
        // At most one chunk, which a blocking log ends at 512 kB, is lost.
        assert.ok(states.length >= (all.length * (end - 700_000)) / bytes.length);
      },
    );
    fc.assert(cuts, { seed: 1, numRuns: 15 });
  });

  it("puts a live run's messages on the disk without being closed", async () => {
    const live = path.join(scratch(), "live.mcap");
    const log = new RunLog(live, { ...HEADER, realTime: true });
    logState(log, 1);
    while (!fs.readFileSync(live).includes("yawRate")) await sleep(20);
    assert.deepEqual(statesIn(live), [{ t: 1, ...stateAt(1) }]);
    await log.close();
  });

  itUnless(
    !fs.existsSync("/dev/full") && "no /dev/full",
    "reports a full disk once, and goes on",
    async () => {
      const failures = [];
      const log = new RunLog("/dev/full", {
        ...HEADER,
        realTime: true,
        onFailure: (error) => failures.push(error.message),
      });
      for (let step = 0; step < 8000; step++) logState(log, step);
      await log.close();
      assert.deepEqual(failures, ["Cannot write /dev/full: the disk is full. Free some space."]);
      assert.throws(() => new RunLog("/dev/full", HEADER), /disk is full/);
    },
  );

  it("refuses a damaged log, another kind of file and a later version", async () => {
    const bytes = fs.readFileSync(file);
    bytes[100_000] ^= 1;
    assert.throws(() => statesIn(scratchFile("bad.mcap", bytes)), /InputError.*bad.mcap is damaged/);
    for (const content of ["", "t,x,y\n1,2,3\n4,5,6\n"]) {
      assert.throws(
        () => statesIn(scratchFile("log.csv", content)),
        /InputError.*does not start as a run log/,
      );
    }
    const later = path.join(scratch(), "later.mcap");
    await new RunLog(later, { ...HEADER, version: 2 }).close();
    assert.throws(() => statesIn(later), /version 2.*Upgrade/);
  });

  it("keeps every bit of typed arrays and numbers", () => {
    const roundTrip = fc.property(
      fc.float32Array(),
      fc.float64Array(),
      fc.double(),
      (floats, doubles, number) => {
        const value = { floats: floats.subarray(1), inner: [{ doubles }], number: number + 0 };
        assert.deepEqual(fromExactJson(toExactJson(value)), value);
      },
    );
    fc.assert(roundTrip, { seed: 2, numRuns: 200 });
  });
});
