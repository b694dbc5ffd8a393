const assert = require("node:assert/strict");
const path = require("node:path");
const { loadAddon } = require("../../dist/addon.js");
const { Random } = require("../../dist/base/random.js");
const { rowsOf, stateAt, thinned } = require("../../dist/fit/data/dataset.js");
const { Predictor } = require("../../dist/fit/predict.js");
const { BasisRegression, TrainableBasis } = require("../../dist/fit/train/basis.js");
const { guessBicycle, TrainableBicycle } = require("../../dist/fit/train/bicycle.js");
const { TrainableNetwork } = require("../../dist/fit/train/network.js");
const { TrainableTiming } = require("../../dist/fit/train/timing.js");
const { loadModel } = require("../../dist/vehicle/load-model.js");
const { modelBlock } = require("../../dist/vehicle/model-block.js");
const { STATE_NAMES } = require("../../dist/vehicle/state.js");
const { assertNear } = require("../support");
const { DT, driveToy, load, logOf } = require("./support.js");

const TIMING = { lagS: { steering: 0.06, throttle: 0.04 }, delayS: 0.04 };
const WEIGHTS = [1, 2, 0.5, 3, 0.2, 0.4, 0.1];
const STEPS = 20;

function randomBasis(random) {
  const around = (centres) => centres.map((centre) => centre + 0.15 * random.normal());
  const samples = Array.from({ length: 60 }, () => ({
    inputs: around([0, 3, 0, 0, 0, 0.3]),
    rates: around([0, 0, 0, 0]),
    weight: 1,
  }));
  return new TrainableBasis(new BasisRegression(samples, false), 1, [0.1, 1, 1, 1]);
}

const SCALING = {
  centres: [0, 2, 0.1, 0.2, 0, 0.3],
  gains: [2, 0.5, 1, 0.5, 1, 1],
  rateScales: [0.5, 3, 3, 9],
};
const MODELS = {
  network: (_, random) => new TrainableNetwork([32, 32], SCALING, false, random),
  "deep network": (_, random) => new TrainableNetwork([8, 24, 16], SCALING, false, random),
  basis: (_, random) => randomBasis(random),
  bicycle: (data) => new TrainableBicycle(guessBicycle(data, 3, true), false),
};

