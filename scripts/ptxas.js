// Reads what `nvcc -Xptxas -v` says of each kernel.
const { execFileSync } = require("node:child_process");

/** @typedef {{ kernel: string, architecture: number, registers: number, stackBytes: number, spilledBytes: number }} KernelUse */

/**
 * @param {string} output of one compiler at a time
 * @returns {KernelUse[]}
 */
function kernelsIn(output) {
  const report =
    /entry function '(\w+)' for 'sm_(\d+)'.*?(\d+) bytes stack frame, (\d+) bytes spill stores.*?Used (\d+) registers/gs;
  return [...output.matchAll(report)].map(([, symbol, architecture, stack, spilled, registers]) => ({
    kernel: execFileSync("c++filt", ["--no-params", symbol], { encoding: "utf8" })
      .replace(/(\w+|\(anonymous namespace\))::/g, "")
      .trim(),
    architecture: Number(architecture),
    registers: Number(registers),
    stackBytes: Number(stack),
    spilledBytes: Number(spilled),
  }));
}

/**
 * A stack is as slow as a spill: both are in off-chip memory.
 * @param {KernelUse} use
 * @returns {boolean}
 */
function leavesRegisters({ stackBytes, spilledBytes }) {
  return stackBytes + spilledBytes > 0;
}

module.exports = { kernelsIn, leavesRegisters };
