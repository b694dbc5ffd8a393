// The translation alone, evaluated in float64 and compared with JavaScript itself.
const assert = require("node:assert/strict");
const { execFileSync } = require("node:child_process");
const fs = require("node:fs");
const path = require("node:path");
const esbuild = require("esbuild");
const fc = require("fast-check");
const { root, scratchFile } = require("../support/index.js");
const { PARAMS, program } = require("./random-programs.js");
const { fromSource, translated } = require("./support.js");

const params = {
  ...PARAMS,
  rounds: 3,
  mode: "soft",
  grid: [
    [1, 2],
    [3, 4],
    [5, 6],
  ],
  typed: Float32Array.of(1, 2, 4),
};
const helpers = fromSource(`(() => {
  function wrap(a) { return Math.atan2(Math.sin(a), Math.cos(a)); }
  return { wrap, gap: (a, b) => wrap(a - b), scaled(a) { return this.gain * this.wrap(a); }, sine: Math.sin };
})()`);

const BODIES = {
  "early returns": "if (a > 1) return 1; if (b < 0) { if (c > 0) return 2; a = 5; } return a;",
  "a NaN in the branch not taken": "return a > 0 ? Math.sqrt(a) : Math.log(1 - a);",
  "NaN in min and max": "return Math.min(Math.sqrt(a), 1) + Math.max(b, Math.log(c), 0);",
  truthiness: "return (Math.sqrt(a) || 3) + (b && 2) + !c + (a > b) * 4 + (a > 0 && 5);",
  "remainders and powers": "return a % 0.7 + b % -2 + a ** 3 + b ** -2 + Math.abs(c) ** 0.3 + a ** 0;",
  "whole parts": "return (a | 0) + ~~b + (c >> 0) + ~a + (5 & 3) + (1 << 3);",
  "a variable set in branches only": "let v; if (a > 0) v = 1; else if (b > 0) v = 2; else v = c; return v;",
  destructuring:
    "const { q = 4, a: [m, , n = 2, ...r] = [] } = { a: [a, b] }, { c: k, ...o } = x; return q + m + n + r.length + k + o.b;",
  spreads:
    "const y = { ...x, b: 2 }, z = { ...(a > 0 ? x : y) }; return Math.max(...[y.a, z.b], ...p.table);",
  "changes through an alias":
    "const m = [1, 2], n = [3, 4], pick = a > 0 ? m : n; pick[1] += b; return m[1] * 10 + n[1];",
  "the nearest of several":
    "let best = null, least = Infinity; for (const r of p.rows) { const d = Math.abs(r.w - a); if (d < least) { least = d; best = r; } } return best.w;",
  "labels, break and continue":
    "let s = 0; outer: for (let i = 0; i < 3; i++) { for (var j = 0; j < 3; j++) { if (a > j) continue outer; if (b > i) break outer; s += i + j; } } return s;",
  "while and do": "let i = 0, s = 0; while (i < 3) s += a * i++; do s += b; while (--i); return s;",
  "a loop that may end early": "let v = a, i = 0; for (; i < 8 && v < 2; i++) v += 0.5; return v + i;",
  "a bound in params":
    "let s = 0; for (let i = 0; i < p.rounds; i++) s += a; return s + new Array(p.rounds).fill(b)[2];",
  closures:
    "const fs = []; let n = 0; for (let i = 0; i < 3; i++) fs.push(() => (n += i * a)); fs.forEach((f) => f()); return n;",
  "hoisting and recursion": "return power(3); function power(n) { return n === 0 ? 1 : a * power(n - 1); }",
  "default and rest arguments":
    "const f = (m, n = 2, ...r) => m * n + r.length; return f(a) + f(a, b, c, 1);",
  switch:
    "switch (Math.round(a)) { case 0: b++; case 1: b *= 2; break; default: return c; case -1: b = 0; } return b;",
  text: `const m = a > 0 ? "up" : "down", o = { up: 1, down: 2, k1: 5 }; return o[m] + (m === "up") + (p.mode === "soft") + o[\`k\${1}\`] + o["k" + 1];`,
  "optional values":
    "let v = p.absent?.deep ?? p.gain; v ||= 9; v &&= v + a; return v + (typeof p.absent === 'undefined') + (p.absent == null);",
  "tables by time and by state":
    "const [m, n] = p.grid[Math.min(t, p.grid.length - 1)]; return m * n + p.typed[Math.floor(a)] + (p.grid[Math.round(b)]?.[+(c > 0)] ?? 0);",
  "a write at a computed index":
    "const v = [a, b, c]; v[a > 0 ? 0 : 2] = 9; return v[0] + 2 * v[2] + v[+(b > 0)];",
  "map and reduce":
    "return p.table.map((v, i) => v * i + a).slice(1).concat([b], c).reverse().reduce((s, v) => 2 * s + v) + p.grid.flat().reduceRight((s, v) => s / 2 + v, a);",
  searches:
    "return p.table.some((v) => v < a) + 2 * p.table.every((v) => v > b) + 4 * p.table.findIndex((v) => v > c) + (p.rows.find((r) => r.w < a)?.w ?? 8) + [a, b].indexOf(b) + [1].includes(c) + p.table.filter((_, i) => i !== 3).at(-1);",
  "Array and Object":
    "const v = Array.from({ length: 2 }, (_, i) => i * a), w = new Float64Array(2); for (const [i, e] of v.entries()) w[i] += e; let s = 0; for (const k in x) s += x[k]; return s + w[1] + Object.values(Object.fromEntries(Object.keys(x).map((k) => [k, 2 * x[k]])))[2];",
  Number:
    "return Number.isFinite(1 / a) + 2 * Number.isNaN(Math.sqrt(b)) + Number(c > 0) + Number.EPSILON + isNaN(Math.log(c));",
  helpers:
    "const { sin, PI } = Math; return p.wrap(9 * a) + p.gap(b, PI) + p.scaled(c) + p.sine(a) + sin(b);",
};

