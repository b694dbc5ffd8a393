const assert = require("node:assert/strict");
const fs = require("node:fs");
const path = require("node:path");
const { Readable } = require("node:stream");
const { ros2humble } = require("@foxglove/rosmsg-msgs-common");
const { MessageWriter } = require("@foxglove/rosmsg2-serialization");
const { McapWriter } = require("@mcap/core");
const { FileHandleWritable } = require("@mcap/nodejs");
const fc = require("fast-check");
const { Table } = require("../../dist/base/table.js");
const { locatorSetupOf } = require("../../dist/config/locator-setup.js");
const { checkSettings } = require("../../dist/config/settings.js");
const { readScanLines } = require("../../dist/lidar/offline/from-lines.js");
const { readScanLog } = require("../../dist/lidar/offline/from-log.js");
const { runLocator } = require("../../dist/lidar/offline/run.js");
const { TimeOrder } = require("../../dist/lidar/offline/time-order.js");
const { readRecordings } = require("../../dist/logs/driving/read.js");
const { writeMap } = require("../hil/hall.js");
const { assertNear, mppi, scratch, scratchFile } = require("../support");
const { AHEAD_M, linesOf, messagesOf, SPEED_MPS, scanAt, truthAt } = require("./recorded-lap.js");

const EPOCH_S = 1_700_000_000;

function settingsOf(map = writeMap(scratch())) {
  return { lidar: { map, position: [AHEAD_M, 0, 0] } };
}

function estimate(args) {
  const out = path.join(scratch(), "states.csv");
  const { status, stdout, stderr } = mppi(["estimate", ...args, "--out", out, "--json"]);
  assert.equal(status, 0, stderr);
  const table = new Table(out);
  const rows = Array.from(table.rows(), (row) =>
    Object.fromEntries(table.columns.map((column) => [column.header, row.optionalNumber(column)])),
  );
  return { out, rows, stderr, summary: JSON.parse(stdout) };
}

function assertTrue(rows, epochS = 0) {
  for (const { t, x, y, yaw } of rows) {
    const truth = truthAt(t - epochS);
    assertNear(Math.hypot(x - truth.x, y - truth.y), 0, 0.08, `the error at ${t}`);
    assertNear(yaw, truth.yaw, 0.04);
  }
}

