const assert = require("node:assert/strict");
const { InputError } = require("../../dist/index.js");
const { fromSource, smallProblem } = require("./support.js");

const net = { activation: "tanh", layers: [{ weights: [[1, 2]], biases: [0] }] };
const map = { columns: 2, rows: 2, xMin: 0, xMax: 1, yMin: 0, yMax: 1, values: [0, 1, 2, 3] };
const params = { gravity: 9.81, list: [1, 2], net, map };

function assertRefused(action, ...phrases) {
  assert.throws(action, (error) => {
    assert.ok(error instanceof InputError, error.stack);
    for (const phrase of phrases)
      assert.ok(error.message.includes(phrase), `"${phrase}" is not in: ${error.message}`);
    return true;
  });
}

describe("defineProblem refuses", () => {
  // The body of a cost, the source that the message must quote, and part of its advice.
  const COSTS = [
    ["return LIMIT * x.a", "LIMIT", "p.LIMIT"],
    ["return wrap(x.a)", "wrap", "helpers"],
    ["return outer(x.a, 'text')", "outer(x.a, 'text')", "helpers"],
    ["count++; return 0", "count", "params"],
    ["console.log(x.a); return 0", "console", "Declare it inside"],
    ["return Math.random()", "Math.random", "sigma"],
    ["return Math.sine(x.a)", "Math.sine", '"sin"'],
    ["return x.a > 0 ? p.gravty : 0", "p.gravty", '"gravity"'],
    ["const { vv } = u; return vv", "vv", '"v"'],
    ["return p.list[2]", "p.list[2]", "within its length"],
    ["return p.list * 2", "p.list * 2", "an array where it needs a number"],
    ["return 'far'", "return 'far'", "text where it needs a number"],
    ["if (x.a > 0) return 1", "if (x.a > 0) return 1", "every path"],
    ["let a = x.a; while (a > 3) a -= 6; return a", "while (a > 3) a -= 6", "Math.atan2"],
    ["for (let i = 0; i < t; i++); return 0", "for (let i = 0; i < t; i++)", "fixed number"],
    ["for (;;);", "for (;;)", "fixed number"],
    ["for (let i = 0; i < 4e3; i++) for (let j = 0; j < 4e3; j++); return 0", "j", "Shorten"],
    ["const f = (a) => (a > 1 ? f(a / 2) : a); return f(x.a)", "f(a / 2)", "loop"],
    ["p.gravity = 1; return 0", "p.gravity = 1", "make the value a state"],
    ["return p.list.filter((v) => v > x.a).length", "p.list.filter", "Keep every item"],
    ["return p.list.sort()[0]", "p.list.sort", "loop"],
    ["return p.list.some()", "p.list.some()", "Give it a value"],
    ["return new Array(1e9).length", "new Array(1e9)", "4096"],
    ["return x.a & 1", "x.a & 1", "Math.floor"],
    ["if (x.a > 1) throw 1; return 0", "throw 1", "large cost"],
    ["return /a/.lastIndex", "/a/", "Use numbers"],
    ["class A {} return 0", "class A {}", "Use numbers"],
    ["return x.constructor('a')", "x.constructor", 'no "constructor"'],
    ["return p.net.run([x.a])[0]", "p.net.run([x.a])", "takes 2 inputs"],
    ["return p.map.at(x.a)", "p.map.at(x.a)", "at(x, y)"],
  ];
  for (const [body, ...phrases] of COSTS) {
    it(body, () => {
      const cost = fromSource(`(x, u, p, t) => { ${body} }`);
      assertRefused(() => smallProblem({ params, cost }), "function cost", ...phrases);
    });
  }

  const DEFINITIONS = [
    ["a state that step forgets", { state: ["a", "b"] }, "function step", 'no "b"'],
    ["a state that step misspells", { step: (x) => ({ ...x, aa: 1 }) }, '"aa"', '"a"'],
    ["a step that gives an array", { step: (x) => [x.a] }, "an object with a"],
    ["an async function", { cost: async () => 1 }, "function cost", "plain function"],
    ["a bound function", { terminalCost: Math.abs.bind(null) }, "terminalCost", "bound"],
    [
      "a fault in a helper",
      { helpers: { f: fromSource("(a) => a * K") }, cost: { far: (x, _u, p) => p.f(x.a) } },
      "helpers.f, which cost.far calls",
      "K",
    ],
    ["a name twice", { state: ["a", "a"] }, "once"],
    ["limits in the wrong order", { control: { v: { min: 1, max: -1, sigma: 1 } } }, "control.v", "below"],
    ["no sigma", { control: { v: { min: -1, max: 1 } } }, "control.v.sigma"],
    ["an unknown key", { terminal: () => 0 }, '"terminalCost"'],
    ["a term that is no function", { cost: { far: 3 } }, "cost.far", "function"],
    ["a reserved term", { cost: { terminal: () => 0 } }, "taken"],
    ["a NaN parameter", { params: { list: [1, Number.NaN] } }, "params.list[1]"],
    ["a function in params", { params: { f: () => 1 } }, "helpers"],
    ["a forgotten await", { params: { map: Promise.resolve(map) } }, "await"],
    ["a map with too few values", { params: { map: { ...map, rows: 3 } } }, "params.map.values"],
    [
      "layers that do not fit",
      { params: { net: { ...net, layers: [...net.layers, ...net.layers] } } },
      "layers[1] takes 2",
    ],
    [
      "too many numbers",
      { params: { list: new Array(5000).fill(1) }, cost: (_x, _u, p, t) => p.list[t] },
      "4096",
    ],
    [
      "a choice among thousands of objects",
      {
        cost: (x) => {
          let [chosen, other] = [{ value: 1 }, { value: 2 }];
          for (let i = 0; i < 4000; i++)
            for (let j = 0; j < 5; j++) chosen = x.a > 5 * i + j ? other : chosen;
          return chosen.value;
        },
      },
      "nests too deeply",
    ],
    ["a typical state that is none", { typicalState: { b: 1 } }, '"b"'],
  ];
  for (const [title, parts, ...phrases] of DEFINITIONS)
    it(title, () => assertRefused(() => smallProblem(parts), ...phrases));
});

