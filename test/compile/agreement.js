// Compiled code against JavaScript, sample by sample, for any back end.
const assert = require("node:assert/strict");
const fc = require("fast-check");
const { Random } = require("../../dist/base/random.js");
const { UNARY_MATH } = require("../../dist/compile/operations.js");
const { defineProblem } = require("../../dist/index.js");
const { randomNetworkModel } = require("../support/problems.js");
const { PARAMS, program } = require("./random-programs.js");
const { encode, fromSource, INPUTS, sampleCosts, translated } = require("./support.js");

const SIZES = [
  0,
  1e-30,
  1e-6,
  0.01,
  0.3,
  0.49999997,
  0.5,
  0.9,
  1,
  1.5,
  2,
  2.5,
  3,
  8,
  41,
  80,
  1000,
  8388609,
  1e20,
  Infinity,
];
const SPECIAL = [...SIZES, ...SIZES.map((size) => -size)].map(Math.fround);

/** One library holds all of `cases`, and then each of the three controls. Its cost is the one that `p.which` names. */
function problemOf(cases, params, sigma) {
  const calls = cases.map((_, index) => `p.case${index}(u, u, p, t)`);
  calls.push(...INPUTS.map((name) => `u.${name}`));
  return defineProblem({
    state: ["unused"],
    control: Object.fromEntries(INPUTS.map((name) => [name, { sigma }])),
    params: { ...params, which: 0 },
    helpers: {
      encode,
      ...Object.fromEntries(cases.map((source, index) => [`case${index}`, fromSource(source)])),
    },
    step: (x) => x,
    cost: fromSource(`(x, u, p, t) => p.encode([${calls}][p.which])`),
  });
}

/** Calls `check(source, inputs, cost)` for each sample of each case. */
async function forEachSample(cases, problem, { compile, backend, method }, samples, check) {
  const kernel = await compile(problem);
  const costsOf = (which) =>
    sampleCosts({ ...problem.withParams({ which }).data, kernel }, { samples, backend, method }).map(
      ({ cost }) => cost,
    );
  // As the back end drew them: a GPU rounds its noise otherwise than the CPU.
  const [a, b, c] = INPUTS.map((_, index) => costsOf(cases.length + index));
  cases.forEach((source, which) => {
    for (const [at, cost] of costsOf(which).entries()) check(source, { a: a[at], b: b[at], c: c[at] }, cost);
  });
}

function isNear(actual, expected, relative, absolute) {
  return Math.abs(actual - expected) <= relative * Math.abs(expected) + absolute;
}

