// A worker thread that shares nothing with the product, and measures how long the machine keeps it from running.
// Each message sets its priority, and is answered with the longest waits since the last one.
const fs = require("node:fs");
const os = require("node:os");
const { parentPort } = require("node:worker_threads");

const PERIOD_MS = 10;
/** The unit of /proc/stat. */
const TICK_MS = 10;

/** For each core, how long the host has withheld it from this virtual machine. The witness is on only one. */
function stolenMs() {
  const cores = fs.readFileSync("/proc/stat", "latin1").match(/^cpu\d.*/gm);
  return cores.map((line) => TICK_MS * Number(line.split(" ")[8]));
}

let last = { atMs: performance.now(), stolenMs: stolenMs() };
let longest = { lateMs: 0, stolenMs: 0 };

function look() {
  const now = { atMs: performance.now(), stolenMs: stolenMs() };
  longest = {
    lateMs: Math.max(longest.lateMs, now.atMs - last.atMs - PERIOD_MS),
    stolenMs: Math.max(longest.stolenMs, ...now.stolenMs.map((ms, core) => ms - last.stolenMs[core])),
  };
  last = now;
}

setInterval(look, PERIOD_MS);
parentPort.on("message", (priority) => {
  look();
  // On Linux a priority is the calling thread's own.
  os.setPriority(priority);
  parentPort.postMessage(longest);
  longest = { lateMs: 0, stolenMs: 0 };
});