describe("an own problem's parameters", () => {
  const problem = () =>
    smallProblem({
      params: { ...params, rounds: 2, goal: { x: 1, y: 2 } },
      cost: (x, _u, p) => Array.from({ length: p.rounds }, () => x.a).length + p.goal.x,
    });

  it("change by any subset, and leave the first problem as it was", () => {
    const first = problem();
    const second = first.withParams({ goal: { x: 5 }, gravity: undefined });
    assert.deepEqual(
      [first.params.goal, second.params.goal],
      [
        { x: 1, y: 2 },
        { x: 5, y: 2 },
      ],
    );
    assert.equal(second.cost({ a: 0 }, { v: 0 }), 7);
    assert.equal(second.data.maps[0], first.data.maps[0]);
  });

  it("keep their places when an item's keys come in another order", () => {
    const first = smallProblem({ params: { at: [{ x: 1, y: 2 }] }, cost: (x, _u, p) => x.a * p.at[0].x });
    assert.deepEqual([...first.withParams({ at: [{ y: 3, x: 4 }] }).data.params], [4]);
  });

  it("refuse a change that would need other code", () => {
    const refused = (changes, ...phrases) => assertRefused(() => problem().withParams(changes), ...phrases);
    refused({ gravty: 1 }, '"gravity"');
    refused({ gravity: "9.7" }, "a number");
    refused({ list: [1] }, "an array of 2");
    refused({ rounds: 3 }, "rounds", "compiled in as 2");
    refused({ net: { ...net, layers: [{ weights: [1], biases: [0] }] } }, "2 inputs");
    refused(null, "an object");
  });
});

describe("the generated C++", () => {
  it("is the same whatever the user's names and text are", () => {
    const sourceFor = (name) => {
      const key = JSON.stringify(name);
      return smallProblem({
        state: [name],
        control: { [name]: { sigma: 1 } },
        params: { [name]: 2, text: name },
        step: fromSource(`(x, u, p) => ({ ${key}: x[${key}] + u[p.text] * p[${key}] })`),
        cost: { [name]: fromSource(`(x) => x[${key}]`) },
      }).kernelSource.text;
    };
    assert.equal(sourceFor('"; */ $(touch x) `y`\n#include <z>'), sourceFor("plain"));
  });
});
