// What only the emulator can show of the CUDA back end. emulator.slow.js runs it.
const assert = require("node:assert/strict");
const { loadAddon } = require("../../dist/addon.js");
const { loadProblem } = require("../../dist/control/problem.js");
const { methodOf } = require("../../dist/control/variants.js");
const { CAR_JOB, compare, LINEAR_JOB } = require("../support/comparison.js");
const { ovalProblem } = require("../support/controllers.js");
const { linearProblem, nativeSolve, randomNetworkModel, requestOf } = require("../support/problems.js");
const gpu = require("./emulator/preload.js");
const { userProblem } = require("./user-problem/index.js");

const CUDA = { backend: "cuda" };
const FUSED = { ...CUDA, method: methodOf("fused-32") };
const SHORT_JOB = { ...CAR_JOB, plan: CAR_JOB.plan.slice(0, 3), samples: 70 };
const USER_JOB = { ...LINEAR_JOB, state: [0.5, -0.2], plan: [[0.1], [0.3], [-0.2]], sigma: [1], samples: 37 };

const networkCar = async (hidden = [32, 32]) =>
  (await ovalProblem({ model: randomNetworkModel(hidden) })).data;

function openSolver(data, { method } = CUDA) {
  const size = { samples: SHORT_JOB.samples, steps: SHORT_JOB.plan.length, threads: 1 };
  return new (loadAddon().Solver)(loadProblem(data), { ...size, ...CUDA }, method);
}

function solveOn(solver, data) {
  const update = new Float32Array(SHORT_JOB.plan.flat().length);
  return { summary: solver.solve(requestOf(data, SHORT_JOB), update), update };
}

/** Makes each runtime call of `action` fail in turn, with `check` after each. Gives how many there were. */
function failEachCall(action, check) {
  for (let after = 0; ; after++) {
    gpu.configure({ error: "outOfMemory", after });
    try {
      action();
      return after;
    } catch (error) {
      assert.match(error.message, /^CUDA failed to .+: out of memory \(cudaErrorMemoryAllocation\)\.$/);
    } finally {
      gpu.configure();
    }
    check();
  }
}

/** The runtime calls of `action` that can fail. */
function fallibleCalls(action) {
  gpu.takeCounts();
  action();
  return Object.entries(gpu.takeCounts())
    .filter(([name]) => /^cuda(?!Free|.*Destroy)/.test(name))
    .reduce((sum, [, count]) => sum + count, 0);
}

