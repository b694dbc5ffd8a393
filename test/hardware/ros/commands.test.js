const assert = require("node:assert/strict");
const { EventEmitter } = require("node:events");
const fc = require("fast-check");
const { CommandTopic } = require("../../../dist/hardware/links/command-topic.js");
const { FakeRosbridge, until } = require("../../../dist/testing/index.js");
const { useDevices, useFakeClock } = require("../support.js");

const CHASSIS_STATE = {
  runstopMotionEnabled: true,
  autonomousEnabled: true,
  steeringCommander: "mppi_controller",
};

const ACTUATORS = [
  {
    type: "ackermann",
    topic: "/drive",
    messages: "ackermann_msgs",
    throttleOf: ({ drive }) => drive.speed,
    neutral: { header: { frame_id: "base_link" }, drive: { steering_angle: 0, speed: 0 } },
  },
  {
    type: "chassisCommand",
    topic: "/mppi_controller/chassisCommand",
    messages: "autorally_msgs",
    throttleOf: ({ throttle }) => throttle,
    neutral: {
      header: { frame_id: "" },
      sender: "mppi_controller",
      steering: 0,
      throttle: 0,
      frontBrake: -5,
    },
  },
];

for (const { type, topic, messages, throttleOf, neutral } of ACTUATORS) {
  describe(`${type}'s commands through rosbridge`, () => {
    const devices = useDevices();

    async function start({ missing, listenOnly } = {}) {
      const ros = devices.own(await FakeRosbridge.open());
      if (missing) ros.missingPackages.add(missing);
      const [throttles, chassis] = [[], { ...CHASSIS_STATE }];
      ros.on("message", (_, message) => throttles.push(throttleOf(message)));
      devices.repeat(() => ros.publish("/chassisState", chassis));
      const settings = { actuator: { type, stop: { maxS: 0.1 } }, rosbridge: { url: ros.url } };
      const { actuator } = await devices.open(settings, { listenOnly });
      if (!missing) await until(() => !actuator.fault());
      return { ros, actuator, throttles, chassis };
    }

    /** Lets another node say `neutral` ten times. */
    async function hearOther(ros) {
      let said = 0;
      devices.repeat(() => {
        ros.publish(topic, neutral);
        said++;
      }, 10);
      await until(() => said > 10);
    }

    it("are not taken to get through without their package, which is named", async () => {
      const { ros, actuator, throttles } = await start({ missing: messages });
      await hearOther(ros);
      assert.match(actuator.fault(), new RegExp(`no commands on ${topic} .*install ${messages}`));
      assert.deepEqual(throttles, []);
    });

    it("are proved with neutral alone, and missed when they cease, whoever else publishes", async () => {
      const { ros, actuator, throttles } = await start();
      assert.ok(throttles.length > 0 && throttles.every((throttle) => throttle === 0));
      ros.missingPackages.add(messages);
      await hearOther(ros);
      await until(() => /do not get through/.test(actuator.fault()));
      ros.missingPackages.clear();
      await until(() => !actuator.fault());
    });

    it("leave two behind a stall, and then the stop", async () => {
      const { ros, actuator, throttles } = await start();
      ros.stall();
      const from = throttles.length;
      const stopSending = devices.repeat(() => actuator.send({ steering: 0.3, throttle: 1 }));
      await until(() => actuator.fault());
      stopSending();
      await actuator.stop();
      ros.resume();
      await until(() => !actuator.fault());
      const late = throttles.slice(from);
      assert.equal(late.filter((throttle) => throttle > 0).length, 2);
      assert.ok(late.at(-1) <= 0);
    });

    it("are not even advertised by a shadow run", async () => {
      const { ros, actuator, throttles } = await start({ listenOnly: true });
      actuator.send({ steering: 1, throttle: 1 });
      await until(() => ros.types.size > 1);
      assert.deepEqual([ros.types.has(topic), throttles], [false, []]);
    });

    if (type !== "chassisCommand") return;
    it("must be the ones that the chassis's driver obeys, except in manual", async () => {
      const { actuator, chassis } = await start();
      chassis.steeringCommander = "RC";
      await until(() => /obeys "RC", and not "mppi_controller".*Priorities/.test(actuator.fault()));
      Object.assign(chassis, { autonomousEnabled: false, steeringCommander: "RC - manual" });
      await until(() => !actuator.fault());
    });
  });
}

