const { threadId } = require("node:worker_threads");
const { InputError } = require("../../dist/base/errors.js");
const { serveJobs } = require("../../dist/experiment/pool.js");

module.exports = serveJobs((offset) => async (job, report) => {
  if (job === "refuse") throw new InputError("refused");
  if (job === "die") process.exit(3);
  while (job === "hang") await new Promise((resolve) => setTimeout(resolve, 1000));
  report(0.5);
  return { value: job ** 2 + offset, threadId };
});
