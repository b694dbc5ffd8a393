const assert = require("node:assert/strict");
const path = require("node:path");
const fc = require("fast-check");
const { wrapAngle } = require("../../dist/base/math.js");
const { Random } = require("../../dist/base/random.js");
const { rowsOf, stateAt, valuesOf } = require("../../dist/fit/data/dataset.js");
const { splitForFit } = require("../../dist/fit/data/split.js");
const { correctingFlag, parseColumns } = require("../../dist/logs/driving/columns.js");
const { RunLog } = require("../../dist/logs/run/run-log.js");
const { assertNear, dataPath, itWithData, scratch, scratchFile } = require("../support");
const { driveToy, load, logOf, toCsv } = require("./support.js");

const toy = driveToy({ seconds: 20 });
const changed = (change) => logOf(toy.map((row, index) => ({ ...row, ...change(row, index) })));
const without = (rows, ...names) =>
  rows.map((row) => Object.fromEntries(Object.entries(row).filter(([name]) => !names.includes(name))));
const bag = (name) => path.join(__dirname, "../logs/fixtures", name);

function assertAll(data, field, expected, tolerance = 1e-9) {
  const values = valuesOf(data, field);
  assert.ok(values.length > 50);
  const errors = values.map((value, index) =>
    Math.abs(value - (typeof expected === "number" ? expected : expected[index][field])),
  );
  assertNear(Math.max(...errors), 0, tolerance, `the largest error in ${field}`);
}

function assertToy(data, tolerance) {
  for (const field of Object.keys(toy[0]).slice(1)) assertAll(data, field, toy, tolerance);
}

/** A circle of radius 4 m at 2 m/s, sliding outward at 0.1 rad, with only poses and far from the origin. */
function circle(times) {
  return times.map((t) => {
    const [x, y] = [5e5 + 4 * Math.sin(t / 2), 4e6 - 4 * Math.cos(t / 2)];
    return { t: 1.7e9 + t, x, y, yaw: wrapAngle(t / 2 + 0.1), steering: 0.3, throttle: 0.2 };
  });
}

function assertCircle(data, tolerance) {
  assertAll(data, "vx", 2 * Math.cos(0.1), tolerance);
  assertAll(data, "vy", -2 * Math.sin(0.1), tolerance);
  assertAll(data, "yawRate", 0.5, tolerance);
}

const every = (intervalS, seconds) =>
  Array.from({ length: seconds / intervalS }, (_, index) => index * intervalS);

