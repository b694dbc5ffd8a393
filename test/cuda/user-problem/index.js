// problem.hpp as a library for the emulated addon, with its float64 twin.
const path = require("node:path");
const { loadAddon } = require("../../../dist/addon.js");
const { Random } = require("../../../dist/base/random.js");
const { randomNetwork } = require("../../support/problems.js");
const { runNetwork } = require("../../support/reference.js");
const { buildProblemLibrary } = require("../emulator/build.js");

const [COLUMNS, ROWS, CELLS_PER_UNIT] = [90, 70, 10];

/** Bilinear filtering is exact on a plane, so the twin needs no lookup of its own. */
const PLANES = [(x, y) => 0.3 * x - 0.2 * y, (x, y) => 1 + 0.1 * x + 0.4 * y];

function mapOf(plane) {
  const [offsetX, offsetY] = [COLUMNS / 2, ROWS / 2];
  const values = Float32Array.from({ length: COLUMNS * ROWS }, (_, cell) =>
    plane(
      ((cell % COLUMNS) - offsetX) / CELLS_PER_UNIT,
      (Math.floor(cell / COLUMNS) - offsetY) / CELLS_PER_UNIT,
    ),
  );
  return {
    values,
    columns: COLUMNS,
    rows: ROWS,
    scaleX: CELLS_PER_UNIT,
    scaleY: CELLS_PER_UNIT,
    offsetX,
    offsetY,
  };
}

/** `team` threads share a sample; `hidden` has the widths of both networks; `cuda` is a file here, or null. */
async function userProblem({ team = 4, hidden = [32, 32], cuda = "cuda.cu" } = {}) {
  const random = new Random(3);
  const params = Float32Array.from({ length: 4096 }, () => random.uniform());
  const networks = [randomNetwork([3, ...hidden, 5], "tanh", 1), randomNetwork([5, ...hidden, 2], "tanh", 2)];
  const kernel = await buildProblemLibrary({
    simd: path.join(__dirname, "cpu.simd.cpp"),
    cuda: cuda && path.join(__dirname, cuda),
    instructionSet: loadAddon().instructionSets()[0],
    flags: [`-DTEAM=${team}`],
  });
  return {
    data: {
      kernel,
      states: [{ name: "a" }, { name: "b" }],
      controls: [{ name: "push", min: -2, max: 2, sigma: 1 }],
      terms: ["maps"],
      hasTerminalCost: true,
      params,
      maps: PLANES.map(mapOf),
      networks,
      typicalState: { a: 0.5, b: -0.2 },
      defaults: {},
      warnings: [],
    },
    system: {
      limits: [[-2, 2]],
      step(x, u, dt) {
        const rates = runNetwork(networks[1], runNetwork(networks[0], [...x, ...u]));
        return x.map((value, index) => value + dt * rates[index]);
      },
      cost: (x, u, step) => ({
        terms: { maps: PLANES[0](...x) + PLANES[1](u[0], x[0]) * params.at(-1 - step) },
      }),
      terminalCost: (x) => params[0] * x[0] ** 2,
    },
  };
}

module.exports = { userProblem };
