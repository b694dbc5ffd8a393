// Long lists of obstacles on their way to the planner, and in run logs.
const assert = require("node:assert/strict");
const path = require("node:path");
const { ObstacleRelay } = require("../../dist/drive/obstacles.js");
const { Pilot } = require("../../dist/drive/pilot.js");
const { replayLog } = require("../../dist/drive/replay.js");
const { nowS } = require("../../dist/hardware/device.js");
const { loadModel, loadTrack } = require("../../dist/index.js");
const { RunLog } = require("../../dist/logs/run/run-log.js");
const { CRUISING } = require("../support/controllers.js");
const { mppi, scratch } = require("../support/index.js");

const behind = (count) =>
  Array.from({ length: count }, (_, index) => ({ x: -2, y: index / 99 - 7, radiusM: 0 }));

describe("long lists of obstacles in a drive", () => {
  it("reach the planner and the log whole, and are a fault while there are over 256 in all", async () => {
    const own = [{ x: 8, y: -6, radiusM: 4 }];
    const setup = {
      model: await loadModel("bicycle"),
      track: (await loadTrack("oval")).toData(),
      settings: { obstacles: own },
      options: { samples: 32, threads: 1, backend: "cpu" },
    };
    const [file, feed] = [path.join(scratch(), "run.mcap"), {}];
    const log = new RunLog(file, { source: "test", settings: {} });
    const pilot = await Pilot.start(setup, 60);
    const faultWith = async (count) => {
      if (count) feed.latest = { arrivedS: nowS(), value: { obstacles: behind(count) } };
      await pilot.solve({ arrivedS: nowS(), value: CRUISING }, { steering: 0, throttle: 0 }, () => {});
      return pilot.fault;
    };
    try {
      pilot.logTo(log);
      pilot.heed(new ObstacleRelay(feed, own));
      assert.equal(await faultWith(255), undefined);
      assert.ok(pilot.plan.solution.costs.collision > 0);
      assert.match(await faultWith(256), /256 from drive.obstacles and 1 from the settings are over 256/);
      assert.match(await faultWith(), /over 256/);
      assert.equal(await faultWith(20), undefined);
    } finally {
      pilot.close();
      await log.close();
    }
    const { solves, differences, solvesMissingObstacles } = await replayLog(file);
    assert.deepEqual([solves, differences, solvesMissingObstacles], [4, 0, 0]);
  });

  it("are logged in the planner's order when its answers come together", async () => {
    const setup = {
      model: await loadModel("bicycle"),
      track: (await loadTrack("oval")).toData(),
      settings: {},
      options: { samples: 32, threads: 1, backend: "cpu" },
    };
    const [file, feed] = [path.join(scratch(), "run.mcap"), {}];
    const log = new RunLog(file, { source: "test", settings: {} });
    const pilot = await Pilot.start(setup, 60);
    try {
      pilot.logTo(log);
      pilot.heed(new ObstacleRelay(feed, []));
      for (const obstacles of [undefined, behind(20)]) {
        feed.latest = obstacles && { arrivedS: nowS(), value: { obstacles } };
        const solving = pilot.solve(
          { arrivedS: nowS(), value: CRUISING },
          { steering: 0, throttle: 0 },
          () => {},
        );
        const changing = pilot.change({ params: { targetSpeed: obstacles ? 2 : 3 } });
        // This thread sleeps while the planner answers, so that all its answers are read at once.
        Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 200);
        await Promise.all([solving, changing]);
      }
    } finally {
      pilot.close();
      await log.close();
    }
    const { solves, differences } = await replayLog(file);
    assert.deepEqual([solves, differences], [2, 0]);
  });

  // It has 3 obstacles, and then twice a blockage behind 20 nearer ones, which its controller did not see.
  it("replay as they were seen in a log of the first release, with a warning", () => {
    const { stdout, stderr } = mppi([
      "replay",
      path.join(__dirname, "fixtures/run-v1-obstacles.mcap"),
      "--json",
    ]);
    const { solves, solvesMissingObstacles, maxDifference } = JSON.parse(stdout);
    assert.deepEqual([solves, solvesMissingObstacles], [3, 2]);
    // It may have been made on another instruction set.
    assert.ok(maxDifference < 1e-4, `${maxDifference}`);
    assert.match(stderr, /In 2 solves, .* saw only the nearest obstacles/);
  });
});
