const assert = require("node:assert/strict");
const fs = require("node:fs");
const path = require("node:path");
const fc = require("fast-check");
const { readNpz, writeNpz } = require("../../dist/base/npz.js");
const { scratchFile } = require("../support");

describe("npz archives", () => {
  it("are read as numpy.savez_compressed writes them, in any number type and order", () => {
    const arrays = readNpz(path.join(__dirname, "fixtures/numpy.npz"));
    const counting = { shape: [2, 3, 2], values: Float64Array.from({ length: 12 }, (_, at) => at - 3) };
    assert.deepEqual(Object.fromEntries(arrays), {
      fortran: counting,
      bigEndian: counting,
      integers: counting,
      scalar: { shape: [], values: Float32Array.of(20) },
    });
  });

  it("give back what was written", () => {
    const file = scratchFile("arrays.npz", "");
    const array = fc
      .oneof(fc.float32Array(), fc.float64Array())
      .map((values) => ({ shape: [values.length], values }));
    const survives = (entries) => {
      writeNpz(file, new Map(entries));
      assert.deepEqual(readNpz(file), new Map(entries));
    };
    fc.assert(fc.property(fc.array(fc.tuple(fc.stringMatching(/^[a-zé]{1,8}$/), array)), survives), {
      seed: 1,
      numRuns: 25,
    });
  });

  it("are never misread when cut off or corrupted", () => {
    const file = scratchFile("arrays.npz", "");
    const weights = { shape: [2, 2], values: Float64Array.of(1, 2, 3, 4) };
    writeNpz(file, new Map([["W", weights]]));
    const whole = fs.readFileSync(file);
    for (let at = 0; at < whole.length; at++) {
      fs.writeFileSync(file, whole.subarray(0, at));
      assert.throws(() => readNpz(file), { name: "InputError" });
      fs.writeFileSync(file, whole.with(at, whole[at] ^ 0x10));
      try {
        for (const array of readNpz(file).values()) assert.deepEqual(array, weights);
      } catch (error) {
        assert.equal(error.name, "InputError", error.stack);
      }
    }
  });
});
