const assert = require("node:assert/strict");
const { createSocket } = require("node:dgram");
const { once } = require("node:events");
const { setImmediate: nextTurn } = require("node:timers/promises");
const fc = require("fast-check");
const { WebSocketServer } = require("ws");
const { check } = require("../../dist/base/schema.js");
const { parseJson } = require("../../dist/hardware/codecs/json.js");
const decoders = require("../../dist/hardware/feeds/decoders.js");
const { StampedFeed } = require("../../dist/hardware/feeds/stamped-feed.js");
const { Rosbridge } = require("../../dist/hardware/links/rosbridge.js");
const { poseFeedSchema, stateFeedSchema } = require("../../dist/hardware/settings.js");
const { FakeRosbridge } = require("../../dist/testing/fake-rosbridge.js");
const { until } = require("../../dist/testing/until.js");
const { assertNear } = require("../support/index.js");
const { useDevices, useFakeClock } = require("./support.js");

const STATE = { x: 3, y: -2, yaw: 2, roll: 0.1, vx: 4, vy: -0.5, yawRate: 0.7 };

function assertSame(actual, expected) {
  assert.deepEqual(Object.keys(actual).sort(), Object.keys(expected).sort());
  for (const [name, value] of Object.entries(expected)) assertNear(actual[name], value, 1e-6, name);
}

describe("a feed of states", () => {
  const advance = useFakeClock();
  const newFeed = () => new StampedFeed("the test", decoders.decodeStateDatagram);

  /** The stamps that count as fresh, of these that arrive `gapMs` apart. */
  function accepted(stamps, gapMs = 10) {
    const feed = newFeed();
    return stamps.filter((t) => {
      advance(gapMs);
      const before = feed.latest;
      feed.receive({ t, ...STATE });
      return feed.latest !== before;
    });
  }

  it("drops repeated and older stamps", () => {
    assert.deepEqual(accepted([5, 5, 4.9, 5.1, 1, 2, 2.5, 3, 5.05, 5.2]), [5, 5.1, 5.2]);
  });

  it("is not blinded by a stamp from the far future", () => {
    assert.deepEqual(accepted([1, 1e12, 1.01, 1e12 + 0.5, 1.02, 1e12 + 1, 1.03]), [1, 1.01, 1.02, 1.03]);
  });

  it("follows a clock that was set forward at once, and one that went back only after a second", () => {
    assert.deepEqual(accepted([1, 900, 900.1, 900.2, 900.3]), [1, 900.2, 900.3]);
    assert.deepEqual(accepted([900, 1, 1.3, 1.6, 1.9, 2.2], 300), [900, 1.9, 2.2]);
    assert.deepEqual(accepted([900, 9, 8, 7, 7, 7, 7], 600), [900]);
  });

  it("takes no junk for a state, and says what was wrong", () => {
    const feed = newFeed();
    const property = fc.property(fc.oneof(fc.json(), fc.string({ unit: "binary" })), (text) => {
      feed.receive(parseJson(text));
      assert.equal(feed.latest, undefined);
    });
    fc.assert(property, { seed: 3, numRuns: 300 });
    assert.equal(feed.dropped.count, 300);
    for (const [change, reason] of [
      [{ vy: undefined }, /vy is missing/],
      [{ x: "3" }, /x is "3"/],
      [{ x: null }, /x is null/],
      [{ t: Infinity }, /t is Infinity/],
    ]) {
      feed.receive({ t: 1, ...STATE, ...change });
      assert.match(feed.dropped.reason, reason);
    }
  });

  it("reports a state that is not finite, however it is spelled, unless it is an old one", () => {
    const feed = newFeed();
    const reasons = [];
    feed.on("invalid", (reason) => reasons.push(reason)).receive({ t: 1, ...STATE });
    for (const [t, spelling] of [
      [1.1, "NaN"],
      [1.2, " -Infinity "],
      [1.3, "1e999"],
      [0.5, "NaN"],
    ]) {
      feed.receive(parseJson(JSON.stringify({ t, ...STATE }).replace("-0.5", spelling)));
    }
    assert.deepEqual(reasons, new Array(3).fill("vy from the test is not finite"));
    assert.equal(feed.latest.stampS, 1);
  });

  it("emits only the newest of a burst", async () => {
    const [feed, stamps] = [newFeed(), []];
    feed.on("sample", ({ stampS }) => stamps.push(stampS));
    for (let index = 1; index <= 1000; index++) feed.receive({ t: index / 1000, ...STATE });
    await nextTurn();
    assert.deepEqual(stamps, [1]);
  });
});

describe("ROS messages", () => {
  // Yaw 90°, then roll 60°.
  const orientation = { w: 0.612372436, x: 0.353553391, y: 0.353553391, z: 0.612372436 };
  const odometry = {
    header: { stamp: { secs: 12, nsecs: 5e8 } },
    pose: { pose: { position: { x: 1, y: 2, z: 0 }, orientation } },
    twist: { twist: { linear: { x: -1, y: 5, z: 0 }, angular: { x: 0, y: 0, z: 0.3 } } },
  };
  const pose = { x: 1, y: 2, yaw: Math.PI / 2, roll: Math.PI / 3 };

  it("reads Odometry's twist in the stated frame", () => {
    const world = decoders.odometryStates("world").decode(odometry);
    assert.equal(world.stampS, 12.5);
    assertSame(world.value, { ...pose, vx: 5, vy: 1, yawRate: 0.3 });
    assertSame(decoders.odometryStates("body").decode(odometry).value, {
      ...pose,
      vx: -1,
      vy: 5,
      yawRate: 0.3,
    });
    assert.throws(
      () => check(stateFeedSchema, { type: "odometry", topic: "/odom" }, "test"),
      /twistFrame is missing/,
    );
  });

  it("refuses an orientation that was never filled in", () => {
    const blank = { position: { x: 1, y: 2 }, orientation: { w: 0, x: 0, y: 0, z: 0 } };
    assert.match(
      decoders.ROS_POSES.poseStamped.decode({ header: odometry.header, pose: blank }),
      /not a complete/,
    );
  });
});