describe("mppi estimate, from a file of scans", () => {
  const few = messagesOf(3, { beams: 5 });
  const read = (text, warn = assert.fail) => [
    ...readScanLines(scratchFile("scans.jsonl", text), warn).samples(),
  ];

  it("writes a row at each scan once located, none while blind, starts again at a reset, and reports", () => {
    const messages = messagesOf(70);
    const covered = ({ t }) => t >= 1.5 && t < 2;
    for (const message of messages.filter(covered)) message.scan.rangesM.fill(null);
    const scans = scratchFile("scans.jsonl", linesOf([...messages, { reset: {} }, ...messages.slice(0, 20)]));
    const [config, report] = [
      scratchFile("car.json", JSON.stringify(settingsOf())),
      path.join(scratch(), "r.html"),
    ];
    const { rows, summary, stderr } = estimate(["--scans", scans, "--config", config, "--report", report]);
    assertTrue(rows);
    const timesOf = (run) => rows.filter((row) => row.run === run).map(({ t }) => t);
    const from = (firstS, count) => messages.slice(0, count).flatMap(({ t }) => (t >= firstS ? t : []));
    assert.ok(summary.locatedS < 0.5 && timesOf(0).at(-1) < 1.95 && timesOf(1)[0] >= 2);
    assert.deepEqual(timesOf(1), from(timesOf(1)[0], 70));
    assert.deepEqual(timesOf(2), from(summary.locatedS, 20));
    assert.deepEqual([summary.scans, summary.rows, summary.restarts], [90, rows.length, 2]);
    assert.match(stderr, /rows break off at t = 1\.\d\d s: the lidar is blinded/);
    assert.match(fs.readFileSync(report, "utf8"), /<h2>Scans<\/h2>.*?<svg/s);
  });

  it("says why a car is never located, and takes the pose of a reset", async () => {
    const setup = await locatorSetupOf(checkSettings(settingsOf(writeMap(scratch(), { bays: [] }))));
    const messages = messagesOf(50, { bays: [] }).slice(36);
    const rows = [];
    const run = (all) =>
      runLocator(readScanLines(scratchFile("scans.jsonl", linesOf(all)), assert.fail), {
        setup,
        onEstimate: ({ t, state }) => rows.push({ t, ...state }),
      });
    await assert.rejects(run(messages), /never located in 14 scans: .*ambiguous.*lidar: \{ start/s);
    await assert.rejects(
      run(messages.slice(0, 2).map((each) => ({ ...each, t: 1000 * each.t }))),
      /50 s apart/,
    );
    await assert.rejects(run([]), /has no scans/);
    await run([{ reset: { pose: { x: 2, y: -2.3, yaw: 0.2 } } }, ...messages]);
    assert.ok(rows.length > 8);
    assertTrue(rows);
  });

  it("reads the same from Windows, from Python and from a recording of all that serve was sent", () => {
    const gapped = few.map((each) => ({
      ...each,
      scan: { ...each.scan, rangesM: [null, 1, null, 2, null] },
    }));
    const text = linesOf(gapped);
    for (const variant of [
      `\ufeff${text.replaceAll("\n", "\r\n\r\n")}`,
      Buffer.from(`\ufeff${text}`, "utf16le"),
      text.replaceAll("[null,1,null,2,null]", "[NaN, 1, Infinity, 2, -Infinity]").trim(),
      `{"set":{"targetSpeed":2}}\n${text}\0\0\0`,
    ])
      assert.deepEqual(read(variant), read(text));
  });

  it("warns of a cut-off last line, a repeated time and a recorder's own key, and keeps the rest", () => {
    for (const [text, words] of [
      [`${linesOf(few)}{"t":1,"sc`, /line 4 is cut off/],
      [linesOf([few[0], few[1], few[1], few[1], few[2]]), /line 3 repeats the time.*2 in all/],
      [linesOf(few.map((each) => ({ ...each, lap: 1 }))), /not used: \["lap"\]/],
    ]) {
      const warnings = [];
      assert.deepEqual(
        read(text, (warning) => warnings.push(warning)),
        read(linesOf(few)),
      );
      assert.equal(warnings.length, 1);
      assert.match(warnings[0], words);
    }
  });

  it("refuses any other fault, with its line", () => {
    const { yawRate, ...gyroless } = few[2];
    for (const [line, words] of [
      ['{"t":1,"sc', /not JSON/],
      ["[1]", /it holds \[1\]/],
      [{ t: 1, state: {} }, /has no scan/],
      [few[0], /time goes back from 0.05 to 0 s/],
      [{ ...few[2], speedMps: null }, /speedMps is null/],
      [{ ...gyroless, yaw_rate: yawRate }, /Did you mean "yawRate"/],
      [
        { ...few[2], scan: { ...few[2].scan, angleStepRad: 1e-4, rangesM: Array(20_001).fill(1) } },
        /20000 beams/,
      ],
      [{ reset: { pose: { x: 1 } } }, /reset\.pose\.y is missing/],
      [{ set: { track: "oval" } }, /changes the track/],
    ]) {
      const text = `${linesOf([few[1]])}\n${typeof line === "string" ? line : JSON.stringify(line)}\n${linesOf([few[2]])}`;
      assert.throws(
        () => read(text),
        ({ name, message }) =>
          name === "InputError" && /scans\.jsonl, line 3: /.test(message) && words.test(message),
        String(words),
      );
    }
  });
});

/** An MCAP file of ROS 2 messages, each given as `[topic, type, arrivalS, stampS, fields]`. */
async function writeBag(messages) {
  const file = path.join(scratch(), "drive.mcap");
  const handle = await fs.promises.open(file, "w");
  const writer = new McapWriter({ writable: new FileHandleWritable(handle) });
  await writer.start({ profile: "ros2", library: "test" });
  const channels = new Map();
  for (const [topic, name, arrivalS, stampS, fields] of messages.toSorted((a, b) => a[2] - b[2])) {
    if (!channels.has(topic)) {
      const definition = ros2humble[name];
      const schemaId = await writer.registerSchema({ name, encoding: "", data: Buffer.alloc(0) });
      const messageEncoding = definition ? "cdr" : "json";
      const cdr = definition && new MessageWriter([definition, ...Object.values(ros2humble)]);
      channels.set(topic, {
        cdr,
        channelId: await writer.registerChannel({ topic, schemaId, messageEncoding, metadata: new Map() }),
      });
    }
    const { channelId, cdr } = channels.get(topic);
    const stamp = {
      sec: EPOCH_S + Math.floor(stampS),
      nanosec: Math.round(1e9 * (stampS - Math.floor(stampS))),
    };
    const message = { header: { stamp }, ...fields };
    const data = cdr ? cdr.writeMessage(message) : Buffer.from(JSON.stringify(message));
    const logTime = BigInt(EPOCH_S) * 10n ** 9n + BigInt(Math.round(1e9 * arrivalS));
    await writer.addMessage({ channelId, sequence: 0, logTime, publishTime: logTime, data });
  }
  await writer.end();
  await handle.close();
  return file;
}

describe("mppi estimate, from a log with scans", () => {
  const SWEEP_S = 0.0625;
  /** Scans at 10 Hz that are stamped at their first beam and arrive late, and all else at 50 Hz. */
  function driven(durationS, wheelClockS = 0) {
    return Array.from({ length: 50 * durationS }, (_, step) => step).flatMap((step) => {
      const t = step / 50;
      const others = [
        [
          "/odom",
          "nav_msgs/Odometry",
          t,
          t + wheelClockS,
          { twist: { twist: { linear: { x: SPEED_MPS } } } },
        ],
        ["/imu", "sensor_msgs/Imu", t, t, { angular_velocity: { z: truthAt(t).yawRate } }],
        [
          "/drive",
          "ackermann_msgs/AckermannDriveStamped",
          t,
          t,
          { drive: { steering_angle: t / 10, speed: 2 } },
        ],
      ];
      if (step % 5 > 0) return others;
      const { angleMinRad, angleStepRad, rangesM } = scanAt(t + SWEEP_S, { sweepS: SWEEP_S });
      const scan = {
        angle_min: angleMinRad,
        angle_increment: angleStepRad,
        time_increment: SWEEP_S / 89,
        range_max: 30,
        ranges: rangesM.with(3, Infinity),
      };
      return [...others, ["/scan", "sensor_msgs/LaserScan", t + 0.15, t, scan]];
    });
  }

  it("gives a row at the end of each late sweep, with the command then, for fit", async () => {
    const config = scratchFile("car.json", JSON.stringify(settingsOf()));
    const { rows, summary, out, stderr } = estimate([
      await writeBag(driven(3.5)),
      "--scans",
      "scan",
      "--config",
      config,
    ]);
    assert.deepEqual([summary.topics, stderr], [{ scans: "/scan", wheel: "/odom", imu: "/imu" }, ""]);
    assert.ok(rows.length > 28);
    assertTrue(rows, EPOCH_S);
    for (const [back, row] of rows.toReversed().entries()) {
      assertNear(row.t - EPOCH_S, 3.4 + SWEEP_S - back / 10, 1e-5);
      assertNear(row.steering_angle, (3.46 - back / 10) / 10, 1e-9);
    }
    const [{ series, steeringIsAngle }] = await readRecordings([out], {}, assert.fail);
    assert.deepEqual([series.pose.t.length, steeringIsAngle], [rows.length, true]);
  });

  it("moves a sensor with another clock onto the scans', and asks which of two topics is meant", async () => {
    const messages = driven(1, -500);
    const twin = messages.filter(([topic]) => topic === "/odom").map(([, ...rest]) => ["/pf/odom", ...rest]);
    const bag = await writeBag([...messages, ...twin]);
    await assert.rejects(readScanLog(bag, {}, assert.fail), /Choose one with --wheel TOPIC/);
    await assert.rejects(
      readScanLog(bag, { scans: "/odom" }, assert.fail),
      /no topic "\/odom" of type sensor_msgs\/LaserScan/,
    );
    const warnings = [];
    const recording = await readScanLog(bag, { wheel: "/odom", imu: "none" }, (warning) =>
      warnings.push(warning),
    );
    const wheelsS = [];
    for await (const { kind, t } of recording.samples()) if (kind === "wheel") wheelsS.push(t - EPOCH_S);
    await recording.close();
    assertNear(wheelsS[0], 0, 0.2);
    assert.match(warnings.join(), /clock of \/odom is (499\.\d|500\.\d) s from/);
  });

  it("refuses a gyro that reads degrees a second, beside a VESC's own type of message", async () => {
    const raw = ["/sensors/imu/raw", "sensor_msgs/Imu", { angular_velocity: { z: 40 } }];
    const own = ["/sensors/imu", "vesc_msgs/VescImuStamped", {}];
    const messages = driven(0.5).flatMap((message) =>
      message[0] === "/imu"
        ? [raw, own].map(([topic, type, fields]) => [topic, type, message[2], message[3], fields])
        : [message],
    );
    const recording = await readScanLog(await writeBag(messages), {}, assert.fail);
    await assert.rejects(Readable.from(recording.samples()).toArray(), /imu\/raw keeps reading.*--imu none/);
    await recording.close();
  });

  it("needs nothing but a run log, and follows its reset", () => {
    const { rows, summary } = estimate([path.join(__dirname, "fixtures/run-v1-scans.mcap")]);
    assert.deepEqual([summary.scans, summary.restarts, summary.breaks], [24, 1, []]);
    assert.ok(rows.length > 14 && Number.isFinite(rows.at(-1).steering));
    // It has the first 12 scans of the lap. After the reset come 12 from 2 s on, which serve logged from 2 s too.
    assertTrue(rows);
  });

  it("puts samples that come up to a second late in order of time", () => {
    const property = fc.property(fc.array(fc.nat(95), { maxLength: 200, size: "max" }), (delays) => {
      const order = new TimeOrder();
      const items = delays.map((delay, step) => ({ kind: "wheel", t: (2 * step - delay) / 100, step }));
      const given = [...items.flatMap((item) => order.add(item, item.step / 50)), ...order.flush()];
      assert.deepEqual(
        given,
        items.toSorted((a, b) => a.t - b.t),
      );
    });
    fc.assert(property, { seed: 1, numRuns: 50 });
  });
});