const sourceOf = (body) => `(x, u, p, t) => { let { a, b, c } = x; ${body} }`;
const STATES = [-1.5, 0, 0.4, 2.25].flatMap((a) =>
  [-0.8, 0, 1.3].flatMap((b) => [-2, 1].map((c) => ({ a, b, c }))),
);

function assertSame(actual, expected, label) {
  const near = Math.abs(actual - expected) <= 1e-9 * Math.max(1, Math.abs(expected));
  assert.ok(near || Object.is(actual, expected), `${label}: ${actual}, but JavaScript gives ${expected}`);
}

function assertTranslates(original, emitted = original, label = "") {
  const evaluate = translated(emitted, { params, helpers });
  STATES.forEach((x, index) => {
    const expected = Number(original({ ...x }, {}, { ...params, ...helpers }, index % 5));
    assertSame(evaluate(x, index % 5), expected, `${label} at ${JSON.stringify(x)}`);
  });
}

describe("the language of own problems", () => {
  for (const [title, body] of Object.entries(BODIES))
    it(`has ${title}`, () => assertTranslates(fromSource(sourceOf(body))));

  it("reads methods and function expressions", () => {
    for (const source of [
      "({ cost(x) { return x.a; } }).cost",
      "function named({ a }) { return a; }",
      "({ 'a b'(x) { return x.b } })['a b']",
      "x => x.c // end",
    ])
      assertTranslates(fromSource(source));
  });

  const module = `exports.all = [${Object.values(BODIES).map(sourceOf).join(",\n")}];`;
  const assertModule = (code) => {
    const exports = {};
    new Function("exports", code)(exports);
    Object.entries(BODIES).forEach(([title, body], index) => {
      assertTranslates(fromSource(sourceOf(body)), exports.all[index], title);
    });
  };

  for (const options of [
    { keepNames: true, minifyWhitespace: true },
    { minify: true },
    { minify: true, keepNames: true, format: "cjs" },
    { target: "es2015" },
  ]) {
    it(`reads what esbuild emits with ${JSON.stringify(options)}`, () =>
      assertModule(esbuild.transformSync(module, { loader: "ts", ...options }).code));
  }

  it("reads what tsc emits for ES2015", () => {
    const file = scratchFile("all.ts", module);
    const tsc = path.join(root, "node_modules/.bin/tsc");
    execFileSync(tsc, ["--noCheck", "--target", "es2015", "all.ts"], { cwd: path.dirname(file) });
    assertModule(fs.readFileSync(file.replace(/ts$/, "js"), "utf8"));
  });

  it("agrees with JavaScript on random programs, plain and minified", () => {
    const agrees = (source) => {
      const original = fromSource(source);
      const minified = esbuild.transformSync(`exports.run = ${source}`, { minify: true }).code;
      const emitted = new Function("exports", `${minified}; return exports.run`)({});
      for (const run of [original, emitted]) {
        const evaluate = translated(run, { params });
        for (const x of STATES) assertSame(evaluate(x, 1), run({ ...x }, {}, params, 1), JSON.stringify(x));
      }
    };
    fc.assert(fc.property(program, agrees), { seed: 8, numRuns: 150 });
  });
});
