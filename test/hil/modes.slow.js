const assert = require("node:assert/strict");
const { loadModel, openDrive, saveModel } = require("../../dist/index.js");
const { merge } = require("../../dist/base/merge.js");
const { SimulatedCar, until } = require("../../dist/testing/index.js");
const { assertNear, mppiJson, scratchFile } = require("../support");
const { describeLive, itDrives, itOnPorts, PATIENT, Session } = require("./support.js");

const ARMED = { args: ["--arm"] };

describeLive("who drives", () => {
  itOnPorts("a person, with no model or track, into a log of states and commands", async () => {
    const car = await SimulatedCar.start({ actuator: "maestro", rc: "crsf" });
    car.transmitter.autonomous = false;
    const session = new Session(
      car,
      car.drive({ ...ARMED, settings: { model: undefined, track: undefined, drive: PATIENT.drive } }),
    );
    try {
      await session.says(/armed: manual/);
      Object.assign(car.transmitter, { steering: 0.2, throttle: 0.5 });
      await session.moving();
      assertNear(car.commands.at(-1).steering, 0.2, 0.005);
      assertNear(car.commands.at(-1).throttle, 0.5, 0.005);
      car.stateFault = "silent";
      await session.says(/warning: the state is stale/);
      await session.until(
        () => Math.abs(car.commands.at(-1).throttle - 0.3) < 0.005,
        "the blind throttle cap",
      );
      car.stateFault = undefined;
      await session.wait(1);
      await session.stopsOn(() => Object.assign(car.transmitter, { autonomous: true }), /no model/);
      await session.run.stop();
      assert.equal(session.logged("/settings")[0].controls.throttle.kind, "pulse");
      assertNear(session.logged("/command").findLast(({ mode }) => mode === "manual").steering, 0.2, 0.005);
      assert.ok(session.logged("/state").some(({ vx, yawRate }) => vx > 1 && yawRate > 0));
    } finally {
      await car.close();
    }
  });

  itDrives(
    "a person, whose sticks are logged when the chassis takes them past the gate",
    {},
    {},
    async (session) => {
      Object.assign(session.car.transmitter, { autonomous: false, throttle: 0.1 });
      await session.says(/ready to arm|cannot arm/);
      await session.staysStopped();
      await session.run.stop();
      const { mode, throttle } = session.logged("/command").at(-1);
      assert.equal(mode, "manual");
      assertNear(throttle, 0.1, 0.005);
    },
  );

  itDrives(
    "somebody else, in a shadow run that sends nothing",
    {},
    { args: ["--shadow", "--json"] },
    async (session) => {
      const { car, run } = session;
      Object.assign(car.transmitter, { autonomous: false, steering: -0.9, throttle: 0 });
      await session.says(/shadow run/);
      await session.wait(1);
      assert.equal(await run.stop(), 0);
      assert.deepEqual(car.commands, []);
      const { shadow } = JSON.parse(run.stdout);
      const differences = session.logged("/shadow").map(({ planned }) => planned.steering + 0.9);
      assert.equal(shadow.cycles, differences.length);
      assertNear(
        shadow.steering.mean,
        differences.reduce((sum, value) => sum + value) / differences.length,
        0.005,
      );
      assert.ok(shadow.throttle.mean > 0);
    },
  );

  itDrives("nobody, with no hand-held stop", { actuator: "vesc" }, ARMED, async ({ car, run }) => {
    assert.equal(await run.exited, 2);
    assert.match(run.stderr, /no hand-held stop.*allowNoHandHeldStop/);
    assert.ok(car.commands.every(({ throttle }) => throttle === 0));
  });

  itOnPorts("nobody, with a model that was fitted under another mapping of the throttle", async () => {
    const controls = { steering: { kind: "pulse", scale: 1 }, throttle: { kind: "current", scale: 40 } };
    const model = scratchFile("car.json", "");
    await saveModel(model, { ...(await loadModel("bicycle")), controls });
    const { car, run } = await Session.start({}, { ...ARMED, settings: { model } });
    assert.equal(await run.exited.finally(() => car.close()), 2);
    assert.match(run.stderr, /takes throttle as current up to 40 A, but drive.actuator sends it as a pulse/);
  });

  const waived = { ...ARMED, settings: { drive: { safety: { allowNoHandHeldStop: true } } } };
  itDrives("the controller, once that is waived by name", { actuator: "vesc" }, waived, async (session) => {
    await session.moving();
    assert.match(session.run.stderr, /warning: There is no RC link.*no live-man.*no run-stop box/s);
  });

  itOnPorts("a program, whose changes are logged and replayed", async () => {
    const car = await SimulatedCar.start();
    const file = scratchFile("drive.json", JSON.stringify(merge(car.settings, PATIENT)));
    const drive = await openDrive(file);
    try {
      await until(() => drive.arm() === undefined);
      await until(() => car.state.vx > 2);
      await assert.rejects(drive.setParams({ targetSpeed: 5 }), /InputError.*past the speed cap of 4/);
      await assert.rejects(drive.setOptions({ lambda: -1 }), /InputError.*lambda/);
      await drive.setParams({ targetSpeed: 0.8, weights: { speed: 5 } });
      await drive.setOptions({ lambda: 8 });
      await until(() => car.state.vx < 1.2);
      assert.equal((await drive.rollouts(5)).length, 5);

      let heartbeat;
      drive.addCheck("pendant", () => heartbeat);
      heartbeat = "the pendant is silent";
      await until(() => !drive.status().armed);
      assert.equal(drive.arm(), "the pendant is silent");
      heartbeat = undefined;
      await until(() => drive.arm() === undefined);
      await until(() => car.commands.at(-1).throttle > 0);

      const sent = car.commands.length;
      await drive.stop("enough");
      assert.ok(car.commands.slice(sent).some(({ braking }) => braking));
      assert.deepEqual(drive.status().lastStop, { source: "run-stop", reason: "enough" });
    } finally {
      await drive.close();
      await car.close();
    }
    const { solves, differences } = mppiJson(["replay", file.replace("drive.json", "run.mcap")]);
    assert.ok(solves > 20);
    assert.equal(differences, 0);
  });
});
