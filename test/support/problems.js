// Problems for tests of the solver, and one native solve set up from a reference job.
const { loadAddon } = require("../../dist/addon.js");
const { Random } = require("../../dist/base/random.js");
const { encodeState } = require("../../dist/control/named.js");
const { loadProblem } = require("../../dist/control/problem.js");
const { createRequest, setPlan } = require("../../dist/control/request.js");
const { resolveOptions } = require("../../dist/control/resolve-options.js");

const LINEAR = {
  stateMatrix: [
    [0, 1],
    [-2, -0.5],
  ],
  controlMatrix: [
    [0.5, 0, -1],
    [1, 2, 0.3],
  ],
  stateWeights: [1, 0.2],
  controlWeights: [0.1, 0.3, 0.05],
  terminalWeights: [3, 1],
};

/** The addon's linear-quadratic kernel as a `Problem`, with its float64 twin as `system`. */
function linearProblem(changes = {}) {
  const { limit = 100, ...p } = { ...LINEAR, ...changes };
  const dot = (a, b) => a.reduce((sum, value, index) => sum + value * b[index], 0);
  const squares = (values) => values.map((value) => value ** 2);
  return {
    data: {
      kernel: "linear",
      states: [{ name: "position" }, { name: "speed" }],
      controls: [0.5, 0.3, 0.8].map((sigma, index) => ({
        name: "abc"[index],
        min: -limit,
        max: limit,
        sigma,
      })),
      terms: ["state", "effort"],
      hasTerminalCost: true,
      params: Float32Array.from(Object.values(p).flat(2)),
      maps: [],
      networks: [],
      typicalState: { position: 1, speed: 0 },
      defaults: {},
      warnings: [],
    },
    withParams: (next) => linearProblem({ ...changes, ...next }),
    system: {
      limits: [0, 1, 2].map(() => [-limit, limit]),
      step: (x, u, dt) =>
        x.map((value, row) => value + dt * (dot(p.stateMatrix[row], x) + dot(p.controlMatrix[row], u))),
      cost: (x, u) => ({
        terms: { state: dot(p.stateWeights, squares(x)), effort: dot(p.controlWeights, squares(u)) },
      }),
      terminalCost: (x) => dot(p.terminalWeights, squares(x)),
    },
  };
}

function randomNetwork(widths, activation, seed) {
  const random = new Random(seed);
  const draw = (length, scale) => Float32Array.from({ length }, () => scale * random.normal());
  const layers = widths.slice(1).map((outputs, index) => ({
    weights: draw(outputs * widths[index], (index === 0 ? 0.4 : 1) / Math.sqrt(widths[index])),
    biases: draw(outputs, 0.1),
  }));
  return { activation, layers };
}

/** A car model that is a random network with these hidden widths. */
function randomNetworkModel(hidden, activation = "tanh", seed = 1) {
  return {
    name: "random",
    dynamics: { kind: "network", ...randomNetwork([6, ...hidden, 4], activation, seed) },
    lagS: { steering: 0, throttle: 0 },
  };
}

/** The native request for a job of reference.js. */
function requestOf(data, job) {
  const { samples, plan, lambda, gamma, seed, freshShare, planSample } = job;
  const options = resolveOptions(data, {
    samples,
    seed,
    freshShare,
    planSample,
    rateHz: 1 / job.dt,
    horizonS: plan.length * job.dt,
  });
  const request = createRequest(data, options);
  request.state.set(job.state);
  encodeState(
    data.states,
    Object.fromEntries(data.states.map(({ name }, index) => [name, job.state[index]])),
    request.state,
  );
  for (const key of ["sigma", "nominal", "correlation", "rateWeights", "previous"])
    request[key].set(job[key] ?? []);
  Object.assign(request, { solve: job.solve ?? 0, elites: job.elites ?? 0, table: job.table });
  setPlan(request, plan.flat(), lambda, gamma);
  return request;
}

/** Runs such a job natively: `{ summary, costs, weights, update }`. */
function nativeSolve(data, job, { backend = "cpu", instructionSet, threads = 2, method } = {}) {
  const { samples, plan } = job;
  const request = requestOf(data, job);
  const solver = new (loadAddon().Solver)(
    loadProblem(data, instructionSet),
    {
      backend,
      samples,
      steps: plan.length,
      threads,
    },
    method,
  );
  try {
    const [costs, weights, update] = [samples, samples, request.plan.length].map(
      (length) => new Float32Array(length),
    );
    const summary = solver.solve(request, update);
    solver.readSamples(costs, weights);
    return { summary, costs, weights, update };
  } finally {
    solver.close();
  }
}

module.exports = { linearProblem, nativeSolve, randomNetwork, randomNetworkModel, requestOf };
