const assert = require("node:assert/strict");
const fs = require("node:fs");
const { openDrive } = require("../../dist/index.js");
const { SimulatedCar, until } = require("../../dist/testing/index.js");
const { messagesOn, project } = require("../compile/costs-project.js");
const { assertNear, mppiJson } = require("../support");
const { describeLive, itOnPorts } = require("./support.js");

/** Among this process's own children. */
function plannerPid() {
  const children = fs
    .readFileSync(`/proc/${process.pid}/task/${process.pid}/children`, "utf8")
    .trim()
    .split(" ");
  return Number(
    children.findLast((pid) => fs.readFileSync(`/proc/${pid}/cmdline`, "utf8").includes("dist/drive/")),
  );
}

describeLive("a costs file", () => {
  itOnPorts("changes during a drive, and outlives its planner and its file", async () => {
    const car = await SimulatedCar.start();
    const { inFolder, costs } = project({
      ...car.settings,
      drive: { ...car.settings.drive, log: "run.mcap" },
    });
    const drive = await openDrive(inFolder("car.json"));
    const mixed = () => drive.status().solution?.costs["<i>mixed</i>"];
    try {
      fs.rmSync(costs);
      await until(() => mixed() > 20);
      await assert.rejects(drive.setParams({ params: { rounds: 1 } }), /rounds .* compiled in as 2/);
      await assert.rejects(drive.setParams({ params: { gian: 1 } }), /Did you mean "gain"/);
      // A track is an object of a class, and Int16Array is no array of the log's.
      const layers = [{ weights: new Int16Array(4), biases: [0, 0] }];
      await drive.setParams({ params: { bumps: car.track, net: { activation: "relu", layers } } });
      await drive.setParams({ params: { gain: { rest: -1 } } });
      await until(() => mixed() <= 0);
      process.kill(plannerPid(), "SIGKILL");
      await until(() => mixed() === undefined);
      await until(() => mixed() !== undefined);
      assertNear(mixed(), -5, 5);
    } finally {
      await drive.close();
      await car.close();
    }
    assert.equal(messagesOn(inFolder("run.mcap"), "/controller").length, 2);
    assert.equal(mppiJson(["replay", inFolder("run.mcap")]).differences, 0);
  });
});
