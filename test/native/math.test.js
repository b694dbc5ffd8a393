const { loadAddon } = require("../../dist/addon.js");
const { itUnless, lacking } = require("../support/index.js");
const { checkMath, HOST } = require("./programs.js");

describe("vector functions", () => {
  for (const set of Object.keys(HOST.sets)) {
    const missing =
      lacking("c++") || (!loadAddon().instructionSets().includes(set) && "this processor lacks it");
    itUnless(missing, `keep their stated error bounds on ${set}`, () => checkMath(HOST, set));
  }
});