describe("a command topic", () => {
  const advance = useFakeClock();
  const command = (speed) => ({ header: { frame_id: "base_link" }, drive: { speed } });

  /** A topic that has been proved. What it publishes waits in `wire` until a test has it heard. */
  function proved() {
    const [ros, wire] = [new EventEmitter(), []];
    ros.advertise = () => (message) => wire.push({ ...message, atMs: performance.now() });
    ros.subscribe = (_topic, _type, listener) => ros.on("heard", listener);
    const hear = ({ header, drive }) =>
      ros.emit("heard", {
        header: { ...header, stamp: {} },
        drive: { speed: Math.fround(drive.speed), jerk: 0 },
      });
    const topic = new CommandTopic(ros, "/drive", "ackermann_msgs/AckermannDriveStamped");
    topic.send(command(0), "idle");
    hear(wire.shift());
    return { ros, topic, wire, hear };
  }

  /** Commands at 40 Hz and repeats at 50 Hz, for 2 s. Gives how long each command waited, in ms. */
  function waitsMs(echoMs) {
    const { topic, wire, hear } = proved();
    const waits = new Map();
    const [startMs, speedAt] = [performance.now(), (ms) => 1 + Math.floor(ms / 25) / 7];
    for (let ms = 0; ms < 2000; ms++, advance(1)) {
      while (wire[0]?.atMs <= performance.now() - echoMs) hear(wire.shift());
      if (ms % 25 === 0 || ms % 20 === 7) topic.send(command(speedAt(ms)), "driving");
      const newest = wire.at(-1);
      if (newest?.drive.speed === speedAt(ms) && !waits.has(speedAt(ms)))
        waits.set(speedAt(ms), newest.atMs - startMs - 25 * Math.floor(ms / 25));
      assert.equal(topic.fault(), undefined);
    }
    return [...waits.values()];
  }

  it("delays no command while echoes take up to 50 ms, and makes no false stop at 120 ms", () => {
    for (const echoMs of [1, 10, 20, 30, 40, 50]) assert.deepEqual(waitsMs(echoMs), new Array(80).fill(0));
    assert.ok(waitsMs(120).length < 80);
  });

  it("objects once the newest command that came back is over 0.3 s old", () => {
    const { topic, wire, hear } = proved();
    topic.send(command(0), "idle");
    advance(299);
    assert.equal(topic.fault(), undefined);
    advance(2);
    assert.match(topic.fault(), /do not get through/);
    hear(wire.shift());
    assert.match(topic.fault(), /do not get through/);
  });

  it("takes no unmarked message for proof, after a lapse or on a new connection", () => {
    for (const lose of [() => advance(400), (ros) => ros.emit("reopened")]) {
      const { ros, topic, wire, hear } = proved();
      lose(ros);
      topic.send(command(0), "stopping");
      hear(wire.shift());
      assert.ok(topic.fault());
      topic.send(command(0), "idle");
      hear(wire.shift());
      assert.equal(topic.fault(), undefined);
    }
  });

  it("never holds a stop, drives after one, or has over two driving commands on their way", () => {
    const steps = fc.array(
      fc.constantFrom("driving", "repeat", "stopping", "idle", "echo", "drop", "other"),
      {
        maxLength: 80,
        size: "max",
      },
    );
    const property = fc.property(steps, (actions) => {
      const { topic, wire, hear } = proved();
      let speed = 0;
      for (const [index, action] of actions.entries()) {
        advance(100);
        const before = wire.slice();
        if (action === "driving") speed = 1 + index / 3;
        if (action === "driving" || (action === "repeat" && speed > 0)) topic.send(command(speed), "driving");
        else if (action === "echo" && wire.length > 0) hear(wire.shift());
        else if (action === "drop" && wire.length > 1) wire.shift();
        else if (action === "other") hear(command(0.5));
        else if (action === "stopping" || action === "idle") {
          speed = 0;
          topic.send(command(0), action);
          assert.equal(wire.length, before.length + 1);
        }
        assert.ok(wire.every((sent) => before.includes(sent) || sent.drive.speed === speed));
        assert.ok(wire.filter(({ drive }) => drive.speed > 0).length <= 2);
      }
    });
    fc.assert(property, { seed: 1, numRuns: 300 });
  });
});
