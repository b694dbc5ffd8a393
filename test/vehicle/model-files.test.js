const assert = require("node:assert/strict");
const fs = require("node:fs");
const path = require("node:path");
const fc = require("fast-check");
const { readNpz } = require("../../dist/base/npz.js");
const { loadModel, saveModel } = require("../../dist/index.js");
const { VehicleDynamics } = require("../support/rates.js");
const { assertNear, dataPath, itWithData, mppiJson, scratch, scratchFile } = require("../support");

const fixture = (name) => path.join(__dirname, "fixtures", name);
const refuses = (file, message) => assert.rejects(loadModel(file), { name: "InputError", message });

function ratesOf(model, [roll, vx, vy, yawRate, steering, throttle]) {
  return Object.values(
    new VehicleDynamics(model).rates({ roll, vx, vy, yawRate }, { steering, throttle }, 0.025),
  );
}

describe("model files", () => {
  it("opens version 1", async () => {
    const model = await loadModel(fixture("model-v1.json"));
    assert.deepEqual(
      [model.name, model.lagS.throttle, model.delayS, model.controls.throttle.scale],
      ["model-v1", 0.2, 0.05, 5],
    );
    const turn = Math.tanh(0.125 - 0.25 + 0.25);
    const expected = [0, 4 * Math.tanh(0.3), turn, 8 * turn];
    for (const [index, rate] of ratesOf(model, [0, 2, 0, 1, 0.5, 0.5]).entries())
      assertNear(rate, expected[index], 1e-4);
  });

  it("drives no state past its limit, but lets it return", async () => {
    const model = await loadModel(fixture("model-v1.json"));
    assertNear(ratesOf(model, [0, 4.99, 0, 0, 0, 1])[1], 0.01 / 0.025, 1e-3);
    assert.equal(ratesOf(model, [0, 7, 0, 0, 0, 1])[1], 0);
    assertNear(ratesOf(model, [0, 7, 0, 0, 0, 0])[1], 4 * Math.tanh(-0.5), 1e-4);
  });

  for (const source of [fixture("model-v1.json"), "basis", "f1tenth"]) {
    it(`saves all of ${path.basename(source)} as JSON and as npz`, async () => {
      const model = await loadModel(source);
      for (const extension of ["json", "npz"]) {
        const file = path.join(scratch(), `${model.name}.${extension}`);
        await saveModel(file, model);
        assert.deepEqual(await loadModel(file), model);
      }
    });
  }

  it("keeps every bit of any weights", async () => {
    const [model, file] = [await loadModel("basis"), path.join(scratch(), "car.json")];
    const weight = fc.float({ min: -(2 ** 60), max: 2 ** 60, noNaN: true }).map((value) => value + 0);
    const property = fc.asyncProperty(
      fc.array(weight, { minLength: 100, maxLength: 100 }),
      async (values) => {
        const dynamics = { kind: "basis", weights: Float32Array.from(values) };
        await saveModel(file, { ...model, dynamics });
        assert.deepEqual((await loadModel(file)).dynamics, dynamics);
      },
    );
    await fc.assert(property, { seed: 1, numRuns: 15 });
  });

  it("says what AutoRally would miss", async () => {
    const warningsFor = async (source) =>
      (await saveModel(path.join(scratch(), "car.npz"), await loadModel(source))).join();
    assert.match(await warningsFor(fixture("model-v1.json")), /ignore the lag and delay.*recompiled/);
    assert.match(await warningsFor("bicycle"), /only mppi can read/);
    assert.equal(await warningsFor("network"), "");
  });

  itWithData("exports AutoRally's own models as they were", () => {
    for (const name of ["autorally_nnet_09_12_2018.npz", "basis_function_09_12_2018.npz"]) {
      const [source, out] = [dataPath(`autorally/${name}`), path.join(scratch(), name)];
      mppiJson(["model", source, "--out", out]);
      for (const [key, { shape, values }] of readNpz(source, (each) => /^(W|dynamics_)/.test(each))) {
        assert.deepEqual(readNpz(out).get(key), { shape, values: values.map(Math.fround) });
      }
    }
  });

  it("names the fault in a file", async () => {
    const text = fs.readFileSync(fixture("model-v1.json"), "utf8");
    const edited = (from, to) => scratchFile("car.json", text.replace(from, to));
    await refuses(edited('"version": 1', '"version": 2'), /version 2.*Upgrade/);
    await refuses(edited("delayS", "delay"), /unknown key "delay". Did you mean "delayS"/);
    await refuses(edited("[4, 0]", "[4]"), /dynamics.layers.*6 inputs to 4 outputs/);
    await refuses(scratchFile("car.json", text.slice(0, 200)), /cut off or is not valid JSON, by line 7/);
    await refuses(edited('"version": 1', '"version": NaN'), /by line 3: Unexpected token 'N'\. Correct/);
    await refuses(edited("{", "// mine\n{"), /by line 1: Unexpected token '\/'\. Correct/);
    await refuses(scratchFile("car.json", "t,x,y\n"), /is not a model/);
    await refuses("netwrok", /Did you mean "network"/);
  });
});

describe("ONNX import", () => {
  const originals = require("./fixtures/onnx-outputs.json");
  const byDynamo = ["dynamo-view", "dynamo-unoptimized", "dynamo-reordered"];
  const byTracing = ["plain", "unbatched", "scaled", "external", "two-inputs", "functions"];
  const expected = { ...originals, "sk-scaler": [-0.63672, -0.09322, -0.76117, 0.20327] };
  for (const name of [...byTracing, ...byDynamo, "sk-scaler", "sk-columns", "sk-ridge"]) {
    it(`gives the original's outputs for the ${name} network`, async () => {
      const rates = ratesOf(await loadModel(fixture(`${name}.onnx`)), originals.inputs);
      for (const [index, rate] of rates.entries()) assertNear(rate, expected[name][index], 2e-5);
    });
  }

  it("names what it cannot take", async () => {
    await refuses(fixture("gelu.onnx"), /uses the operator "Gelu"/);
    await refuses(fixture("five-inputs.onnx"), /takes 5 values. It must take \(roll, vx/);
    await refuses(fixture("skip.onnx"), /skips a layer/);
    await refuses(fixture("history.onnx"), /several rows of inputs/);
    await refuses(fixture("rounded.onnx"), /uses the operator "Cast"/);
  });

  it("gives a whole model or a refusal for a file with any byte changed", async () => {
    const bytes = fs.readFileSync(fixture("dynamo-reordered.onnx"));
    const changes = fc.asyncProperty(fc.nat(bytes.length - 1), fc.nat(255), async (place, byte) => {
      const result = await loadModel(scratchFile("car.onnx", bytes.with(place, byte))).catch(
        (error) => error,
      );
      if (result instanceof Error) assert.equal(result.name, "InputError");
      else assert.equal(result.dynamics.layers.at(-1).biases.filter(Number.isFinite).length, 4);
    });
    await fc.assert(changes, { seed: 1, numRuns: 60 });
  });

  it("refuses a file that is cut off anywhere in its graph", async () => {
    const bytes = fs.readFileSync(fixture("scaled.onnx"));
    const cuts = fc.asyncProperty(fc.nat(bytes.length - 10), (cut) =>
      refuses(scratchFile("cut.onnx", bytes.subarray(0, cut)), /cut off/),
    );
    await fc.assert(cuts, { seed: 1, numRuns: 20 });
  });
});
