// Long lists of obstacles on their way to the planner, and in run logs.
const assert = require("node:assert/strict");
const path = require("node:path");
const { ControllerProcess } = require("../../dist/drive/controller-process.js");
const { nowS } = require("../../dist/hardware/device.js");
const { Journal } = require("../../dist/pilot/journal.js");
const { Planner } = require("../../dist/pilot/planner.js");
const { replayLog } = require("../support/replay.js");
const { loadModel, loadTrack } = require("../../dist/index.js");
const { RunLog } = require("../../dist/logs/run/run-log.js");
const { CRUISING } = require("../support/controllers.js");
const { mppi, scratch } = require("../support/index.js");

const behind = (count) =>
  Array.from({ length: count }, (_, index) => ({ x: -2, y: index / 99 - 7, radiusM: 0 }));

/** Gives `use` a planner whose controller has a process of its own, and then replays the log. */
async function replayAfter(ownObstacles, use) {
  const setup = {
    model: await loadModel("bicycle"),
    track: (await loadTrack("oval")).toData(),
    settings: { obstacles: ownObstacles },
    options: { samples: 32, threads: 1, backend: "cpu" },
  };
  const [file, journal, host] = [
    path.join(scratch(), "run.mcap"),
    new Journal(),
    await ControllerProcess.start(setup),
  ];
  const log = new RunLog(file, { source: "test", settings: {} });
  journal.listen(log.write);
  const car = { nowS };
  const planner = new Planner({ setup, host, journal, clock: car, ownObstacles });
  const solveWith = (count) => {
    if (count) car.obstacles = { arrivedS: nowS(), value: { obstacles: behind(count) } };
    return new Promise((resolve) =>
      planner.solve(nowS(), { arrivedS: nowS(), value: CRUISING }, car, resolve),
    );
  };
  try {
    await use(planner, solveWith);
  } finally {
    host.close();
    await log.close();
  }
  return replayLog(file);
}

describe("long lists of obstacles in a drive", () => {
  it("reach the planner and the log whole, and are a fault while there are over 256 in all", async () => {
    const report = await replayAfter([{ x: 8, y: -6, radiusM: 4 }], async (planner, solveWith) => {
      const faultWith = (count) => solveWith(count).then(() => planner.fault(nowS()));
      assert.equal(await faultWith(255), undefined);
      assert.ok(planner.plan.solution.costs.collision > 0);
      assert.match(await faultWith(256), /256 from drive.obstacles and 1 from the settings are over 256/);
      assert.match(await faultWith(), /over 256/);
      assert.equal(await faultWith(20), undefined);
    });
    assert.deepEqual([report.solves, report.differences, report.solvesMissingObstacles], [4, 0, 0]);
  });

  it("are logged in the planner's order when its answers come together", async () => {
    const { solves, differences } = await replayAfter([], async (planner, solveWith) => {
      for (const count of [0, 20]) {
        const solving = solveWith(count);
        const changing = new Promise((resolve) =>
          planner.change({ params: { targetSpeed: count ? 2 : 3 } }, resolve),
        );
        // This thread sleeps while the planner answers, so that all its answers are read at once.
        Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 200);
        await Promise.all([solving, changing]);
      }
    });
    assert.deepEqual([solves, differences], [2, 0]);
  });

  // It has 3 obstacles, and then twice a blockage behind 20 nearer ones, which its controller did not see.
  it("replay as they were seen in a log of the first release, with a warning", () => {
    const { stdout, stderr } = mppi([
      "replay",
      path.join(__dirname, "../drive/fixtures/run-v1-obstacles.mcap"),
      "--json",
    ]);
    const { solves, solvesMissingObstacles, maxDifference } = JSON.parse(stdout);
    assert.deepEqual([solves, solvesMissingObstacles], [3, 2]);
    // It may have been made on another instruction set.
    assert.ok(maxDifference < 1e-4, `${maxDifference}`);
    assert.match(stderr, /In 2 solves, .* saw only the nearest obstacles/);
  });
});
