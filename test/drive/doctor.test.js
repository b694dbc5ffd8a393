const assert = require("node:assert/strict");
const { execFile } = require("node:child_process");
const { Random } = require("../../dist/base/random.js");
const { checkCar } = require("../../dist/cli/checkup/car.js");
const { mapFindings } = require("../../dist/cli/checkup/map-fit.js");
const { linkFinding, Scene } = require("../../dist/cli/checkup/scans.js");
const { lidarSettingsSchema } = require("../../dist/lidar/settings.js");
const { FakeHokuyo, SimulatedCar } = require("../../dist/testing/index.js");
const { loadTrack } = require("../../dist/track/load.js");
const { loadWalls } = require("../../dist/track/walls.js");
const { itOnPorts } = require("../hil/support.js");
const { assertNear, cliPath, scratch, scratchFile } = require("../support");
const { pointOf, scanFrom, writeMap } = require("../hil/hall.js");

const CAR = { x: -0.8, y: -2.5, yaw: 0 };
const BODY = { lengthM: 0.58, widthM: 0.31, marginM: 0 };
const POSITION = [0.1, 0, 0];

const lidarWith = (keys) => lidarSettingsSchema.parse({ position: POSITION, ...keys });
const troubles = (findings) => findings.filter(({ status }) => ["warning", "fault"].includes(status));

function scanOfCar(car = CAR, { aheadM = POSITION[0], turnedRad = 0, ...options } = {}) {
  const [x, y] = pointOf(car, aheadM, 0);
  return scanFrom({ x, y, yaw: car.yaw + turnedRad }, options);
}

function withRanges(scan, rangeOf) {
  return { ...scan, rangesM: scan.rangesM.map(rangeOf) };
}

/** Sees that one thing alone is wrong, and gives the numbers that the pattern captures. */
function onlyTrouble(findings, status, pattern) {
  const found = troubles(findings);
  assert.deepEqual(
    found.map((each) => each.status),
    [status],
    JSON.stringify(findings, null, 1),
  );
  assert.match(found[0].detail, pattern);
  return found[0].detail.match(pattern).slice(1).map(Number);
}

