const assert = require("node:assert/strict");
const { once } = require("node:events");
const { setTimeout: sleep } = require("node:timers/promises");
const { until } = require("../../dist/testing/until.js");
const { assertNear } = require("../support/index.js");
const { AT_REST, itWithPorts, useDevices } = require("./support.js");

const ACTUATORS = [
  { type: "autorally", wheels: true, reportsUse: true },
  { type: "vesc", wheels: true },
  { type: "maestro" },
  { type: "chassisCommand", wheels: true, reportsUse: true },
  { type: "ackermann", wheels: true, reportsUse: true, wheelTopic: "/odom" },
];

for (const { wheels, reportsUse, ...settings } of ACTUATORS) {
  describe(`the ${settings.type} actuator`, () => {
    const devices = useDevices();

    async function start(options) {
      const car = await devices.stand({ actuator: settings });
      const { actuator } = await devices.connect(car, options);
      await until(() => !actuator.fault(), "a healthy actuator");
      const sees = (matches) => until(() => car.commands.length > 0 && matches(car.commands.at(-1)));
      return { car, actuator, sees };
    }

    itWithPorts(
      "starts at neutral, drives, and brakes along the given steering until the car rests",
      async () => {
        const { car, actuator, sees } = await start();
        await until(() => car.commands.length > 3, "neutral to be repeated");
        assert.ok(car.commands.every(({ steering, throttle }) => steering === 0 && throttle === 0));

        car.state = { ...AT_REST, vx: 4 };
        devices.repeat(() => actuator.observeSpeed(car.state.vx));
        const stopSending = devices.repeat(() => actuator.send({ steering: 0.5, throttle: 0.25 }));
        await sees(
          ({ steering, throttle }) => Math.abs(steering - 0.5) < 0.01 && Math.abs(throttle - 0.25) < 0.01,
        );

        stopSending();
        const ended = actuator.stop(-0.4);
        await sees(({ steering, braking }) => braking && Math.abs(steering + 0.4) < 0.01);
        const brakedAt = car.commands.length;
        car.state = AT_REST;
        await ended;
        await sees(({ throttle, frontBrake }) => throttle === 0 && frontBrake === 0);
        assert.ok(car.commands.slice(brakedAt).every(({ throttle }) => throttle <= 0));
      },
    );

    itWithPorts("does not reverse a car at rest", async () => {
      const { car, actuator, sees } = await start();
      actuator.send({ steering: 1, throttle: -1 });
      await sees(({ steering }) => steering === 1);
      actuator.stop(-1);
      await sees(({ steering }) => steering === -1);
      assert.ok(car.commands.every(({ throttle }) => throttle === 0));
    });

    itWithPorts("reports a lost link, and comes back without the old throttle", async () => {
      const { car, actuator, sees } = await start();
      const link = car.links.actuator ?? car.links.ros;
      const stopSending = devices.repeat(() => actuator.send({ steering: 0, throttle: 0.5 }));
      await sees(({ throttle }) => throttle > 0);
      await link.unplug();
      await until(() => /disconnected/.test(actuator.fault()));
      stopSending();
      await link.plugIn();
      const before = car.commands.length;
      await until(() => !actuator.fault() && car.commands.length > before + 3, "the link to be reopened");
      assert.ok(car.commands.slice(before).every(({ throttle }) => throttle <= 0));
    });

    itWithPorts(
      `sends no command when it only listens${wheels ? ", but reads the wheels" : ""}`,
      async () => {
        const { car, actuator } = await start({ listenOnly: true });
        car.state = { ...AT_REST, vx: 3 };
        let speedMps = 0;
        actuator.on("telemetry", ({ wheelSpeedMps = speedMps }) => {
          speedMps = wheelSpeedMps;
        });
        actuator.send({ steering: 1, throttle: 1 });
        await actuator.stop();
        await sleep(50);
        assert.deepEqual(car.commands, []);
        if (wheels) assertNear(await until(() => speedMps), 3, 0.002);
      },
    );

    if (settings.type !== "ackermann") {
      itWithPorts("reports a device that has gone silent", async () => {
        const { car, actuator } = await start();
        (car.links.actuator ?? car.links.ros).muted = true;
        await until(() => /silent/.test(actuator.fault()));
      });
    }

    if (reportsUse) {
      itWithPorts("tells what a person made the car do", async () => {
        const { car, actuator } = await start({ listenOnly: true });
        Object.assign(car.transmitter, { autonomous: false, steering: 0.5, throttle: 0.25 });
        let used;
        do [used] = await once(actuator, "used");
        while (used.throttle === 0);
        assert.deepEqual(used, { steering: 0.5, throttle: 0.25 });
      });
    }
  });
}