describe("the cuda back end", () => {
  afterEach(() => {
    gpu.configure();
    assert.equal(gpu.liveResources(), 0, "something on the GPU was not freed");
  });

  for (const [name, target] of Object.entries({ plain: CUDA, fused: FUSED })) {
    describe(name, () => {
      it("gives the same bits in whatever order threads, warps and blocks run", async () => {
        const data = await networkCar();
        for (const elites of [0, 60]) {
          const [forward, reversed] = ["none", "reversedSchedule"].map((quirk) => {
            gpu.configure({ quirk });
            return nativeSolve(data, { ...SHORT_JOB, samples: 150, elites }, target);
          });
          assert.deepEqual(reversed, forward);
        }
      });

      it("reports no finite sample, and writes no update, when every cost is NaN", () => {
        const { data } = linearProblem({ stateWeights: [NaN, 0] });
        for (const elites of [0, 5]) {
          const { summary, costs, update } = nativeSolve(data, { ...LINEAR_JOB, elites }, target);
          assert.equal(summary.finiteSamples, 0);
          assert.ok(costs.every((cost) => cost === Infinity) && update.every((value) => value === 0));
        }
      });

      it("keeps map lookups in range when a rollout diverges", async () => {
        const model = randomNetworkModel([]);
        model.dynamics.layers[0].weights.fill(1e30);
        const { data } = await ovalProblem({ model });
        const { costs } = nativeSolve(data, { ...SHORT_JOB, plan: CAR_JOB.plan.slice(0, 6) }, target);
        // In float16 the inputs saturate, so the state ends huge rather than infinite.
        assert.ok(costs.every((cost) => cost > 1e6));
      });

      it("solves a new problem as a new solver would", async () => {
        const problems = [await networkCar([5]), (await ovalProblem()).data, await networkCar()];
        const solver = openSolver(problems.at(-1), target);
        for (const data of problems) {
          solver.setProblem(loadProblem(data), target.method);
          assert.deepEqual(solveOn(solver, data).update, nativeSolve(data, SHORT_JOB, target).update);
        }
        solver.close();
      });

      describe("when any one runtime call fails", () => {
        it("throws from creation, and leaks nothing", async () => {
          const data = await networkCar();
          const create = () => openSolver(data, target).close();
          assert.equal(
            failEachCall(create, () => assert.equal(gpu.liveResources(), 0)),
            fallibleCalls(create),
          );
        });

        for (const [title, act] of Object.entries({
          "a solve": (solver, data) => solveOn(solver, data),
          "a change of problem": (solver, _, other) => solver.setProblem(loadProblem(other), target.method),
          "reading the samples": (solver) => solver.readSamples(new Float32Array(70), new Float32Array(70)),
        })) {
          it(`throws from ${title}, and then solves as before`, async () => {
            const [data, other] = [(await ovalProblem()).data, await networkCar([5])];
            const newMaps = other.maps.with(1, { ...other.maps[0] });
            const solver = openSolver(data, target);
            const before = [solveOn(solver, data), gpu.liveResources()];
            const action = () => act(solver, data, { ...other, maps: newMaps });
            const failures = failEachCall(action, () =>
              assert.deepEqual([solveOn(solver, data), gpu.liveResources()], before),
            );
            solver.setProblem(loadProblem(data), target.method);
            assert.equal(failures, fallibleCalls(action));
            solver.close();
          });
        }
      });
    });
  }

  it("copies only the maps that are new, also when one reuses an old array", async () => {
    const shared = (await ovalProblem()).data;
    const data = {
      ...shared,
      maps: shared.maps.with(0, { ...shared.maps[0], values: shared.maps[0].values.slice() }),
    };
    const solver = openSolver(data);
    gpu.takeCounts();
    solver.setProblem(loadProblem({ ...(await networkCar([5])), maps: data.maps }));
    assert.equal(gpu.takeCounts().cudaMallocArray, undefined);

    const changed = {
      ...data,
      maps: data.maps.with(0, { ...data.maps[0], values: data.maps[0].values.fill(0.5) }),
    };
    solver.setProblem(loadProblem(changed));
    assert.equal(gpu.takeCounts().cudaMallocArray, 1);
    assert.deepEqual(solveOn(solver, changed).summary, nativeSolve(changed, SHORT_JOB, CUDA).summary);
    solver.close();
  });

  describe("with a user's library", () => {
    for (const team of [4, 16]) {
      for (const hidden of [[32, 32], [], [37, 6], [256, 130]]) {
        it(`matches with ${team} threads a sample and hidden layers of [${hidden}]`, async () => {
          const { data, system } = await userProblem({ team, hidden });
          compare(data, system, USER_JOB, CUDA);
        });
      }
    }

    for (const hidden of [[], [37, 6]]) {
      it(`matches on tensor cores with hidden layers of [${hidden}]`, async () => {
        const { data, system } = await userProblem({ hidden });
        compare(data, system, USER_JOB, FUSED);
      });
    }

    for (const [cuda, message] of [
      [null, /was compiled without CUDA/],
      ["outdated.cu", /another problem or version of mppi/],
    ]) {
      it(`refuses one that has ${cuda ?? "no CUDA code"}`, async () => {
        const { data } = await userProblem({ cuda });
        assert.throws(() => nativeSolve(data, USER_JOB, CUDA), message);
      });
    }
  });
});
