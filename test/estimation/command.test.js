const assert = require("node:assert/strict");
const fs = require("node:fs");
const path = require("node:path");
const { McapWriter } = require("@mcap/core");
const { FileHandleWritable } = require("@mcap/nodejs");
const { readRecordings } = require("../../dist/logs/driving/read.js");
const { Table } = require("../../dist/base/table.js");
const { assertNear, mppi, mppiJson, scratch, scratchFile } = require("../support");
const { ORIGIN, rms, sensorFile, simulate } = require("./support.js");

const ACKERMANN = "ackermann_msgs/AckermannDriveStamped";

function readStates(file) {
  const table = new Table(file);
  return Array.from(table.rows(), (row) =>
    Object.fromEntries(table.columns.map((column) => [column.header, row.number(column)])),
  );
}

describe("mppi estimate", () => {
  let steps;
  let files;
  before(() => {
    steps = [...simulate({ durationS: 10 })];
    files = { imu: sensorFile(steps, "imu"), gnss: sensorFile(steps, "gnss"), origin: ORIGIN };
  });

  function estimate(changes = {}) {
    const out = path.join(scratch(), "states.csv");
    const flags = Object.entries({ ...files, out, ...changes }).flatMap(([name, value]) =>
      value ? [`--${name}`, value] : [],
    );
    return { out, ...mppi(["estimate", ...flags]) };
  }

  it("writes a row for each IMU sample from when heading is known, using nothing later, and a report", () => {
    const report = path.join(scratch(), "report.html");
    const { status, stderr, out } = estimate({ report });
    assert.deepEqual([status, stderr], [0, ""]);
    const rows = readStates(out);
    const truths = steps.slice(-rows.length);
    assert.ok(rows[0].t > 3 && rows[0].t < 5);
    assert.deepEqual(
      rows.map(({ t }) => t),
      truths.map(({ t }) => t),
    );
    for (const [name, limit] of Object.entries({
      x: 0.02,
      y: 0.02,
      roll: 0.02,
      vx: 0.05,
      vy: 0.1,
      yawRate: 0.01,
    })) {
      assertNear(rms(rows.map((row, index) => row[name] - truths[index].truth[name])), 0, limit, name);
    }
    assertNear(rows.at(-1).sigmaX, 0.01, 0.005);
    const early = steps.filter(({ t }) => t <= 7);
    const cut = readStates(estimate({ imu: sensorFile(early, "imu"), gnss: sensorFile(early, "gnss") }).out);
    assert.deepEqual(
      cut,
      rows.filter(({ t }) => t <= 7),
    );
    const page = fs.readFileSync(report, "utf8");
    for (const heading of ["Path", "Innovations", "Biases"])
      assert.match(page, new RegExp(`<h2>${heading}</h2>[^]*?<svg`));
  });

  it("gives positions, with a warning, for a car that never moves", () => {
    const { status, stderr, out } = estimate({ imu: sensorFile(steps.slice(0, 500), "imu") });
    assert.equal(status, 0);
    assert.match(stderr, /heading is not known/);
    const last = readStates(out).at(-1);
    assertNear(last.x, 12, 0.04);
    assert.ok(last.sigmaYaw > 1);
  });

  it("takes poses and wheel speed, and units from a header", () => {
    const indoors = [
      ...simulate({ durationS: 8, fixKind: "pose", fixHz: 40, topSpeedMps: 4, wheelScale: 1 }),
    ];
    const pose = sensorFile(indoors, "pose", ({ t, yaw }) => ({ t: 1000 * t, yaw: (yaw * 180) / Math.PI }));
    fs.writeFileSync(pose, fs.readFileSync(pose, "utf8").replace("t,x,y,yaw", "Time (ms),X,Y,Yaw (deg)"));
    const { out, stderr } = estimate({
      imu: "",
      gnss: "",
      origin: "",
      pose,
      wheel: sensorFile(indoors, "wheel"),
    });
    assert.equal(stderr, "");
    for (const name of ["x", "vx", "yawRate"])
      assertNear(readStates(out).at(-1)[name], indoors.at(-1).truth[name], 0.2, name);
  });

  it("reads ROS messages from MCAP, and writes the commands in force beside the states", async () => {
    const file = path.join(scratch(), "drive.mcap");
    const handle = await fs.promises.open(file, "w");
    const writer = new McapWriter({ writable: new FileHandleWritable(handle) });
    await writer.start({ profile: "", library: "test" });
    const channel = async (topic, name) => {
      const schemaId = await writer.registerSchema({ name, encoding: "jsonschema", data: Buffer.from("{}") });
      const channelId = await writer.registerChannel({
        topic,
        schemaId,
        messageEncoding: "json",
        metadata: new Map(),
      });
      return (t, message) => {
        const logTime = BigInt(Math.round(1e9 * (100 + t)));
        return writer.addMessage({
          channelId,
          sequence: 0,
          logTime,
          publishTime: logTime,
          data: Buffer.from(JSON.stringify(message)),
        });
      };
    };
    const pose = await channel("/pf/pose", "geometry_msgs/PoseStamped");
    const commands = [await channel("/teleop", ACKERMANN), await channel("/ackermann_cmd", ACKERMANN)];
    for (const { t, truth } of steps.filter((_, index) => index % 5 === 0)) {
      for (const [index, send] of commands.entries())
        await send(t, { drive: { steering_angle: t / 100, speed: index } });
      const orientation = { x: 0, y: 0, z: Math.sin(truth.yaw / 2), w: Math.cos(truth.yaw / 2) };
      await pose(t, { pose: { position: truth, orientation } });
    }
    await writer.end();
    await handle.close();

    assert.match(mppi(["estimate", file]).stderr, /commands on \/ackermann_cmd, \/teleop.*--commands/);
    const out = path.join(scratch(), "states.csv");
    mppiJson(["estimate", file, "--commands", "/ackermann_cmd", "--out", out]);
    const [{ series, steeringIsAngle, throttleKind }] = await readRecordings([out], {}, assert.fail);
    assert.deepEqual([steeringIsAngle, throttleKind], [true, "speed"]);
    assert.deepEqual(
      [series.steering, series.throttle].map(({ columns }) => columns[0].at(-1)),
      [0.1, 1],
    );
    assertNear(series.vx.columns[0].at(-1), steps.at(-1).truth.vx, 0.2, "vx");
  });

  const scaled = (names, factor) => (sample) =>
    Object.fromEntries(names.map((name) => [name, factor * sample[name]]));
  for (const [name, kind, change, cause] of [
    [
      "acceleration in g",
      "imu",
      scaled(["ax", "ay", "az"], 1 / 9.81),
      /imu\.csv, at 0\.25 s: .*unit seems to be g/,
    ],
    ["rates in degrees a second", "imu", scaled(["gx", "gy", "gz"], 57.3), /degrees a second/],
    ["gravity upside down", "imu", scaled(["ay", "az"], -1), /Gravity is upside down/],
    ["gravity taken out", "imu", ({ az }) => ({ az: az - 9.81 }), /Gravity seems to have been removed/],
    ["times in milliseconds", "imu", scaled(["t"], 1000), /every 5 s.*"t \(ms\)"/],
    ["a time that goes back", "imu", ({ t }) => ({ t: t % 5 }), /line 1002: .*Time goes back/],
    [
      "a cell that is no number",
      "imu",
      ({ t }) => (t === 1 ? { gy: "oops" } : {}),
      /line 202: column "gy" is "oops"/,
    ],
    [
      "clocks that do not overlap",
      "gnss",
      ({ t }) => ({ t: t + 1.7e9 }),
      /clocks do not overlap: .* 0 to 10 s, .* 1700000000 to/,
    ],
    [
      "latitude and longitude swapped",
      "gnss",
      ({ lat, lon }) => ({ lat: lon, lon: lat }),
      /km from the origin/,
    ],
    ["degrees and minutes", "gnss", scaled(["lat"], 100), /line 2: column "lat".*decimal degrees/],
    ["a receiver with no fix", "gnss", () => ({ lat: "", lon: "", alt: "" }), /has no valid measurement/],
  ]) {
    it(`names ${name}, and keeps the old output`, () => {
      const out = scratchFile("states.csv", "old");
      const { status, stderr } = estimate({ [kind]: sensorFile(steps, kind, change), out });
      assert.equal(status, 2);
      assert.match(stderr, cause);
      assert.deepEqual(
        [fs.readFileSync(out, "utf8"), fs.readdirSync(path.dirname(out))],
        ["old", ["states.csv"]],
      );
    });
  }

  it("never takes the first fix for the origin, and never overwrites an input", () => {
    assert.match(estimate({ origin: "" }).stderr, /needs the track's origin: give --origin/);
    assert.match(estimate({ out: files.imu }).stderr, /--imu and --out both name/);
  });

  it("warns of a gyro whose sign is wrong", () => {
    assert.match(
      estimate({ imu: sensorFile(steps, "imu", scaled(["gz"], -1)) }).stderr,
      /fixes disagree with the motion/,
    );
  });
});
