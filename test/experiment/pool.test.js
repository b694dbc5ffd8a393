const assert = require("node:assert/strict");
const fs = require("node:fs");
const { z } = require("zod");
const { WorkerPool } = require("../../dist/experiment/pool.js");
const { meanInterval, successInterval } = require("../../dist/experiment/statistics.js");
const { fingerprint, ResultStore } = require("../../dist/experiment/store.js");
const { assertNear, scratch, scratchFile } = require("../support/index.js");

describe("the worker pool", () => {
  let pool;
  beforeEach(() => {
    pool = new WorkerPool(require.resolve("./square-worker.js"), 100, 2);
  });
  afterEach(() => pool.close());

  it("shares jobs among its workers, and passes on their progress", async () => {
    const shares = [];
    const results = await Promise.all(
      [1, 2, 3, 4, 5].map((job) => pool.run(job, (share) => shares.push(share))),
    );
    assert.deepEqual(
      results.map(({ value }) => value),
      [101, 104, 109, 116, 125],
    );
    assert.equal(new Set(results.map(({ threadId }) => threadId)).size, 2);
    assert.deepEqual(shares, [0.5, 0.5, 0.5, 0.5, 0.5]);
  });

  it("fails only the job that throws or ends its worker", async () => {
    const settled = await Promise.allSettled(["die", "die", "refuse", 3].map((job) => pool.run(job)));
    assert.match(settled[0].reason.message, /code: 3/);
    assert.equal(settled[2].reason.name, "InputError");
    assert.equal(settled[3].value.value, 109);
  });

  it("fails a job when its workers cannot start", async () => {
    pool = new WorkerPool(scratchFile("worker.js", 'throw new Error("no addon");'), 0, 2);
    await assert.rejects(pool.run(1), /no addon/);
  });

  it("rejects running and waiting jobs when it closes", async () => {
    const settled = Promise.allSettled(["hang", "hang", 1].map((job) => pool.run(job)));
    await pool.close();
    assert.deepEqual(
      (await settled).map(({ status }) => status),
      ["rejected", "rejected", "rejected"],
    );
  });
});

describe("the result store", () => {
  it("gives back what was put, takes a damaged file as missing, and refuses a newer version", () => {
    const store = new ResultStore(`${scratch()}/new/folder`, z.object({ lapS: z.number() }));
    assert.equal(store.get("a"), undefined);
    store.put("a", { lapS: 0.1 + 0.2 });
    assert.deepEqual(store.get("a"), { lapS: 0.1 + 0.2 });
    for (const damaged of ["", '{"version":1,"value":{"lap', '{"version":1,"value":{}}']) {
      fs.writeFileSync(store.fileOf("a"), damaged);
      assert.equal(store.get("a"), undefined);
    }
    fs.writeFileSync(store.fileOf("a"), '{"version":2,"value":{"lapS":1}}');
    assert.throws(() => store.get("a"), /version 2.*Upgrade/);
  });

  it("fingerprints values, and not the order of keys", () => {
    const weights = (last) => Float32Array.of(1, 2, last);
    assert.equal(fingerprint({ a: 1, b: weights(3) }), fingerprint({ b: weights(3), a: 1, c: undefined }));
    assert.notEqual(fingerprint({ a: 1, b: weights(3) }), fingerprint({ a: 1, b: weights(3.0001) }));
  });
});

describe("confidence intervals", () => {
  const assertInterval = (actual, expected, tolerance) => {
    for (const end of [0, 1]) assertNear(actual[end], expected[end], tolerance);
  };

  // The expected values are SciPy's: binomtest(k, n).proportion_ci(method="wilson") and t.interval.
  it("match Wilson's for a success rate", () => {
    assertInterval(successInterval(76, 100), [0.667677, 0.833087], 1e-5);
    assertInterval(successInterval(100, 100), [0.963007, 1], 1e-5);
    assertInterval(successInterval(0, 5), [0, 0.434482], 1e-5);
  });

  it("match Student's for a mean", () => {
    const upTo = (count) => Array.from({ length: count }, (_, index) => index);
    assert.equal(meanInterval([9]), null);
    assertInterval(meanInterval(upTo(3)), [-1.484138, 3.484138], 1e-3);
    assertInterval(meanInterval(upTo(7)), [1.002105, 4.997895], 2e-3);
    assertInterval(meanInterval(upTo(100)), [43.743491, 55.256509], 1e-3);
  });
});
