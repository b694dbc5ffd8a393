const assert = require("node:assert/strict");
const { EventEmitter, once } = require("node:events");
const { rosRunStop } = require("../../dist/hardware/inputs/run-stop.js");
const { until } = require("../../dist/testing/until.js");
const { assertNear, scratchFile } = require("../support/index.js");
const { hex, itWithPorts, useDevices, useFakeClock } = require("./support.js");

describe("RC inputs", () => {
  const devices = useDevices();
  const INPUTS = [
    ...["sbus", "crsf", "ibus", "joystick", "joy"].map((rc) => ({ actuator: "ackermann", rc })),
    { actuator: "autorally" },
    { actuator: "chassisCommand" },
  ];

  for (const options of INPUTS) {
    itWithPorts(
      `${options.rc ?? options.actuator} gives sticks and switches, and shows a lost link until it is back`,
      async () => {
        const car = await devices.stand(options);
        const { rc } = await devices.connect(car);
        await until(() => !rc.fault() && rc.reading.autonomous && rc.reading.liveMan);
        assert.deepEqual(rc.reading.sticks, { steering: 0, throttle: 0 });

        Object.assign(car.transmitter, { autonomous: false, steering: 0.5, throttle: -0.25 });
        await until(() => !rc.reading.autonomous && rc.reading.liveMan);
        assertNear(rc.reading.sticks.steering, 0.5, 0.002);
        assertNear(rc.reading.sticks.throttle, -0.25, 0.002);

        car.transmitter.liveMan = false;
        await until(() => !rc.reading.liveMan);
        car.transmitter.inRange = false;
        await until(() => /lost its transmitter|silent|disconnected/.test(rc.fault()));
        car.transmitter.inRange = true;
        await until(() => !rc.fault());
      },
    );
  }

  async function bare(settings) {
    const [port, other] = [await devices.port(), await devices.port()];
    const { rc } = await devices.open({
      actuator: { type: "maestro", path: other.path },
      rc: { ...settings, path: port.path },
    });
    return { port, rc };
  }

  itWithPorts("maps channels, and leaves a switch at its middle off", async () => {
    const { port, rc } = await bare({
      type: "ibus",
      channels: { steering: 5, throttle: 3, mode: 2, liveMan: 6 },
    });
    port.inject(
      hex("20 40 DB 05 DC 05 54 05 DC 05 E8 03 D0 07 D2 05 E8 03 DC 05 DC 05 DC 05 DC 05 DC 05 DC 05 DA F3"),
    );
    assert.deepEqual((await once(rc, "reading"))[0], {
      sticks: { steering: 1, throttle: -0.272 },
      autonomous: false,
      liveMan: true,
    });
  });

  itWithPorts("does not count SBUS frames marked lost as fresh", async () => {
    const { port, rc } = await bare({ type: "sbus" });
    const channels = "0F AC 98 38 F8 C0 07 3E F0 81 0F 7C E0 03 1F F8 C0 07 3E F0 81 0F 7C";
    port.inject(hex(`${channels} 00 00`.repeat(3)));
    await once(rc, "reading");
    devices.repeat(() => port.write(hex(`${channels} 04 00`)));
    await until(() => /silent/.test(rc.fault()));
  });

  itWithPorts("names a gamepad's missing axis, and lets the manual button win", async () => {
    const { port, rc } = await bare({ type: "joystick" });
    port.inject(hex("00000000 0100 81 04  00000000 0100 81 05  00000000 0180 82 01"));
    await until(() => /has no axis 3/.test(rc.fault()));
    port.inject(hex("00000000 FF7F 02 03"));
    assert.deepEqual((await once(rc, "reading"))[0], {
      sticks: { steering: -1, throttle: 1 },
      autonomous: false,
      liveMan: true,
    });
  });

  for (const type of ["joystick", "joy"]) {
    itWithPorts(`${type} gives full lock from its first reading when a trigger is set to steer`, async () => {
      const car = await devices.stand({ actuator: "maestro", rc: type });
      const { state: _, ...settings } = car.driveSettings;
      const { rc } = await devices.open({ ...settings, rc: { ...settings.rc, axes: { steering: 2 } } });
      assert.equal((rc.reading ?? (await once(rc, "reading"))[0]).sticks.steering, 1);
    });
  }

  it("refuses a gamepad that is no joystick device", async () => {
    for (const [name, message] of Object.entries({ js0: /not a device/, event3: /event device/ })) {
      const rc = { type: "joystick", path: scratchFile(name, "") };
      await assert.rejects(devices.open({ actuator: { type: "vesc", path: "unused" }, rc }), {
        name: "InputError",
        message,
      });
    }
  });
});

describe("run-stop inputs", () => {
  const devices = useDevices();

  for (const type of ["box", "ros"]) {
    itWithPorts(`${type} objects while it is pressed or unplugged`, async () => {
      const car = await devices.stand({ actuator: "maestro", runStop: type });
      const [runStop] = (await devices.connect(car)).runStops;
      await until(() => !runStop.fault());
      car.runStopPressed = true;
      await once(runStop, "change");
      assert.match(runStop.fault(), /is pressed/);
      car.runStopPressed = false;
      await until(() => !runStop.fault());
      await (car.links.runStop ?? car.links.ros).unplug();
      await until(() => /disconnected/.test(runStop.fault()));
    });
  }

  itWithPorts("the box allows motion only on green, and not when it falls silent", async () => {
    const [port, other] = [await devices.port(), await devices.port()];
    const { runStops } = await devices.open({
      actuator: { type: "maestro", path: other.path },
      runStops: [{ type: "box", path: port.path }],
    });
    assert.match(runStops[0].fault(), /nothing has come/);
    port.inject("#estopstate:YELLOW\r\n");
    await until(() => /is pressed/.test(runStops[0].fault()));
    port.inject("#estopstate:GREEN\r\n");
    await until(() => /silent/.test(runStops[0].fault()));
  });

  describe("with several senders", () => {
    const advance = useFakeClock();

    it("needs all of them, and forgets only one that last allowed motion", () => {
      const topic = new EventEmitter();
      const runStop = rosRunStop(
        { fault() {}, subscribe: (_topic, _type, listener) => topic.on("message", listener) },
        "/runstop",
      );
      const say = (sender, motionEnabled) => topic.emit("message", { sender, motionEnabled });
      say("BOX", false);
      advance(60_000);
      say("OCS", true);
      assert.match(runStop.fault(), /"BOX".* is pressed/);
      say("BOX", "yes");
      assert.match(runStop.fault(), /is pressed/);
      say("BOX", true);
      assert.equal(runStop.fault(), undefined);
      advance(1100);
      say("OCS", true);
      assert.match(runStop.fault(), /"BOX".* silent/);
      advance(10_000);
      say("OCS", true);
      assert.equal(runStop.fault(), undefined);
      advance(60_000);
      assert.match(runStop.fault(), /"OCS".* silent/);
    });
  });
});