describe("the native trainer", () => {
  let data;
  let starts;
  before(async () => {
    const gentle = driveToy({ seconds: 12 }).map((row) => ({
      ...row,
      steering: 0.3 * row.steering,
      yaw: row.yaw + 2000 * Math.PI,
    }));
    data = await load(logOf(gentle));
    // Above the speed where the bicycle turns kinematic, in a count that leaves a remainder on every instruction set.
    starts = thinned(
      rowsOf(data.stretches, STEPS).filter((row) => stateAt(data, row).vx > 2.6),
      37,
    );
  });

  /** The loss and its slopes by the timing's values and the model's, as they stand at each call. */
  function objective(model, timing, options) {
    const trainer = new (loadAddon().Trainer)({
      ...{
        kind: model.kind,
        hidden: model.hidden,
        dt: DT,
        steps: STEPS,
        history: 22,
        robustness: 3,
        carry: 0,
      },
      ...{
        weights: Float32Array.from(WEIGHTS),
        threads: 1,
        instructionSet: loadAddon().instructionSets()[0],
        ...options,
      },
    });
    return (windows = starts) => {
      const [params, gradient] = [0, 1].map(() => new Float32Array(3 + model.values.length));
      timing.writeParams(params);
      model.writeParams(params.subarray(3));
      const loss = trainer.evaluate(data.rows, windows, params, gradient);
      const slopes = new Float64Array(model.values.length);
      model.pullBack(gradient.subarray(3), slopes);
      return { loss, slopes: [...timing.pullBack(gradient), ...slopes] };
    };
  }

  /** The first `fixed` values are not trained. */
  function assertSlopes(model, options, fixed = 0) {
    const timing = new TrainableTiming(TIMING, DT);
    const evaluate = objective(model, timing, options);
    const { loss, slopes } = evaluate();
    const places = [timing, model].flatMap(({ values }) =>
      Array.from(values.keys(), (index) => [values, index]),
    );
    const stride = places.length > 200 ? 13 : 1;
    let telling = 0;
    for (const [at, [values, index]] of places.entries()) {
      // The bicycle's mass is given, not fitted.
      if (at < fixed || (at > 3 && at % stride !== 0) || (model.kind === "bicycle" && at === 3)) continue;
      const value = values[index];
      const lossAt = (shift) => {
        values[index] = value + shift;
        return evaluate().loss;
      };
      // Long steps meet the tyres' kinks and short ones float32's rounding, so the best of three is taken.
      const differences = [0.03, 0.004, 0.001].map((step) => (lossAt(step) - lossAt(-step)) / (2 * step));
      const [difference] = differences.sort((a, b) => Math.abs(a - slopes[at]) - Math.abs(b - slopes[at]));
      values[index] = value;
      const floor = 3e-4 * loss;
      assertNear(slopes[at], difference, 0.02 * Math.abs(difference) + floor, `slope ${at}`);
      if (Math.abs(difference) > 10 * floor) telling++;
    }
    assert.ok(
      telling > Math.max(5, places.length / stride / 8),
      `only ${telling} slopes are large enough to check`,
    );
  }

  function lossBy(model) {
    const predictor = new Predictor(model, data);
    let expected = 0;
    for (const start of starts) {
      for (const [step, state] of predictor.path(start, STEPS).entries()) {
        const truth = stateAt(data, start + step);
        const squares = STATE_NAMES.reduce(
          (sum, key, index) => sum + WEIGHTS[index] * (state[key] - truth[key]) ** 2,
          0,
        );
        expected += ((2 / 3) * (Math.sqrt(1 + 3 * squares) - 1)) / STEPS / starts.length;
      }
    }
    return expected;
  }

  for (const [name, create] of Object.entries(MODELS)) {
    for (const instructionSet of loadAddon().instructionSets()) {
      it(`matches finite differences for the ${name} on ${instructionSet}`, () =>
        assertSlopes(create(data, new Random(1)), { instructionSet }));
    }

    it(`gives the ${name} the loss that the controller's own code does`, () => {
      const model = create(data, new Random(2));
      const expected = lossBy({ name, dynamics: model.dynamics(), ...TIMING });
      assertNear(objective(model, new TrainableTiming(TIMING, DT))().loss, expected, 1e-3 * expected);
    });
  }

  describe("on a hybrid", () => {
    const scaling = { centres: Array(12).fill(0.1), gains: Array(12).fill(0.4), rateScales: [3, 3, 9] };
    const correction = () => new TrainableNetwork([16, 16], scaling, false, new Random(1));
    const timing = { lagS: { steering: 0, throttle: 0 }, delayS: 0.04 };
    let [hybrid, options] = [];
    before(async () => {
      hybrid = await loadModel(path.join(__dirname, "../vehicle/fixtures/hybrid-v1.json"));
      options = { kind: "hybrid", vehicle: Float32Array.from(modelBlock(hybrid).params) };
    });

    for (const instructionSet of loadAddon().instructionSets()) {
      it(`matches finite differences on ${instructionSet}`, () =>
        assertSlopes(correction(), { ...options, instructionSet }, 3));
    }

    it("gives the loss that the controller's own code does", () => {
      const model = correction();
      const dynamics = { ...hybrid.dynamics, correction: model.dynamics() };
      const expected = lossBy({ ...hybrid, ...timing, dynamics });
      assertNear(
        objective(model, new TrainableTiming(timing, DT), options)().loss,
        expected,
        1e-3 * expected,
      );
    });
  });

  it("matches finite differences when a lasting disturbance is taken out", () =>
    assertSlopes(MODELS.network(data, new Random(1)), { steps: 3, carry: 0.7 }));

  it("refuses a window that leaves the data", () => {
    const evaluate = objective(MODELS.bicycle(data), new TrainableTiming(TIMING, DT));
    for (const start of [23, data.rows.length / 9 - STEPS])
      assert.throws(() => evaluate(Uint32Array.of(start)), /outside the data/);
  });
});