describe("feeds on their links", () => {
  const devices = useDevices();

  async function open(options) {
    const car = await devices.stand({ actuator: "ackermann", ...options });
    car.state = STATE;
    const hardware = await devices.connect(car);
    const { state } = car.driveSettings;
    const feed = state.pose
      ? await hardware.openPose(check(poseFeedSchema, state.pose, "test"))
      : await hardware.openState(check(stateFeedSchema, state, "test"));
    return { car, hardware, feed };
  }

  const SOURCES = [
    [{ state: "udp" }, STATE],
    [{ state: "odometry", rosVersion: 1, twistFrame: "world" }, STATE],
    [{ state: "odometry", rosVersion: 2 }, STATE],
    [{ state: "udpPose" }, { x: 3, y: -2, yaw: 2, roll: 0 }],
    [{ state: "poseStamped" }, { x: 3, y: -2, yaw: 2, roll: 0.1 }],
  ];
  for (const [options, expected] of SOURCES) {
    it(`${Object.values(options).join(" ")} gives its values, and nothing fresh under each fault`, async () => {
      const { car, feed } = await open(options);
      assertSame((await once(feed, "sample"))[0].value, expected);
      for (const [fault, reason] of [
        ["junk", /JSON|is missing|is "now"|not a complete/],
        ["reordered", /does not follow/],
        ["nan", /not finite/],
      ]) {
        car.stateFault = fault;
        await until(() => reason.test(feed.dropped.reason), fault);
        const [{ latest }, { count }] = [feed, feed.dropped];
        await until(() => feed.dropped.count > count + 1);
        assert.equal(feed.latest, latest);
        car.stateFault = undefined;
        await once(feed, "sample");
      }
    });
  }

  it("keeps states coming through a flood of junk and oversized datagrams", async () => {
    const { car, feed } = await open({ state: "udp" });
    const socket = devices.own(createSocket("udp4"));
    const oversized = JSON.stringify({ t: 1, ...STATE, padding: "x".repeat(9000) });
    const stopFlood = devices.repeat(() => {
      for (const text of [oversized, ...new Array(50).fill("{junk")])
        socket.send(text, car.driveSettings.state.port, "127.0.0.1");
    }, 1);
    await until(() => feed.dropped.count > 3000);
    assertSame((await once(feed, "sample"))[0].value, STATE);
    stopFlood();
  });

  it("refuses a UDP port that is taken", async () => {
    const { car, hardware } = await open({ state: "udp" });
    await assert.rejects(hardware.openState({ ...car.driveSettings.state, host: "127.0.0.1" }), {
      name: "InputError",
      message: /another program is listening/,
    });
  });

  it("survives junk from rosbridge, passes on its complaints, and subscribes again after a cut", async () => {
    const { car, hardware, feed } = await open({ state: "odometry" });
    for (const text of [
      "",
      "null",
      "[]",
      '{"op":"publish","topic":"/pose_estimate"}',
      '{"op":"status","msg":"no such type"}',
    ])
      car.links.ros.inject(text);
    assert.match((await once(hardware.actuator, "notice"))[0], /no such type/);
    await car.links.ros.unplug();
    await until(() => /disconnected/.test(feed.fault()));
    await car.links.ros.plugIn();
    await until(() => !feed.fault());
    assertSame((await once(feed, "sample"))[0].value, STATE);
  });

  it("publishes the planned path", async () => {
    const { car, hardware } = await open({ state: "odometry" });
    const topic = "/mppi_controller/nominal_path";
    let path;
    car.links.ros.on("message", (published, message) => {
      if (published === topic) path = message;
    });
    hardware.publishPath(Array.from({ length: 100 }, (_, x) => ({ x, y: 1, yaw: Math.PI, roll: 0 })));
    const { header, poses } = await until(() => path);
    assert.deepEqual(
      [car.links.ros.types.get(topic), header.frame_id, poses.length],
      ["nav_msgs/Path", "odom", 50],
    );
    assertSame({ ...poses[1].pose.position }, { x: 2, y: 1, z: 0 });
    assertSame(poses[1].pose.orientation, { x: 0, y: 0, z: 1, w: 0 });
  });

  it("says what to do when rosbridge refuses the connection", async () => {
    const ros = devices.own(await FakeRosbridge.open());
    await ros.unplug();
    await assert.rejects(Rosbridge.open(ros.url), {
      name: "InputError",
      message: /Start rosbridge_websocket/,
    });
  });

  it("gives up a connection on which nothing answers", async () => {
    const server = devices.own(new WebSocketServer({ host: "127.0.0.1", port: 0, autoPong: false }));
    await once(server, "listening");
    const ros = devices.own(await Rosbridge.open(`ws://127.0.0.1:${server.address().port}`));
    await until(() => /does not answer/.test(ros.fault()));
    await until(() => /disconnected/.test(ros.fault()));
  });
});
