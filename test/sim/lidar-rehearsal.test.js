// `simulate` with a pilot that gets only scans, wheel speed and a gyro.
const assert = require("node:assert/strict");
const { lidarOf, withLidarFlag } = require("../../dist/cli/simulated-lidar.js");
const { checkSettings } = require("../../dist/config/settings.js");
const { LidarSenses } = require("../../dist/sim/lidar-senses.js");
const { carriedAlong } = require("../../dist/sim/places.js");
const { Simulation } = require("../../dist/sim/simulation.js");
const { VirtualCar } = require("../../dist/sim/virtual-car.js");
const { loadTrack } = require("../../dist/track/load.js");
const { loadModel } = require("../../dist/vehicle/load-model.js");
const { assertNear, mppi, scratchFile } = require("../support/index.js");
const { ringTrack } = require("./support.js");

const ring = ringTrack(10, 1.5);

describe("the simulated car's sensors", () => {
  const lidarFor = (written, flag) => lidarOf(withLidarFlag(checkSettings(written), flag), ring);
  const car = (lidar, others) => ({ drive: { state: { type: "fused", lidar, ...others } } });

  it("have a lidar when the flag, the simulation or the drive section asks, in that order", async () => {
    const hokuyo = car({ type: "hokuyo" });
    for (const [written, flag, beams] of [
      [{}, undefined, undefined],
      [{}, true, 1080],
      [{ simulation: { lidar: null } }, undefined, 1080],
      [{ simulation: { lidar: { beams: 90 } } }, true, 90],
      [{ simulation: { lidar: { beams: 90 } } }, false, undefined],
      [{ simulation: { lidar: false } }, true, 1080],
      [hokuyo, undefined, 1081],
      [hokuyo, false, undefined],
      [{ ...hokuyo, simulation: { lidar: false } }, undefined, undefined],
    ])
      assert.equal((await lidarFor(written, flag))?.sensors.beams, beams, JSON.stringify([written, flag]));
  });

  async function readings(written, steps) {
    const { locator, sensors } = await lidarFor(written);
    const senses = new LidarSenses(locator, sensors, 0);
    const state = { x: 10, y: 0, yaw: Math.PI / 2, roll: 0, vx: 2, vy: 0, yawRate: 0.2 };
    return Array.from({ length: steps }, (_, step) => senses.read(step / 40, state));
  }

  it("are those of the car in the drive section", async () => {
    const all = await readings(car({ type: "rplidar", path: "/none" }, { wheelSpeed: false }), 9);
    assert.deepEqual(
      all.flatMap(({ scan }, step) => (scan ? [step] : [])),
      [0, 4, 8],
    );
    const [{ scan, wheelsMps, yawRate }] = all;
    assert.deepEqual([scan.sweepS, wheelsMps, yawRate], [0.1, undefined, undefined]);
    assertNear(scan.angleStepRad * scan.rangesM.length, 2 * Math.PI, 1e-9);
    const [withImu] = await readings(car({ type: "hokuyo" }, { imu: { type: "vesc" } }), 1);
    assertNear(withImu.yawRate, 0.22, 0.08);
  });

  it("err as they are told to", async () => {
    const lidar = { beams: 10, wheelScale: 0.9, gyro: { biasRadPerS: -0.1, noiseRadPerS: 0.05 } };
    const all = await readings({ simulation: { lidar } }, 1000);
    assert.equal(all[0].wheelsMps, 1.8);
    assertNear(
      Math.sqrt(all.reduce((sum, { yawRate }) => sum + (yawRate - 0.1) ** 2, 0) / 1000),
      0.05,
      0.004,
    );
  });
});

