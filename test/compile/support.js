const { loadAddon } = require("../../dist/addon.js");
const { needed } = require("../../dist/compile/graph.js");
const { localLibrary } = require("../../dist/compile/library.js");
const { checkParams, FlatParams } = require("../../dist/compile/params.js");
const { translate } = require("../../dist/compile/translate.js");
const { loadProblem } = require("../../dist/control/problem.js");
const { createRequest } = require("../../dist/control/request.js");
const { resolveOptions } = require("../../dist/control/resolve-options.js");
const { defineProblem } = require("../../dist/index.js");
const { scratch } = require("../support/index.js");

// The tests neither trust nor fill the user's own cache.
process.env.MPPI_CACHE = scratch();

const INPUTS = ["a", "b", "c"];

/** A function from its source, which no formatter or linter then touches. */
function fromSource(source) {
  return new Function(`return ${source}`)();
}

/**
 * Translates `(x, u, p, t) => number`, where x has a, b and c. Gives a function
 * that evaluates the graph in float64; `disturb` may change the result of each operation.
 */
function translated(run, { params = {}, helpers = {} } = {}) {
  const checked = checkParams(params, "params");
  const { numbers } = new FlatParams(checked);
  const functions = {
    states: INPUTS,
    controls: [],
    offsetStates: [],
    helpers,
    terms: [{ name: "cost", run }],
  };
  const [root] = translate(functions, checked).terms;
  const nodes = needed([root]);
  return (x, t = 0, disturb = (value) => value) => {
    const values = new Map();
    const read = (term) => values.get(term) ?? Number(term);
    for (const node of nodes) {
      const given = { state: x[INPUTS[node.index]], param: numbers[node.index], t }[node.op];
      values.set(node, given ?? disturb(Number(node.operation.evaluate(...node.operands.map(read))), node));
    }
    return read(root);
  };
}

/** A problem of one state and one control, with any part replaced. */
function smallProblem(parts = {}) {
  return defineProblem({
    state: ["a"],
    control: { v: { min: -1, max: 1, sigma: 1 } },
    step: (x, u, _p, dt) => ({ a: x.a + u.v * dt }),
    cost: (x) => x.a ** 2,
    ...parts,
  });
}

/** One solve of a prepared problem from a plan of zeros: each sample's controls and cost. */
function sampleCosts(data, { samples, steps = 1, backend = "cpu", state = [], method }) {
  const request = createRequest(data, resolveOptions(data, { samples, rateHz: 10, horizonS: steps / 10 }));
  request.state.set(state);
  const native = loadProblem(data);
  const solver = new (loadAddon().Solver)(native, { backend, samples, steps, threads: 1 }, method);
  const costs = new Float32Array(samples);
  solver.solve(request, new Float32Array(request.plan.length));
  solver.readSamples(costs, new Float32Array(samples));
  solver.close();
  return Array.from(costs, (cost, sample) => {
    const controls = new Float32Array(request.plan.length);
    native.drawSample(request, sample, controls);
    return { controls, cost };
  });
}

/** A solver reports every cost that is not finite alike, so these stand for them, and for −0. */
const encode = fromSource(
  "(v) => v !== v ? 1e30 : v > 3e38 ? 2e30 : v < -3e38 ? 3e30 : v === 0 && 1 / v < 0 ? 4e30 : v",
);

/** The path of a problem's library, without the check that `prepare` makes. */
async function compileForCpu(problem) {
  return (await localLibrary(problem.kernelSource, false)).kernel;
}

module.exports = { encode, fromSource, INPUTS, compileForCpu, sampleCosts, smallProblem, translated };
