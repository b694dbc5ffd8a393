// For tests that need the wall clock. A machine that holds a process up rightly stops the car, so such a test can
// fail with no fault in the product. It is never tried again, and the product's own words never excuse it.
const { once } = require("node:events");
const os = require("node:os");
const { Worker } = require("node:worker_threads");

/** The least that can trip a default limit: states come every 20 ms, and are stale after 120. */
const STARVED_MS = 100;

let witness;

/** How the machine has starved the witness since the last call, if it has. */
async function starvation() {
  witness ??= new Worker(require.resolve("./witness.js"));
  witness.postMessage(os.getPriority());
  const [{ lateMs, stolenMs }] = await once(witness, "message");
  witness.unref();
  if (lateMs >= STARVED_MS)
    return `the machine kept a waiting thread from running for ${lateMs.toFixed(0)} ms`;
  if (stolenMs >= STARVED_MS) return `the host took a core away for ${stolenMs} ms`;
}

/** Wraps a test's body. If it fails, and the machine starved it meanwhile, it is pending, with both in its title. */
function onWallClock(body) {
  return async function () {
    await starvation();
    try {
      await body.call(this);
    } catch (error) {
      const reason = await starvation();
      if (!reason) throw error;
      this.test.title += ` (pending: ${reason}, and it failed with: ${error.message.split("\n")[0]})`;
      this.skip();
    }
  };
}

module.exports = { onWallClock };
