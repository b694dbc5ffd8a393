// Costs as a run log holds them. Nothing here runs a compiler.
const assert = require("node:assert/strict");
const path = require("node:path");
const fc = require("fast-check");
const { storeCosts } = require("../../dist/compile/stored.js");
const { UserCode } = require("../../dist/compile/user-code.js");
const { carProblem, InputError, loadModel, loadTrack } = require("../../dist/index.js");
const { fromExactJson, toExactJson } = require("../../dist/logs/run/json.js");
const { checkCosts } = require("../../dist/vehicle/extra-costs.js");
const { loadCosts } = require("../../dist/vehicle/load-costs.js");
const { PARAMS, program } = require("./random-programs.js");
const { fromSource } = require("./support.js");

const HOSTILE = '");system("x");//\\<script>';

describe("stored costs", () => {
  let [car, stored] = [];
  before(async () => {
    car = { model: await loadModel("bicycle"), track: await loadTrack("oval") };
    stored = await loadCosts(path.join(__dirname, "fixtures/costs.mjs"));
  });
  const compiled = (options) => {
    const { kernelSource, data } = carProblem({ ...car, ...options });
    return { text: kernelSource.text, params: data.params };
  };

  it("give the same code and numbers as their functions, through the log's JSON", () => {
    const property = fc.property(program, (source) => {
      const cost = fromSource(source.replace("{ a, b, c } = x", "{ x: a, y: b, vx: c } = x"));
      const extras = { extraCosts: { cost }, params: { ...PARAMS, gain: -0 } };
      const costs = storeCosts(new UserCode(...checkCosts(extras, "test")), "costs.js");
      assert.deepEqual(
        compiled({ costs: fromExactJson(toExactJson(structuredClone(costs))) }),
        compiled(extras),
      );
    });
    fc.assert(property, { seed: 1, numRuns: 25 });
  });

  it("are refused when mutated, or else give code with none of their text", () => {
    const places = (value, keys = []) =>
      typeof value === "object" && !ArrayBuffer.isView(value)
        ? [keys, ...Object.keys(value).flatMap((key) => places(value[key], [...keys, key]))]
        : [keys];
    const junk = fc.oneof(
      fc.integer({ min: -1, max: stored.nodes.length }),
      fc.constantFrom(...stored.nodes.flatMap((node) => [node, ...Object.values(node)])),
      fc.constantFrom(
        HOSTILE,
        "constructor",
        "__proto__",
        "dt",
        "estimable",
        undefined,
        null,
        true,
        0.5,
        1e300,
        [],
        {},
      ),
    );
    const mutation = fc.tuple(fc.constantFrom(...places(stored).slice(1)), junk);
    const words = (text) => new Set(text.match(/\b(?!v\d+\b)[a-z_]\w*/gi));
    const known = words(`${compiled({ costs: stored }).text} INFINITY NAN true false flags`);
    const outcomes = { refused: 0, taken: 0 };
    const property = fc.property(mutation, ([keys, value]) => {
      const costs = structuredClone(stored);
      keys.slice(0, -1).reduce((inner, key) => inner[key], costs)[keys.at(-1)] = value;
      let text;
      try {
        ({ text } = compiled({ costs }));
      } catch (error) {
        assert.ok(error instanceof InputError, error.stack);
        return void outcomes.refused++;
      }
      outcomes.taken++;
      assert.deepEqual(
        [...words(text)].filter((word) => !known.has(word)),
        [],
      );
    });
    fc.assert(property, { seed: 1, numRuns: 500 });
    assert.ok(outcomes.refused > 250 && outcomes.taken > 25, JSON.stringify(outcomes));
  });

  it("keep names out of the code", () => {
    const graph = (name) => ({
      ...stored,
      file: name,
      terms: [{ name, node: 0 }],
      nodes: [{ op: "param", name }],
      pinned: [],
      params: { [name]: 2 },
    });
    assert.deepEqual(compiled({ costs: graph(HOSTILE) }), compiled({ costs: graph("plain") }));
  });

  it("say what is damaged", () => {
    const [vx, one] = [
      { op: "state", name: "vx" },
      { op: "constant", value: 1 },
    ];
    const call = { op: "network", name: "net", operands: [0, 0] };
    const table = { op: "lookUp", operands: [0, ...new Array(60_000).fill(1)] };
    for (const [nodes, message] of [
      [[{ op: "system" }], /nodes.0.op is "system"/],
      [[{ op: "state", name: "z" }], /node 0 \(state\) names no state: "z"/],
      [[{ op: "negate", operands: [0] }], /reads node 0, which does not come before it/],
      [[vx, { op: "add", operands: [0] }], /has 1 operands, not 2/],
      [[vx, { op: "not", operands: [0] }], /cannot take the kind of value that node 0 is/],
      [[vx, { op: "less", operands: [0, 0] }], /the term "a" cannot take/],
      [[vx, call], /the term "a" cannot take/],
      [[vx, { ...call, operands: [0] }], /has 1 operands, not 2/],
      [[vx, call, { op: "output", value: 2, operands: [1] }], /asks for output 2 of 2/],
      [[vx, { op: "output", value: 0, operands: [0] }], /cannot take the kind/],
      [[vx, { op: "lookUp", operands: [0] }], /has 1 operands, not 2/],
      [[vx, { op: "lookUp", operands: [0, 0] }], /depends on more than parameters/],
      [[one, { op: "sin", operands: [0] }], /only constant operands/],
      [[{ op: "constant" }], /wrong keys/],
      [[vx, one, table], /numbers from params, past the limit of 4096/],
      [[vx, one, ...new Array(7).fill(table)], /past the limit of 400000/],
      [new Array(100_001).fill(0), /at most 100000/],
    ]) {
      const costs = { ...stored, nodes, terms: [{ name: "a", node: nodes.length - 1 }] };
      assert.throws(() => compiled({ costs }), { name: "InputError", message });
    }
    assert.throws(() => compiled({ costs: { version: 2, other: 1 } }), /reads up to 1: upgrade it/);
    assert.throws(() => compiled({ costs: "costs.mjs" }), /costs is for settings files/);
  });
});
