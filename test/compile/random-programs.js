// Random programs in the language, as the source of `(x, u, p, t) => number`.
const fc = require("fast-check");

const PARAMS = {
  gain: 0.75,
  on: true,
  table: [0.5, -1.25, 2, 3.5],
  rows: [{ w: 1 }, { w: -2 }, { w: 0.25 }],
};

const UNARY =
  "abs sign floor ceil round trunc sqrt cbrt exp expm1 log log1p log2 sin cos tan asin acos atan sinh tanh asinh".split(
    " ",
  );
const of = (...items) => fc.constantFrom(...items);
const text = (write, ...parts) => fc.tuple(...parts).map((values) => write(...values));
const variable = of("a", "b", "c");
const target = fc.oneof(variable, of("list[0]", "list[1]", "box.v"));

const { body } = fc.letrec((tie) => {
  const [number, test, block] = ["number", "test", "block"].map(tie);
  return {
    number: fc.oneof(
      { maxDepth: 3, depthIdentifier: "expression" },
      fc.oneof(target, variable, of("0", "2", "0.5", "(-3)", "p.gain", "p.table[1]", "t")),
      text((a, op, b) => `(${a} ${op} ${b})`, number, of("+", "-", "*", "/", "%", "&&", "||"), number),
      text((a, op, b) => `(${a} ${op} ${b})`, number, of("+", "-", "*"), number),
      text((name, a) => `Math.${name}(${a})`, of(...UNARY), number),
      text((name, a, b) => `Math.${name}(${a}, ${b})`, of("min", "max", "atan2", "pow"), number, number),
      text((a, power) => `(${a} ** ${power})`, number, of(2, 3, -1)),
      text((c, a, b) => `(${c} ? ${a} : ${b})`, test, number, number),
      text((c) => `(+${c})`, test),
      text((a) => `(p.table[Math.floor(${a})] ?? 7)`, number),
      text((a) => `(p.rows[Math.round(${a})]?.w ?? list[1])`, number),
      text((a, b) => `helper(${a}, ${b})`, number, number),
    ),
    test: fc.oneof(
      { maxDepth: 4, depthIdentifier: "expression" },
      text((a, op, b) => `(${a} ${op} ${b})`, variable, of("<", ">"), of("0", "b", "0.7")),
      text((a, op, b) => `(${a} ${op} ${b})`, number, of("<", "<=", ">", ">=", "===", "!=="), number),
      text((a, op, b) => `(${a} ${op} ${b})`, test, of("&&", "||", "!=="), test),
      text((a) => `(!${a})`, fc.oneof(test, number, of("p.on"))),
    ),
    statement: fc.oneof(
      { maxDepth: 3, depthIdentifier: "statement" },
      text((name, op, value) => `${name} ${op} ${value};`, target, of("=", "+=", "-=", "*="), number),
      text((c, yes, no) => `if (${c}) ${yes} else ${no}`, test, block, block),
      text((c, value) => `if (${c}) return ${value};`, test, number),
      text((c, value) => `(${c} ? box : other).v = ${value};`, test, number),
      text((a, b) => `[${a}, ${b}] = [${b}, ${a}];`, target, target),
      text(
        (first, c, jump, rest) =>
          `for (let i = 0; i < 2; i++) { ${first} if (${c}) ${jump}; a += i; ${rest} }`,
        ...[block, test, of("break", "continue"), block],
      ),
      text((inner) => `b += (() => { ${inner} return c; })();`, block),
      text(
        (value, one, two) => `switch (Math.sign(${value})) { case 1: ${one} case 0: break; default: ${two} }`,
        number,
        block,
        block,
      ),
    ),
    block: fc
      .array(tie("statement"), { minLength: 1, maxLength: 2 })
      .map((lines) => `{ ${lines.join(" ")} }`),
    body: fc.array(tie("statement"), { minLength: 2, maxLength: 4 }).map((lines) => lines.join("\n")),
  };
});

const program = body.map(
  (lines) => `(x, u, p, t) => {
let { a, b, c } = x;
const list = [a, 1], box = { v: c }, other = { v: 2 };
function helper(m, n) { if (m > n) return m - n; return n / 2; }
${lines}
return a + b / 2 + c / 4 + list[0] - list[1] + box.v - other.v;
}`,
);

module.exports = { PARAMS, program };