describe("the doctor's check of a scan against the map", () => {
  let track;
  before(async () => {
    track = await loadTrack(writeMap(scratch()));
  });
  const check = (scan, keys, site) =>
    mapFindings(scan, { lidar: lidarWith(keys), walls: track.walls, track, body: BODY, ...site });
  const named = (findings, wanted) => findings.find(({ name }) => name === wanted);

  it("says where a sound car is, which way it faces, and what it cannot tell", () => {
    const findings = check(scanOfCar());
    assert.deepEqual(troubles(findings), []);
    const [x, y] = named(findings, "Place")
      .detail.match(/-?\d+\.\d+/g)
      .map(Number);
    assertNear(Math.hypot(x - CAR.x, y - CAR.y), 0, 0.05, "the error");
    assert.equal(named(findings, "Mirroring").status, "ok");
    assert.match(named(findings, "Heading").detail, /facing counter-clockwise/);
    assert.equal(named(findings, "Position").status, "note");
  });

  it("finds a mirrored scan, either way", () => {
    const scan = scanOfCar();
    const mirrored = { ...scan, rangesM: scan.rangesM.toReversed() };
    onlyTrouble(check(mirrored), "fault", /Set lidar.upsideDown: true/);
    onlyTrouble(check(scan, { upsideDown: true }), "fault", /Set lidar.upsideDown: false/);
  });

  it("gives the angle of a lidar that is turned on the car", () => {
    const yawDegFor = (turnedDeg, status, ...settings) =>
      onlyTrouble(
        check(scanOfCar(CAR, { turnedRad: (turnedDeg * Math.PI) / 180 }), ...settings),
        status,
        /lidar.yawDeg: (-?\d+)/,
      )[0];
    assertNear(yawDegFor(-20, "warning"), -20, 4);
    assertNear(yawDegFor(90, "fault", { start: CAR }), 90, 1);
    assertNear(yawDegFor(170, "fault", {}, { direction: "ccw" }), 170, 4);
  });

  it("finds a position that is in a wall, off the car, or at odds with lidar.start", () => {
    onlyTrouble(check(scanOfCar(), { position: [0, 0.8, 0] }), "fault", /body in a wall/);
    onlyTrouble(check(scanOfCar(), { position: [1, 0, 0] }), "warning", /outside the car's body/);
    const findings = check(scanOfCar(CAR, { aheadM: -0.2 }), { start: CAR });
    assertNear(onlyTrouble(findings, "warning", /lidar.position: \[(\S+),/)[0], -0.2, 0.04);
    onlyTrouble(
      check(scanOfCar(), { start: { x: 0, y: 2.5, yaw: 3 } }),
      "warning",
      /does not stand at lidar.start/,
    );
  });

  it("names the side on which the map does not fit", () => {
    const boxed = withRanges(scanOfCar(), (rangeM, beam) => (Math.abs(beam - 225) < 22 ? 0.45 : rangeM));
    onlyTrouble(check(boxed), "warning", /does not fit left \(beams end on something that the map lacks\)\./);
  });

  it("gives the true resolution of a map that states a wrong one", async () => {
    for (const resolution of [0.025, 0.054]) {
      const walls = await loadWalls(writeMap(scratch(), { resolution }));
      const [found] = onlyTrouble(check(scanOfCar(), {}, { walls }), "fault", /should be about ([\d.]+)/);
      assertNear(found, 0.05, 0.0015);
    }
  });

  it("refuses the map of another place", () => {
    const room = withRanges(scanOfCar(), (_, beam) => {
      const angleRad = ((beam - 135) * Math.PI) / 180;
      return Math.min(2.5 / Math.abs(Math.cos(angleRad)), 1.6 / Math.abs(Math.sin(angleRad)));
    });
    onlyTrouble(check(room), "fault", /fits well nowhere/);
  });

  it("owns up to what a symmetric track hides, and takes lidar.start there", async () => {
    const plain = await loadTrack(writeMap(scratch(), { bays: [] }));
    const [scan, site] = [scanOfCar(CAR, { bays: [] }), { walls: plain.walls, track: plain }];
    const findings = check(scan, {}, site);
    onlyTrouble(findings, "warning", /ambiguous.*lidar.start/);
    assert.equal(named(findings, "Mirroring").status, "note");
    assert.deepEqual(troubles(check(scan, { start: CAR }, site)), []);
  });
});

describe("the doctor's check of a standing car's scans", () => {
  const random = new Random(3);
  const scan = scanOfCar();
  const scansOf = (rangeOf) =>
    Array.from({ length: 12 }, (_, at) =>
      withRanges(
        scan,
        (rangeM, beam) => (rangeOf(rangeM, beam, at) || Number.NaN) + 0.005 * random.normal() || 0,
      ),
    );
  const check = (scans, keys) => new Scene(scans, lidarWith(keys), BODY).findings();

  it("passes a still scene, and tells a passer-by from a car that moves", () => {
    assert.deepEqual(troubles(check(scansOf((rangeM) => rangeM))), []);
    const passing = scansOf((rangeM, beam, at) => (at > 7 && Math.abs(beam - 45) < 15 ? 0.4 : rangeM));
    onlyTrouble(check(passing), "warning", /keep changing \(right\)/);
    const turning = Array.from({ length: 12 }, (_, at) => scanOfCar({ ...CAR, yaw: 0.1 * at }));
    onlyTrouble(check(turning), "fault", /the car or the lidar moves/);
  });

  it("finds a lidar that is frozen, covered or looking over the walls", () => {
    onlyTrouble(check(Array(12).fill(scan)), "warning", /frozen/);
    onlyTrouble(check(scansOf(() => 0.08)), "fault", /blinded/);
    onlyTrouble(check(scansOf((rangeM, beam) => (beam < 90 ? rangeM : 0))), "warning", /33% of the beams/);
  });

  it("gives a least range that drops the beams that hit the car", () => {
    const scans = scansOf((rangeM, beam) => (beam < 10 ? 0.18 : rangeM));
    const [minRangeM] = onlyTrouble(
      check(scans),
      "warning",
      /10 beams .*\(behind right\).*minRangeM: (\d\.\d+)/,
    );
    assert.deepEqual(troubles(check(scans, { minRangeM })), []);
  });

  it("judges the rate, gaps and dropped messages", () => {
    const heard = (stampsS, more) => [
      linkFinding({
        name: "it",
        dropped: 0,
        scans: stampsS.map((stampS) => ({ stampS, value: scan })),
        ...more,
      }),
    ];
    const steady = [0, 0.025, 0.05, 0.075, 0.1];
    assert.equal(heard(steady)[0].detail, "it: 271 beams over 270°, at 40.0 Hz.");
    onlyTrouble(heard([0, 0.2, 0.4, 0.6]), "warning", /5.0 Hz. That is slow/);
    onlyTrouble(heard([...steady, 0.6]), "fault", /gap of 0.50 s/);
    onlyTrouble(heard(steady, { dropped: 3 }), "warning", /3 messages were dropped/);
    onlyTrouble(heard([], { fault: "no scan has come" }), "fault", /no scan has come/);
  });
});

describe("mppi doctor --config", () => {
  const fileOf = (settings) => scratchFile("drive.json", JSON.stringify(settings));

  itOnPorts("finds a turned RPLIDAR from its live scans, and sends nothing to the actuator", async () => {
    const lidar = { position: POSITION, yawDeg: 180, start: CAR };
    const car = await SimulatedCar.start({
      track: writeMap(scratch()),
      actuator: "vesc",
      state: "rplidar",
      lidar,
    });
    try {
      car.place(CAR);
      let bytes = 0;
      car.links.actuator.on("data", ({ length }) => (bytes += length));
      const file = fileOf({ ...car.settings, lidar: { ...lidar, yawDeg: 0 } });
      const [status, stdout] = await new Promise((resolve) =>
        execFile(process.execPath, [cliPath, "doctor", "--config", file, "--json"], (error, text) =>
          resolve([error?.code, text]),
        ),
      );
      const { ok, backends, addonPath, findings } = JSON.parse(stdout);
      assert.deepEqual([status, ok, bytes], [1, false, 0]);
      assert.ok(backends.includes("cpu") && addonPath);
      const ofCar = findings.filter(({ name }) => ["Lidar", "Stillness", "Map", "Heading"].includes(name));
      assertNear(Math.abs(onlyTrouble(ofCar, "fault", /lidar.yawDeg: (-?\d+)/)[0]), 180, 2);
    } finally {
      await car.close();
    }
  });

  it("reports a lidar that does not answer", async () => {
    const gone = await FakeHokuyo.open(() => 1);
    const state = { type: "fused", lidar: gone.settings };
    await gone.close();
    onlyTrouble(
      await checkCar(fileOf({ track: "oval", drive: { state } })),
      "fault",
      /Cannot open the Hokuyo/,
    );
  });

  it("checks settings that have no lidar as far as they go", async () => {
    const drive = { state: { type: "udp", port: 9870 }, actuator: { type: "vesc", path: "absent" } };
    const sound = { model: "bicycle", track: "oval" };
    const findings = await checkCar(fileOf({ ...sound, drive }));
    onlyTrouble(findings, "warning", /drive.actuator.path: .*absent is missing/);
    assert.match(findings.at(-1).detail, /no scans were checked/);
    onlyTrouble(await checkCar(fileOf({ ...sound, track: "absent.csv" })), "fault", /absent.csv/);
    const capped = await checkCar(fileOf({ ...sound, drive: { ...drive, safety: { maxSpeedMps: 1 } } }));
    assert.match(troubles(capped)[0].detail, /past the speed cap/);
    await assert.rejects(checkCar(fileOf({ lidar: { yawDeg: "half" } })), /InputError.*yawDeg/);
  });
});
