// Runs against a real rosbridge_websocket, on topics of its own. See docs/guides/ros.md.
const assert = require("node:assert/strict");
const { once } = require("node:events");
const { setTimeout: sleep } = require("node:timers/promises");
const { WebSocket } = require("ws");
const { rosPose } = require("../../../dist/hardware/codecs/ros.js");
const { CommandTopic } = require("../../../dist/hardware/links/command-topic.js");
const { Rosbridge } = require("../../../dist/hardware/links/rosbridge.js");
const { until } = require("../../../dist/testing/index.js");
const { assertNear, itUnless } = require("../../support/index.js");
const { useDevices } = require("../support.js");

const { MPPI_TEST_ROSBRIDGE: url, MPPI_TEST_ROSBRIDGE_PID: pid } = process.env;
const NO_BRIDGE = !url && "no real rosbridge; set MPPI_TEST_ROSBRIDGE to its address";
const NO_PID =
  NO_BRIDGE || (!pid && "set MPPI_TEST_ROSBRIDGE_PID to the bridge's process, to have it paused");
const DRIVE = "ackermann_msgs/AckermannDriveStamped";

describe("a real rosbridge", () => {
  const devices = useDevices();
  let topics = 0;
  const newTopic = () => `/mppi_test_${process.pid}/topic${topics++}`;
  const client = async () => devices.own(await Rosbridge.open(url));

  function open(topic) {
    const actuator = { type: "ackermann", topic, usedTopic: newTopic(), stop: { maxS: 0.3 } };
    return devices.open({ actuator, rosbridge: { url, pathTopic: newTopic() } });
  }

  /** A proved actuator, and the `drive` of each message that a second client has heard from it. */
  async function driving() {
    const [topic, heard] = [newTopic(), []];
    (await client()).subscribe(topic, DRIVE, ({ drive }) => heard.push(drive));
    const { actuator } = await open(topic);
    await until(() => !actuator.fault() && heard.length > 0, "an echo; is ackermann_msgs installed?");
    return { actuator, heard };
  }

  itUnless(NO_BRIDGE, "gives back neutral as proof, and then each command", async () => {
    const { actuator, heard } = await driving();
    assert.ok(heard.every(({ speed, steering_angle }) => speed === 0 && steering_angle === 0));
    for (let step = 1; step <= 100; step++) {
      actuator.send({ steering: step / 100, throttle: 0.7 });
      await until(() => Math.abs(heard.at(-1).steering_angle - 0.0034 * step) < 1e-6);
      assert.equal(actuator.fault(), undefined);
    }
    assertNear(heard.at(-1).speed, 3.5, 1e-6);
  });

  itUnless(NO_BRIDGE, "gives a LaserScan as CBOR", async () => {
    const [topic, heard] = [newTopic(), []];
    (await client()).subscribe(topic, "sensor_msgs/LaserScan", ({ ranges }) => heard.push(ranges), {
      isBulky: true,
    });
    const publish = (await client()).advertise(topic, "sensor_msgs/LaserScan");
    devices.repeat(() => publish({ header: {}, ranges: [1.5, 0.1] }), 100);
    await until(() => heard.length > 0);
    assert.deepEqual(heard[0], Float32Array.of(1.5, 0.1));
  });

  itUnless(NO_BRIDGE, "says nothing of a package that it lacks, which the echo shows", async () => {
    const [socket, said, topic] = [devices.own(new WebSocket(url)), [], newTopic()];
    socket.on("message", (data) => said.push(String(data)));
    await once(socket, "open");
    socket.send(JSON.stringify({ op: "advertise", topic, type: "absent_msgs/Drive" }));
    const commands = new CommandTopic(await client(), topic, "absent_msgs/Drive");
    devices.repeat(() => commands.send({}, "idle"), 100);
    await sleep(1000);
    assert.deepEqual(said, []);
    assert.match(commands.fault(), /install absent_msgs/);
  });

  itUnless(
    NO_PID,
    "delivers at most two old commands after a second's stall, and then the stop",
    async () => {
      const { actuator, heard } = await driving();
      const resume = () => process.kill(Number(pid), "SIGCONT");
      devices.own({ close: resume });
      process.kill(Number(pid), "SIGSTOP");
      const stopSending = devices.repeat(() => actuator.send({ steering: 0, throttle: 1 }), 25);
      await sleep(1000);
      assert.ok(actuator.fault());
      stopSending();
      const ended = actuator.stop();
      resume();
      await ended;
      await until(() => !actuator.fault());
      assert.ok(heard.filter(({ speed }) => speed > 0).length <= 2);
      assert.equal(heard.at(-1).speed, 0);
    },
  );

  itUnless(
    NO_BRIDGE,
    "repeats a latched message to a renewed subscription, which passes it on once",
    async () => {
      const [socket, topic, heard] = [devices.own(new WebSocket(url)), newTopic(), []];
      await once(socket, "open");
      (await client()).subscribe(topic, "geometry_msgs/PoseStamped", (message) => heard.push(message));
      socket.send(JSON.stringify({ op: "advertise", topic, type: "geometry_msgs/PoseStamped", latch: true }));
      // ROS 1's server repeats all of a topic's first second to each subscriber.
      await sleep(1200);
      socket.send(JSON.stringify({ op: "publish", topic, msg: { header: {} }, latch: true }));
      await until(() => heard.length > 0);
      await sleep(3000);
      assert.equal(heard.length, 1);
    },
  );

  itUnless(
    NO_BRIDGE,
    "gives each state once, from a source that starts after the subscription was renewed",
    async () => {
      const [hardware, topic, heard] = [await open(newTopic()), newTopic(), []];
      const feed = await hardware.openState({ type: "odometry", topic, twistFrame: "body" });
      (await hardware.ros()).subscribe(topic, "nav_msgs/Odometry", ({ pose }) =>
        heard.push(pose.pose.position.x),
      );
      const notices = [];
      hardware.actuator.on("notice", (text) => notices.push(text));
      await until(() => notices.some((text) => text.includes(topic)));
      const publish = (await client()).advertise(topic, "nav_msgs/Odometry");
      const send = (x) => publish({ header: {}, pose: { pose: rosPose({ x, y: 0, yaw: 0, roll: 0 }) } });
      const stopCalling = devices.repeat(() => send(0), 100);
      await until(() => feed.latest);
      stopCalling();
      const xs = Array.from({ length: 100 }, (_, index) => index + 1);
      for (const x of xs) {
        send(x);
        await Promise.all([sleep(30), until(() => feed.latest.value.x === x)]);
      }
      assert.deepEqual(heard.slice(heard.indexOf(1)), xs);
    },
  );
});