describe("a carried car", () => {
  for (const [direction, sign] of [
    ["ccw", 1],
    ["cw", -1],
  ]) {
    it(`keeps its place across the track and its angle to it, going ${direction}`, () => {
      const at = (angle) => ({ x: 11 * Math.cos(angle), y: 11 * Math.sin(angle), yaw: angle + sign * 1.4 });
      const carried = carriedAlong({ track: ring, direction }, at(0.2), -5);
      for (const [name, value] of Object.entries(at(0.2 - sign * 0.5)))
        assertNear(carried[name], value, 0.02, name);
    });
  }

  it("is judged from where it is put down, however far that is", async () => {
    const track = await loadTrack("oval");
    const car = new VirtualCar(await loadModel("bicycle"), track, {
      direction: "ccw",
      events: [{ atS: 0, carryM: 32 }],
    });
    car.playScript(0);
    assert.equal(car.move({ steering: 0, throttle: 0 }, 0.025, 0.025).lap, undefined);
    assertNear(car.judge.lapDistanceM, 32, 0.1);
  });
});

describe("a simulation with a lidar", () => {
  async function simulate(written) {
    const track = await loadTrack("oval");
    const settings = checkSettings({ simulation: { lidar: { beams: 120 }, ...written } });
    const simulation = await Simulation.create({
      model: await loadModel("bicycle"),
      track,
      car: { targetSpeed: 4 },
      controller: { samples: 64, threads: 1, backend: "cpu" },
      simulation: settings.simulation,
      lidar: await lidarOf(settings, track),
    });
    try {
      return { laps: await simulation.run(), locating: simulation.locating.result };
    } finally {
      simulation.close();
    }
  }

  it("is stopped by the gate within 0.5 s of each fault, and drives again after each restart", async () => {
    const events = [
      { atS: 2, lidar: "silent" },
      { atS: 4.5, lidar: "frozen" },
      { atS: 7, lidar: "blind" },
      { atS: 9.5, carryM: 5 },
    ];
    const { laps, locating } = await simulate({ laps: 4, events });
    for (const [at, { atS, lidar = "" }] of events.entries()) {
      const { startS, timeS, maxSpeed, failure } = laps[at];
      assert.equal(failure.cause, "stopped by the gate");
      assert.match(failure.reason, new RegExp(lidar));
      assertNear(startS + timeS, atS + 0.275, 0.25, failure.reason);
      assert.ok(maxSpeed > 1);
    }
    assert.ok(locating.neededRoughPose);
    assertNear(locating.worstErrorM, 5, 0.5);
  });

  it("does not count the wait to be located as a stall", async () => {
    const events = [
      { atS: 0, lidar: "silent" },
      { atS: 3, lidar: "working" },
      { atS: 6, lidar: "blind" },
    ];
    const { laps, locating } = await simulate({ laps: 1, events, stall: { timeS: 2 } });
    assert.match(laps[0].failure.reason, /blind/);
    assertNear(locating.longestWaitS, 3.5, 0.5);
    assertNear(laps[0].startS, locating.longestWaitS, 0.03);
  });

  it("fails the lap of a car that is never located", async () => {
    const { laps, locating } = await simulate({ laps: 1, events: [{ atS: 0, lidar: "blind" }] });
    assert.match(laps[0].failure.reason, /not located within 5 s: the lidar is blinded/);
    assert.equal(locating.rmsErrorM, null);
  });

  it("refuses what it could not honour", async () => {
    await assert.rejects(
      simulate({ lidar: false, events: [{ atS: 1, lidar: "blind" }] }),
      /events\.0\.lidar is set/,
    );
    await assert.rejects(simulate({ events: [{ atS: 1, carryM: -40 }] }), /events\.0\.carryM is -40/);
    const file = scratchFile("car.yaml", "simulation: { lidar: true }");
    for (const command of [["experiment"], ["tune", "--out", `${file}.tuned.yaml`]]) {
      const { status, stderr } = mppi([...command, "--config", file]);
      assert.equal(status, 2);
      assert.match(stderr, new RegExp(`simulation.lidar is set, but ${command[0]}`));
    }
  });
});