/** Where float32 cannot follow: angles past 1000, large quotients, and results at the ends of its range. */
function isOutOfRange(call, a, b, expected) {
  if (/\.(sin|cos|tan)\(/.test(call)) return Math.abs(a) > 1000 && Number.isFinite(a);
  if (call.includes("%")) {
    // Without fused multiply-adds, a quotient that is almost whole may fall on either side.
    const quotient = Math.abs(a / b);
    const offWhole = Math.abs(quotient - Math.round(quotient));
    return (
      Number.isFinite(quotient) && (quotient > 100 || (quotient > 0.5 && offWhole > 0 && offWhole < 1e-4))
    );
  }
  const size = Math.abs(expected);
  return size > 0 && (size < 1e-36 || (size > 1e37 && size < 1e39));
}

function absoluteTolerance(call, a, expected) {
  if (!Number.isFinite(expected)) return 0;
  // The slope of the tangent magnifies the cosine's error.
  if (call.includes(".tan(")) return 1e-6 * (1 + expected ** 2);
  if (call.includes("%")) return 1e-6 * Math.abs(a);
  return /\.(sin|cos|a(sin|cos|tan2?))\(/.test(call) ? 1e-6 : 0;
}

async function checkMath(target) {
  const calls = [
    ...UNARY_MATH.map((name) => `Math.${name}(a)`),
    ...["min", "max", "pow", "atan2"].map((name) => `Math.${name}(a, b)`),
    ...["a % b", "a | 0", "Math.max(a, 0)", "Math.min(0, a)", "a ? 1 : 2"],
  ];
  // c picks between special values, where an index past the end gives NaN, and ordinary ones.
  const pick = (name) =>
    `x.c > 0 ? x.${name} / 32 : +p.special[Math.floor(Math.abs(x.${name})) % ${SPECIAL.length + 1}]`;
  const withInputs = (result) =>
    `(x, u, p) => { const a = ${pick("a")}, b = ${pick("b")}; return ${result}; }`;
  const cases = calls.map(withInputs);
  const params = { special: SPECIAL };
  const inputsOf = fromSource(withInputs("[a, b]"));
  const functions = new Map(cases.map((source, index) => [source, [calls[index], fromSource(source)]]));
  await forEachSample(
    cases,
    problemOf(cases, params, 100),
    target,
    target.samples ?? 6000,
    (source, x, cost) => {
      const [call, run] = functions.get(source);
      const [[a, b], expected] = [inputsOf(x, x, params), run(x, x, params)];
      if (isOutOfRange(call, a, b, expected)) return;
      const isExact = /floor|ceil|round|trunc|sign|abs|min|max|\|/.test(call);
      const relative = isExact ? 1e-7 : call.includes("pow") ? 1e-4 : 2e-6;
      const absolute = absoluteTolerance(call, a, expected);
      const wanted = encode(Math.fround(expected));
      // The sine loses the sign of a zero.
      if (wanted === 4e30 && cost === 0 && /\.(sin|tan)\(/.test(call)) return;
      assert.ok(isNear(cost, wanted, relative, absolute), `${call} of ${a}, ${b} is ${cost}, not ${wanted}`);
    },
  );
}

/** A sample is compared unless errors of float32's size can change its result, as next to a threshold. */
async function checkRandomPrograms(target, seed, count) {
  const cases = fc.sample(program, { seed, numRuns: count });
  const graphs = new Map(
    cases.map((source) => [source, [fromSource(source), translated(fromSource(source), { params: PARAMS })]]),
  );
  const random = new Random(seed);
  const disturb = (value, { op }) => {
    const isExact = Number.isInteger(value)
      ? !/pow|cbrt/.test(op)
      : /select|abs|negate|min|max|lookUp/.test(op);
    return Math.fround(isExact ? value : value * (1 + 1e-6 * random.normal()));
  };
  let [compared, all] = [0, 0];
  await forEachSample(cases, problemOf(cases, PARAMS, 1.5), target, 67, (source, x, cost) => {
    const [run, graph] = graphs.get(source);
    const expected = encode(run({ ...x }, x, PARAMS, 0) + 0);
    const agrees = (value, tolerance) =>
      isNear(value === Math.fround(4e30) ? 0 : value, expected, tolerance, tolerance);
    all++;
    for (let trial = 0; trial < 8; trial++) if (!agrees(encode(graph(x, 0, disturb) + 0), 1e-4)) return;
    compared++;
    assert.ok(agrees(cost, 1e-3), `${cost}, not ${expected}, at ${JSON.stringify(x)} in\n${source}`);
  });
  assert.ok(compared > 0.8 * all, `only ${compared} of ${all} samples could be compared`);
}

/** Several steps, with a map, two networks in branches, a table by time and a terminal cost. */
async function checkRollouts({ compile, backend, method }) {
  const values = Float32Array.from({ length: 12 }, (_, cell) => Math.sin(cell) / 4);
  const problem = defineProblem({
    state: ["x", "y"],
    control: { a: { min: -1, max: 0.5, sigma: 1 }, b: { sigma: 2 } },
    params: {
      map: { columns: 4, rows: 3, xMin: -1, xMax: 2, yMin: -0.5, yMax: 1, values },
      model: randomNetworkModel([32, 32]),
      small: {
        activation: "relu",
        layers: [
          { weights: [1, -2, 0.5], biases: [0, 0.1, 0.2] },
          { weights: [[1, 1, -1]], biases: [0.3] },
        ],
      },
      path: [0.1, 0.4, -0.2],
      mass: 2,
    },
    step: ({ x, y }, u, p, dt) => {
      const [ahead, left] = u.a > 0 ? p.model.run([x, y, u.a, u.b, 1, p.mass]) : [u.b, p.small.run([x])[0]];
      return { x: x + (dt / p.mass) * ahead, y: y + dt * left };
    },
    cost: {
      map: ({ x, y }, _u, p) => p.map.at(5 * x, y),
      path: ({ y }, _u, p, t) => (y - p.path[t % 3]) ** 2,
    },
    terminalCost: ({ x }, p) => p.mass * x,
  });
  const data = { ...problem.data, kernel: await compile(problem) };
  for (const { controls, cost } of sampleCosts(data, {
    samples: 70,
    steps: 5,
    backend,
    method,
    state: [0.25, 0.5],
  })) {
    let [x, expected] = [{ x: 0.25, y: 0.5 }, 0];
    for (let t = 0; t < 5; t++) {
      const u = { a: controls[2 * t], b: controls[2 * t + 1] };
      x = problem.step(x, u, 0.1);
      expected += problem.cost(x, u, t);
    }
    expected += problem.terminalCost(x);
    // A texture's weights have 8 bits.
    assert.ok(isNear(cost, expected, 0, backend === "cuda" ? 1e-2 : 1e-4), `${cost}, not ${expected}`);
  }
}

module.exports = { checkMath, checkRandomPrograms, checkRollouts };
