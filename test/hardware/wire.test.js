const assert = require("node:assert/strict");
const { once } = require("node:events");
const fs = require("node:fs");
const { encodeVescFrame } = require("../../dist/hardware/codecs/vesc.js");
const { SerialLink } = require("../../dist/hardware/links/serial.js");
const { FakeRosbridge } = require("../../dist/testing/fake-rosbridge.js");
const { until } = require("../../dist/testing/until.js");
const { assertNear, scratchFile } = require("../support/index.js");
const { hex, itWithPorts, useDevices } = require("./support.js");

// These use bare ports, since the simulated devices share their arithmetic with the drivers.
describe("actuators on the wire", () => {
  const devices = useDevices();
  const sends = (port, bytes) => until(() => port.received.includes(hex(bytes)), bytes);

  async function open(settings, options) {
    const port = await devices.port();
    const hardware = await devices.open(
      { actuator: { ...settings, path: port.path, stop: { maxS: 0.1 } } },
      options,
    );
    return { port, ...hardware };
  }

  describe("AutoRally chassis", () => {
    itWithPorts("steers left with a shorter pulse, and stops with both brakes", async () => {
      const { port, actuator } = await open({ type: "autorally" });
      await sends(port, "2373 05DC 05DC 07D0 0A");
      actuator.observeSpeed(5);
      actuator.send({ steering: 0.5, throttle: 0.25 });
      actuator.stop();
      await sends(port, "2373 04E2 0659 07D0 0A  2373 04E2 03E8 05DC 0A");
    });

    itWithPorts("follows its calibration, and leaves a front brake that is not fitted alone", async () => {
      const calibration = {
        steering: { center: 1480, min: 1100, max: 1880, reverse: true },
        throttle: { min: 1200 },
      };
      const { port, actuator } = await open({ type: "autorally", calibration, frontBrake: false });
      actuator.observeSpeed(5);
      actuator.send({ steering: 0.5, throttle: 0 });
      actuator.stop();
      await sends(port, "2373 0690 04B0 07D0 0A");
    });

    itWithPorts("reads wheels, sticks, the ESC and errors", async () => {
      const { port, actuator, rc } = await open({ type: "autorally" });
      const [reports, notices] = [[], []];
      actuator.on("telemetry", (report) => reports.push(report)).on("notice", (text) => notices.push(text));
      port.inject("#w8.000,8.100,8.250,8.300\n#r1750,1600,1100,0\n#ecastle link\n#ecastle link\n");
      port.inject(hex(`2363 ${"00".repeat(18)} 0A  2363 0662 000A 0198 0BF7 0000 0000 07FA 0BF7 00CC 0A`));
      await until(() => reports.length === 2);
      assertNear(reports[0].wheelSpeedMps, 4.805, 0.001);
      assertNear(reports[1].batteryV, 16, 0.01);
      assert.deepEqual(rc.reading, {
        sticks: { steering: -0.5, throttle: 0.2 },
        autonomous: false,
        liveMan: false,
      });
      assert.equal(notices.length, 1);
    });

    itWithPorts("does not take one garbled RC frame for a switch to manual", async () => {
      const { port, actuator, rc } = await open({ type: "autorally" });
      port.inject("#r1500,1500,1900,1\n#r1500,1500,190,1\n#w0.000,0.000,0.000,0.000\n");
      await once(actuator, "telemetry");
      assert.equal(rc.reading.autonomous, true);
      assert.doesNotMatch(rc.fault() ?? "", /lost/);
    });
  });

  describe("VESC", () => {
    const STOCK_2_MPS = "02 05 08 00 00 24 0C 09 83 03";

    async function openVesc(settings, version = "05 03") {
      const opened = await open({ type: "vesc", ...settings });
      await sends(opened.port, "02 01 00 00 00 03");
      opened.port.inject(encodeVescFrame(hex(`00 ${version}`)));
      await sends(opened.port, "02 01 04 40 84 03");
      return opened;
    }

    const MAPPINGS = [
      ["speed", {}, 0.4, STOCK_2_MPS],
      ["duty", { throttle: { kind: "duty", scale: 0.5 } }, 0.2, "02 05 05 00 00 27 10 AE 17 03"],
      ["the brake", { throttle: { kind: "current", scale: 10 } }, -0.25, "02 05 07 00 00 13 88 21 74 03"],
      [
        "reverse current",
        { throttle: { kind: "current", scale: 10 }, allowReverse: true },
        -0.25,
        "02 05 06 FF FF F6 3C 07 FD 03",
      ],
    ];
    for (const [name, settings, throttle, motor] of MAPPINGS) {
      itWithPorts(`maps the throttle to ${name}`, async () => {
        const { port, actuator } = await openVesc(settings);
        actuator.send({ steering: 0.319, throttle });
        await sends(port, `${motor} 02 03 0C 01 99 54 C0 03`);
      });
    }

    itWithPorts("brakes in speed mode with a set point of 0, after a duty of 0 that takes hold", async () => {
      const { port, actuator } = await openVesc({});
      actuator.send({ steering: 0.319, throttle: -0.05 });
      await sends(port, "02 05 05 00 00 00 00 23 57 03  02 05 08 00 00 00 00 02 2D 03  02 03 0C");
    });

    itWithPorts("stops with brake current even where reverse is allowed", async () => {
      const { port, actuator } = await openVesc({ allowReverse: true, brakeCurrentA: 5 });
      actuator.send({ steering: 0, throttle: 0.4 });
      actuator.stop();
      await sends(port, "02 05 07 00 00 13 88 21 74 03");
    });

    itWithPorts("never sends old firmware the ID that would overwrite its configuration", async () => {
      const { port, actuator } = await openVesc({}, "02 12");
      actuator.send({ steering: 0.319, throttle: 0.4 });
      await sends(port, `${STOCK_2_MPS} 02 03 0B 01 99`);
      assert.ok(!port.received.includes(hex("02 03 0C")));
    });

    itWithPorts("only brakes with firmware whose servo command is not known", async () => {
      const { port, actuator } = await openVesc({ brakeCurrentA: 5 }, "03 04");
      assert.match(actuator.fault(), /firmware 3\.04.*upgrade/);
      actuator.send({ steering: 0, throttle: 0.4 });
      actuator.stop();
      await sends(port, "02 05 07 00 00 13 88 21 74 03");
      for (const unsafe of [STOCK_2_MPS, "02 03 0B", "02 03 0C"])
        assert.ok(!port.received.includes(hex(unsafe)), unsafe);
    });

    itWithPorts("reports a fault code, and the motor's speed with the set sign", async () => {
      const { port, actuator } = await openVesc({ invertOdometry: true });
      const payload = Buffer.concat([Buffer.of(4)], 74).fill(4, 53, 54);
      payload.writeInt32BE(-9228, 23);
      devices.repeat(() => port.write(encodeVescFrame(payload)));
      assert.equal((await once(actuator, "telemetry"))[0].wheelSpeedMps, 2);
      assert.match(actuator.fault(), /over-current/);
    });

    for (const vescFirmware of ["2.18", "3.07", "3.34", "3.40", "3.52", "3.60", "5.03"]) {
      itWithPorts(`steers and reads the battery with firmware ${vescFirmware}`, async () => {
        const car = await devices.stand({ actuator: { type: "vesc", stop: { maxS: 0.1 } }, vescFirmware });
        const { actuator } = await devices.connect(car);
        assert.equal((await once(actuator, "telemetry"))[0].batteryV, 16);
        actuator.stop(1);
        await until(() => car.demand.steering === 1);
      });
    }

    itWithPorts("polls the IMU for a listener", async () => {
      const car = await devices.stand({ actuator: "vesc" });
      car.imu = { accelMps2: [1, 2, 9], gyroRadPerS: [0.1, 0.2, 0.3] };
      const [{ accelMps2, gyroRadPerS }] = await once((await devices.connect(car)).actuator, "imu");
      assert.deepEqual(
        [...accelMps2, ...gyroRadPerS].map((value) => +value.toFixed(5)),
        [1, 2, 9, 0.1, 0.2, 0.3],
      );
    });
  });

  describe("Maestro", () => {
    itWithPorts("teaches it the baud rate first, and brakes on its channels", async () => {
      const { port, actuator } = await open({
        type: "maestro",
        channels: { steering: 2, throttle: 4, frontBrake: 5 },
      });
      actuator.observeSpeed(5);
      actuator.send({ steering: 0, throttle: 0 });
      actuator.stop();
      await sends(port, "84 04 20 1F  84 02 70 2E  84 05 40 3E");
      assert.equal(port.received[0], 0xaa);
    });

    itWithPorts("names an error that never clears, as when only the driver uses a CRC", async () => {
      const car = await devices.stand({ actuator: "maestro" });
      const { actuator } = await devices.open({ actuator: { ...car.driveSettings.actuator, crc: true } });
      await until(() => /error \(protocol\) every time.*crc/.test(actuator.fault()));
    });

    itWithPorts("forgives errors from before it was opened, but not later ones", async () => {
      const { port, actuator } = await open({ type: "maestro", deviceNumber: 12, crc: true });
      const replies = ["20 00"];
      port.on(
        "data",
        (bytes) => bytes.includes(hex("AA 0C 21")) && port.inject(hex(replies.shift() ?? "00 00")),
      );
      const seen = new Set();
      await until(() => seen.add(actuator.fault()).has(undefined));
      assert.doesNotMatch([...seen].join(), /time-out/);
      devices.repeat(() => replies.push("08 00"), 100);
      await until(() => /error \(CRC\)/.test(actuator.fault()));
    });
  });

  describe("through rosbridge", () => {
    async function published(actuatorSettings) {
      const ros = devices.own(await FakeRosbridge.open());
      const messages = [];
      ros.on("message", (topic, message) => messages.push({ topic, type: ros.types.get(topic), ...message }));
      const { actuator } = await devices.open({
        actuator: { ...actuatorSettings, stop: { maxS: 0.1 } },
        rosbridge: { url: ros.url },
      });
      actuator.observeSpeed(5);
      actuator.send({ steering: 0.5, throttle: 0.25 });
      actuator.stop();
      await until(() => messages.length >= 2);
      return messages.slice(0, 2);
    }

    it("sends AutoRally's signs, and claims the front brake only to stop", async () => {
      const shared = {
        topic: "/mppi_controller/chassisCommand",
        type: "autorally_msgs/chassisCommand",
        header: { frame_id: "" },
        sender: "mppi_controller",
        steering: -0.5,
      };
      assert.deepEqual(await published({ type: "chassisCommand" }), [
        { ...shared, throttle: 0.25, frontBrake: -5 },
        { ...shared, throttle: -1, frontBrake: 1 },
      ]);
    });

    it("sends an angle and a speed, which is 0 to stop", async () => {
      const [driving, stopping] = await published({
        type: "ackermann",
        maxSpeedMps: 8,
        maxSteeringRad: 0.4,
        allowReverse: true,
      });
      assert.deepEqual([driving.topic, driving.type], ["/drive", "ackermann_msgs/AckermannDriveStamped"]);
      assert.deepEqual(
        [driving.drive, stopping.drive],
        [
          { steering_angle: 0.2, speed: 2 },
          { steering_angle: 0.2, speed: 0 },
        ],
      );
    });
  });

  describe("a serial port", () => {
    const openLink = (path) => SerialLink.open("the test device", { path, baudRate: 115200 });

    itWithPorts("is refused while it is locked, and free once closed", async () => {
      const port = await devices.port();
      const first = await openLink(port.path);
      await assert.rejects(openLink(port.path), {
        name: "InputError",
        message: /another process has locked it/,
      });
      await first.close();
      devices.own(await openLink(port.path));
    });

    it("is refused when it is missing or is no port, and the file is left as it was", async () => {
      const file = scratchFile("notes.txt", "keep");
      await assert.rejects(openLink(`${file}x`), { name: "InputError", message: /no such port/ });
      await assert.rejects(openLink(file), { name: "InputError", message: /not a serial port/ });
      assert.equal(fs.readFileSync(file, "utf8"), "keep");
    });

    itWithPorts("is released when another device fails to open", async () => {
      const port = await devices.port();
      const settings = {
        rc: { type: "ibus", path: port.path },
        actuator: { type: "vesc", path: `${port.path}x` },
      };
      await assert.rejects(devices.open(settings), /Cannot open the VESC/);
      devices.own(await openLink(port.path));
    });

    itWithPorts("drops whole frames when it is full, and never cuts one", async () => {
      const port = await devices.port();
      const link = devices.own(await openLink(port.path));
      const frame = Buffer.from("#abcdefg\n");
      let accepted = 0;
      while (link.write(frame)) accepted++;
      await until(() => link.write(frame), "room in the port");
      await until(() => port.received.length === 9 * (accepted + 1));
      assert.ok(port.received.equals(Buffer.alloc(9 * (accepted + 1), frame)));
    });
  });
});