describe("driving logs", () => {
  it("takes a log at the model's rate as it is", async () => {
    const data = await load(logOf(toy));
    assertToy(data);
    assert.deepEqual([data.warnings, data.sharp, data.controls], ["", true, undefined]);
  });

  it("works velocities out from poses with uneven, repeated and reordered stamps", async () => {
    const random = new Random(1);
    const times = every(0.01, 20).flatMap((t, index) =>
      Array(index % 7 ? 1 : 2).fill(t + random.uniform(0, 0.012)),
    );
    const data = await load(logOf(circle(times)));
    assertCircle(data, 0.005);
    assert.deepEqual([data.stretches.length, data.sharp], [1, false]);
  });

  it("sees through a logger that copies each pose ten times", async () => {
    const rows = circle(every(0.1, 20)).flatMap((row) =>
      every(0.01, 0.1).map((late) => ({ ...row, t: row.t + late })),
    );
    assertCircle(await load(logOf(rows.slice(0, -9))), 0.01);
  });

  it("breaks at gaps, jumps, restarts and a clock that starts again", async () => {
    const rows = circle(every(0.02, 20).filter((t) => t < 4 || t > 5)).map((row, index) => ({
      ...row,
      x: row.x + (index > 400 ? 1 : 0),
      run: index > 700 ? 1 : 0,
    }));
    const data = await load(logOf([...rows, ...rows.slice(-100)]));
    assert.equal(data.stretches.length, 5);
    assert.match(data.warnings, /1 gaps and 1 jumps/);
    assertCircle(data, 0.005);
  });

  it("reads other headers, quaternions, units and a gate", async () => {
    const rows = toy.map(({ t, x, y, yaw, steering, throttle, ...rest }, index) => ({
      ...{
        "Time (ms)": t * 1000,
        "east mm": x * 1000,
        north: y,
        qz: 2 * Math.sin(yaw / 2),
        qw: 2 * Math.cos(yaw / 2),
      },
      ...{
        pulse: 1500 - 500 * steering,
        throttle: index < 8 ? 0.5 : throttle,
        "dead man": index >= 8,
        ...rest,
      },
    }));
    const columns = { x: "east mm", y: "north", steering: "-pulse*0.002+3" };
    assertToy(await load(logOf(rows), { columns: { ...columns, gate: "dead man" } }));
    assert.match((await load(logOf(rows), { columns })).warnings, /if "dead man" gates the throttle/);
  });

  it("joins a file of states to a file of commands", async () => {
    const commands = toy.map(({ t, steering, throttle }) => ({ t, steering, throttle }));
    assertToy(await load([logOf(without(toy, "steering", "throttle")), logOf(commands)]));
  });

  it("turns velocities in the map's frame, and a reversed yaw rate, and says so", async () => {
    const data = await load(
      changed(({ yaw, vx, vy, yawRate }) => ({
        vx: vx * Math.cos(yaw) - vy * Math.sin(yaw),
        vy: vx * Math.sin(yaw) + vy * Math.cos(yaw),
        yawRate: -yawRate,
      })),
    );
    assertToy(data);
    assert.match(data.warnings, /map's frame.*\n.*yaw rate has the wrong sign/);
  });

  it("does not trust single steps of noisy velocities", async () => {
    const random = new Random(2);
    assert.equal((await load(changed(({ vx }) => ({ vx: vx + 0.1 * random.normal() })))).sharp, false);
  });

  const mistakes = {
    "steering sign": ({ steering }) => ({ steering: -steering }),
    "throttle sign": ({ throttle }) => ({ throttle: -throttle }),
    "has the wrong sign": ({ yaw }) => ({ yaw: -yaw }),
    "is in degrees": ({ yaw }) => ({ yaw: (yaw * 180) / Math.PI }),
    "points 90°": ({ yaw }) => ({ yaw: Math.PI / 2 - yaw }),
    "pulses of 1000": ({ steering }) => ({ steering: 1500 + 500 * steering }),
    millimetres: ({ x, y }) => ({ x: x * 1000, y: y * 1000 }),
    milliseconds: ({ t }) => ({ t: t * 1000 }),
  };
  for (const [cause, change] of Object.entries(mistakes)) {
    it(`says "${cause}", with a flag that puts it right`, async () => {
      const file = changed(change);
      const error = await load(file).catch((thrown) => thrown);
      assert.ok(error.name === "InputError" && error.message.includes(cause), error.message);
      const flags = [...error.message.matchAll(/--column '?(\w+)=([^' ]+?)(?:'|\.$)/g)];
      assertToy(
        await load(file, { columns: Object.fromEntries(flags.map((match) => match.slice(1))) }),
        1e-5,
      );
    });
  }

  it("scales Ackermann's radians and m/s, and records the scales", async () => {
    const rows = circle(every(0.02, 10)).map((row) => ({ ...row, steering: 0.1, throttle: 2 }));
    const renamed = scratchFile("log.csv", toCsv(rows).replace("steering,throttle", "steering_angle,speed"));
    for (const file of [renamed, logOf(rows)]) {
      assert.deepEqual((await load(file)).controls, {
        steering: { kind: "angle", scale: 0.1 },
        throttle: { kind: "speed", scale: 2 },
      });
      const data = await load(file, { maxSteering: 0.4, maxSpeed: 5 });
      assertAll(data, "steering", 0.25);
      assertAll(data, "throttle", 0.4);
      assertAll(await load(file, { controls: data.controls }), "throttle", 0.4);
    }
  });

  for (const name of ["circle-lz4.bag", "sqlite-bare", "mcap-zstd"]) {
    it(`finds the pose and commands in ${name}`, async () => {
      const data = await load(bag(name), { maxSteering: 0.5, maxSpeed: 4 });
      for (const [field, value] of Object.entries({
        vx: 2,
        vy: 0,
        yawRate: 0.5,
        steering: 0.25,
        throttle: 0.5,
      })) {
        assertAll(data, field, value, 0.005);
      }
      assert.equal(data.stretches[0].startS, 1_700_000_000);
    });
  }

  it("takes only the commands from a bag beside a file of poses", async () => {
    const data = await load(
      [logOf(without(circle(every(0.02, 3)), "steering", "throttle")), bag("sqlite-bare")],
      { maxSpeed: 4 },
    );
    assertCircle(data, 0.005);
    assertAll(data, "throttle", 0.5);
  });

  it("lists a bag's topics or fields when one is wrong", async () => {
    const refusal = (columns, message) =>
      assert.rejects(load(bag("sqlite-bare"), { columns }), { name: "InputError", message });
    await refusal(
      { pose: "/pose" },
      /no messages on "\/pose".*\n.*\/drive.*\n.*\/odom {2}nav_msgs\/Odometry {2}61/,
    );
    await refusal({ steering: "/drive:drive.angle" }, /no number "drive.angle".*drive.steering_angle, /);
  });

  it("reads a run log, without the time that the car was stopped, and keeps what its controls mean", async () => {
    const controls = { steering: { kind: "pulse", scale: 1 }, throttle: { kind: "duty", scale: 0.2 } };
    const file = path.join(scratch(), "run.mcap");
    const log = new RunLog(file, { source: "drive", settings: {}, controls });
    for (const { t, steering, throttle, ...state } of toy) {
      log.write({ t, ...state, roll: 0 }, "/state");
      log.write({ t, steering, throttle, mode: t < 15 ? "manual" : "stop" }, "/command");
    }
    await log.close();
    const data = await load(file);
    assertToy(data);
    assert.deepEqual([rowsOf(data.stretches).length, data.controls], [600, controls]);
    const other = { ...controls, throttle: { kind: "duty", scale: 0.3 } };
    await assert.rejects(load(file, { controls: other }), /duty × 0.2, but .* duty × 0.3/);
  });

  itWithData("lists the choices in the DART bag, and then reads it", async () => {
    const file = dataPath("dart/random_driving_slow.bag");
    await assert.rejects(
      load(file),
      /several topics could hold the steering.*\n.*\/steering_1.*\n.*\/steering_angle_1/,
    );
    const columns = { steering: "/steering_1", gate: "/safety_value" };
    const [posed, framed] = [
      await load(file, { columns }),
      await load(file, { columns: { ...columns, pose: "/tf" } }),
    ];
    assertNear(stateAt(posed, 1000).vx, stateAt(framed, 1000).vx, 0.02);
    assert.ok(stateAt(posed, 1000).vx > 0.5);
  });

  it("holds out whole blocks, and trains on all the rest", async () => {
    const data = await load(logOf(driveToy({ seconds: 60 })));
    const { training, heldOut } = splitForFit(data, 1);
    assert.deepEqual(
      heldOut.map(({ first, end }) => end - first),
      [160, 160],
    );
    assert.deepEqual(rowsOf([...training, ...heldOut]).sort(), rowsOf(data.stretches));
  });

  it("words a correction that reads back as the same scale and offset", () => {
    const tenth = fc.integer({ min: -50, max: 50 }).map((value) => value / 10);
    const property = fc.property(
      fc.stringMatching(/^a[a-z' -]{0,5}[a-z1]$/),
      tenth.filter(Boolean),
      tenth,
      (source, scale, offset) => {
        const flag = correctingFlag({ yaw: { source, scale: 1, offset: 0 } }, "yaw", scale, offset);
        const text = flag.replace(/^--column '?yaw=|'$/g, "").replaceAll("'\\''", "'");
        assert.deepEqual(parseColumns([["yaw", text]]).yaw, { source, scale, offset });
      },
    );
    fc.assert(property, { seed: 1 });
  });
});
