// One suite for every back end that this machine has, against the float64 reference.
const assert = require("node:assert/strict");
const path = require("node:path");
const { carProblem, loadModel, loadTrack } = require("../../dist/index.js");
const { VehicleDynamics } = require("../../dist/vehicle/dynamics.js");
const { stateFrom } = require("../../dist/vehicle/state.js");
const { CAR_JOB, compare, LINEAR_JOB, tolerancesOf } = require("../support/comparison.js");
const { dataPath, itUnless, itWithData } = require("../support/index.js");
const { linearProblem, nativeSolve, randomNetwork, randomNetworkModel } = require("../support/problems.js");
const reference = require("../support/reference.js");
const { noGpu, TARGETS, unsuitedTo } = require("../support/targets.js");

describe("back ends", () => {
  itUnless(noGpu, "CUDA runs on a real GPU", () => {
    assert.equal(
      nativeSolve(linearProblem().data, LINEAR_JOB, { backend: "cuda" }).summary.finiteSamples,
      LINEAR_JOB.samples,
    );
  });

  it("the reference's Philox gives the published test vectors", () => {
    assert.deepEqual(
      reference.philox([0, 0, 0, 0], [0, 0]),
      [0x6627e8d5, 0xe169c58d, 0xbc57ac4c, 0x9b00dbd8],
    );
    assert.deepEqual(
      reference.philox([0x243f6a88, 0x85a308d3, 0x13198a2e, 0x03707344], [0xa4093822, 0x299f31d0]),
      [0xd16cfe09, 0x94fdcceb, 0x5001e420, 0x24126ea1],
    );
  });

  for (const target of TARGETS) {
    describe(target.name, () => {
      async function compareCar(model, settings = {}, job = {}) {
        const problem = carProblem({ model, track: await loadTrack("oval"), ...settings });
        return compare(
          problem.data,
          reference.carSystem(problem, tolerancesOf(problem.data, target).margin),
          { ...CAR_JOB, ...job },
          target,
        );
      }

      it("matches on the bicycle, with some samples off the track", async () => {
        const costs = await compareCar(
          await loadModel("bicycle"),
          {},
          { state: [6, -6.2, 0, 0, 6, 0, 0, 0, 0] },
        );
        assert.ok(Math.max(...costs) > 10 * Math.min(...costs));
      });

      it("matches from rest, with a body, lag and another rate", async () => {
        const model = { ...(await loadModel("bicycle")), lagS: { steering: 0.08, throttle: 0.03 } };
        const settings = {
          body: { lengthM: 0.9, widthM: 0.5, marginM: 0.1 },
          weights: { speed: 2 },
          targetSpeed: 3,
        };
        await compareCar(model, settings, { state: [0, -6, 0, 0, 0, 0, 0, -0.3, 0.1], dt: 0.04 });
      });

      for (const [hidden, activation] of [
        [[32, 32], "tanh"],
        [[], "tanh"],
        [[5], "relu"],
        [[33, 7, 64], "tanh"],
        [[32, 32], "relu"],
        [[64, 64], "relu"],
        [[1, 31, 2, 64, 3, 17, 9], "tanh"],
        [[1, 31, 2, 65, 3, 17, 9], "tanh"],
        // Too large for a GPU's shared memory.
        [[256, 3, 255, 41], "relu"],
      ]) {
        const model = randomNetworkModel(hidden, activation);
        if (unsuitedTo(target, model)) continue;
        it(`matches on a ${[6, ...hidden, 4].join("-")} ${activation} network`, () =>
          compareCar(model, {}, { samples: 45 }));
      }

      for (const file of ["autorally_nnet_09_12_2018.npz", "basis_function_09_12_2018.npz"]) {
        if (file.includes("nnet") && unsuitedTo(target, randomNetworkModel([32, 32]))) continue;
        itWithData(`matches on ${file}`, async () =>
          compareCar(await loadModel(dataPath(`autorally/${file}`))),
        );
      }

      for (const kind of ["single-track", "hybrid"]) {
        if (kind === "hybrid" && unsuitedTo(target, randomNetworkModel([16, 16]))) continue;
        it(`matches the plant's float64 step on a ${kind} model`, async () => {
          const file = await loadModel(path.join(__dirname, `../vehicle/fixtures/${kind}-v1.json`));
          const correction = kind === "hybrid" && { correction: randomNetwork([12, 16, 16, 3], "tanh", 1) };
          const model = { ...file, dynamics: { ...file.dynamics, ...correction } };
          const problem = carProblem({ model, track: await loadTrack("oval") });
          const plant = new VehicleDynamics(model);
          const step = (values, [steering, throttle], dt) => {
            plant.hidden.set(values.slice(7));
            return [
              ...Object.values(plant.step(stateFrom(values), { steering, throttle }, dt)),
              ...plant.hidden,
            ];
          };
          const system = { ...reference.carSystem(problem, tolerancesOf(problem.data, target).margin), step };
          const state = [4, -5.8, 0.05, 0, 3, 0.1, 0.2, ...plant.hidden];
          compare(
            problem.data,
            system,
            { ...CAR_JOB, state, plan: CAR_JOB.plan.slice(0, 20), dt: 0.04, samples: 45 },
            target,
          );
        });
      }

      it("matches on a problem that is no car, at any sample count", () => {
        const { data, system } = linearProblem({ limit: 0.7 });
        for (const samples of [1, 2, 31, 32, 33, 64, 65, 257, 1031])
          compare(data, system, { ...LINEAR_JOB, samples }, target);
      });

      it("matches when blocks are merged in two levels, and on a plan too long for a GPU's shared memory", () => {
        const { data, system } = linearProblem({ limit: 0.7 });
        compare(data, system, { ...LINEAR_JOB, plan: LINEAR_JOB.plan.slice(0, 1), samples: 4200 }, target);
        const plan = Array.from({ length: 130 }, () => [0.1, 0, -0.1]);
        compare(data, system, { ...LINEAR_JOB, plan, dt: 0.01, samples: 70 }, target);
      });

      it("matches with a nominal control, coloured noise, a rate cost and the plan as a sample", () => {
        const { data, system } = linearProblem({ limit: 0.7 });
        const extras = {
          nominal: [0.2, 0, -0.1],
          correlation: [0.85, 0, 0.5],
          rateWeights: [3, 0, 1],
          previous: [0.3, 0, -0.6],
          planSample: true,
        };
        compare(data, system, { ...LINEAR_JOB, ...extras }, target);
      });

      it("matches under CEM, and breaks ties by index", () => {
        const { data, system } = linearProblem();
        compare(data, system, { ...LINEAR_JOB, elites: 23 }, target);
        const flat = linearProblem({
          stateWeights: [0, 0],
          controlWeights: [0, 0, 0],
          terminalWeights: [0, 0],
        });
        const { weights } = nativeSolve(
          flat.data,
          { ...LINEAR_JOB, gamma: 0, freshShare: 0, elites: 23 },
          target,
        );
        assert.deepEqual(
          [...weights],
          Array.from(weights, (_, sample) => (sample < 23 ? 1 : 0)),
        );
      });

      it("cuts CEM's elite inside a group of equal costs, of either sign", () => {
        // Nearly every control is at one of its limits, so there are few different costs.
        const { data, system } = linearProblem({
          limit: 1e-3,
          stateWeights: [-1e3, 0],
          controlWeights: [0, 0, 0],
          terminalWeights: [0, 500],
        });
        const job = {
          ...LINEAR_JOB,
          state: [0, 0],
          plan: [[0, 0, 0]],
          gamma: 0,
          freshShare: 0,
          samples: 700,
        };
        for (const elites of [1, 2, 257, 699, 700]) {
          const costs = compare(data, system, { ...job, elites }, target);
          assert.ok(new Set(costs).size < 70 && Math.min(...costs) < 0 && Math.max(...costs) > 0);
        }
      });

      for (const elites of [0, 100]) {
        it(`keeps NaN, infinite and huge costs out of the ${elites ? "CEM" : "MPPI"} update`, () => {
          // Sums near the top of float32 overflow for some samples, and then cancel to NaN for a few.
          const { data } = linearProblem({ stateWeights: [-2e37, 0], controlWeights: [0, 0, 7e37] });
          const job = { ...LINEAR_JOB, state: [1.5, 0], elites };
          const { summary, costs, weights, update } = nativeSolve(data, job, target);
          assert.ok(
            summary.finiteSamples > 10 && summary.finiteSamples < 100,
            `${summary.finiteSamples} are finite`,
          );
          assert.ok(costs.every((cost, sample) => Number.isFinite(cost) || weights[sample] === 0));
          assert.ok(update.every((value) => Math.abs(value) < 5));
        });
      }

      it("gives the same bits for any thread count", () => {
        const solve = (threads) =>
          nativeSolve(linearProblem().data, { ...LINEAR_JOB, samples: 1001 }, { ...target, threads });
        for (const threads of [2, 3, 7]) assert.deepEqual(solve(threads), solve(1));
      });
    });
  }
});
