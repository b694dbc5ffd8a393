// How closely the locator follows a car that it has found.
const assert = require("node:assert/strict");
const fs = require("node:fs");
const { assertNear, dataPath, itWithData } = require("../support/index.js");
const { assertFollows, errorsOf, locate, tripOf, withRanges } = require("./trip.js");
const { Arc, CIRCUIT, LONG, offset } = require("./world.js");

async function assertTracks(options, lidar, limits) {
  const trip = tripOf(options);
  assertFollows(await locate(trip, lidar), trip, limits);
}

describe("the locator, following a car", () => {
  it("is within 0.03 m RMS over a lap, from 1080 beams and wheels that read 3% high", async () => {
    const wheels = (_, speedMps) => 1.03 * speedMps;
    const lap = { beams: 1080, speedMps: 4, surgeMps: 1, durationS: CIRCUIT.lapM / 4, wheels };
    await assertTracks(lap, {}, { yaw: 0.005, vx: 0.08, yawRate: 0.05 });
  });

  for (const [name, drawing] of Object.entries({
    "thin walls that have free cells behind them": { thin: true },
    "a turned origin and a grey fringe": { yaw: 0.6, fringe: true },
  }))
    it(`takes a map with ${name}`, () => assertTracks({}, { map: CIRCUIT.map(drawing) }));

  it("follows a knock that puts its returns behind a thin wall", () => {
    const placed = (pose, t) => offset(pose, 0, t < 1 ? 0 : 0.2);
    return assertTracks({ fromM: 1, placed }, { map: CIRCUIT.map({ thin: true }) }, { worstM: 0.2 });
  });

  it("needs no gyro", () => assertTracks({ gyro: false, surgeMps: 1 }, {}, { yawRate: 0.4 }));

  it("follows a car in reverse", () => assertTracks({ fromM: 21, speedMps: -2 }, {}, { vx: 0.08 }));

  it("gives the car's pose and the scanner's, for a lidar that is off centre, turned and upside down", async () => {
    const mounting = { position: [0.3, -0.15, 0.1], yawDeg: 40, upsideDown: true };
    const trip = tripOf({ mounting });
    const steps = await locate(trip, mounting);
    assertFollows(steps, trip);
    const { t, scanner, fit } = steps.at(-1);
    const expected = offset(trip.truthAt(t), 0.3, -0.15, (40 * Math.PI) / 180);
    assertNear(Math.hypot(scanner.x - expected.x, scanner.y - expected.y), 0, 0.03);
    assertNear(Math.cos(scanner.yaw - expected.yaw), 1, 1e-3);
    assertNear(fit, 1, 0.02);
  });

  it("allows for lidar.latencyS", () => assertTracks({ latencyS: 0.08 }, { latencyS: 0.08 }));

  it("stays true while people hide a third of the beams", async () => {
    const obstacles = (t, car) =>
      [-1.4, 0.2, 1.5].map(
        (bearing) => new Arc(offset(offset(car, 0, 0, bearing + 0.3 * Math.sin(3 * t)), 0.75), 0.2),
      );
    const [open, crowded] = [{}, { obstacles }].map((more) => tripOf({ durationS: 3, ...more }));
    const hidden = crowded.messages[0].scan.rangesM.filter(
      (rangeM, beam) => rangeM < open.messages[0].scan.rangesM[beam],
    );
    assert.ok(hidden.length > 271 / 3);
    assertFollows(await locate(crowded), crowded, { byS: 1 });
  });

  it("takes null, zero, negative and out-of-range returns for none", async () => {
    const trip = tripOf({ fromM: 18, durationS: 1 });
    const spoiled = (values) =>
      withRanges(trip, [0], (rangesM) =>
        rangesM.map((rangeM, beam) =>
          beam % 30 < 18 ? values[Math.floor(beam / 30) % values.length] : rangeM,
        ),
      );
    const limits = { minRangeM: 0.3, maxRangeM: 20 };
    const steps = await locate(spoiled([0, -1, 0.29, 20.1, 65.533, 1e300, Infinity, Number.NaN]), limits);
    assertFollows(steps, trip);
    assert.deepEqual(steps, await locate(spoiled([null]), limits));
  });

  describe("with a lidar that takes 0.1 s to turn", () => {
    const SLOW = { rateHz: 10, sweepS: 0.1, beams: 360, spanRad: 6.26, durationS: 3 };

    it("undoes the car's motion, unless lidar.sweep is ignored", async () => {
      const trip = tripOf(SLOW);
      const undone = await locate(trip);
      assertFollows(undone, trip);
      const ignored = await locate(trip, { sweep: "ignored", start: trip.start });
      assert.ok(errorsOf(ignored, trip).rmsM > 3 * errorsOf(undone, trip).rmsM);
    });

    it("undoes it for beams that are listed backwards in time", () =>
      assertTracks({ ...SLOW, backwards: true }, { sweep: "reversed" }));

    it("undoes it with no gyro", () =>
      assertTracks({ ...SLOW, gyro: false }, {}, { byS: 1, rmsM: 0.05, worstM: 0.15, yaw: 0.06 }));
  });

  describe("along 20 m of corridor whose ends are out of the lidar's reach", () => {
    // The bends before it are there to be located in, and to learn the wheels' size from.
    // The image is turned, so that its walls have steps which the world's do not.
    const CORRIDOR = { world: LONG, fromM: -10, speedMps: 4, reachM: 5, durationS: 11 };
    const assertHolds = (wheels) => {
      const trip = { ...CORRIDOR, wheels };
      return assertTracks(
        trip,
        { map: LONG.map({ yaw: 0.3 }), start: LONG.poseAt(-10) },
        { rmsM: 0.08, worstM: 0.15 },
      );
    };
    const between = (fromS, untilS, readingMps) => (t, speedMps) =>
      t > fromS && t < untilS ? readingMps : speedMps;

    it("keeps its place, with wheels that read 6% high", () => assertHolds((_, speedMps) => 1.06 * speedMps));

    it("keeps its place, with wheels that read 6% low", () => assertHolds((_, speedMps) => 0.94 * speedMps));

    it("is not carried on by wheels that spin", () => assertHolds(between(5, 5.45, 7)));

    it("is not held back by wheels that lock", () => assertHolds(between(5, 5.45, 0)));
  });

  itWithData(
    "is as near to a real car's own pose as promised, from 40 beams and no starting pose",
    async () => {
      const [header, ...lines] = fs.readFileSync(dataPath("ini/laps-4.csv"), "utf8").trim().split("\n");
      const names = header.split(",");
      const rows = lines.map((line) =>
        Object.fromEntries(line.split(",").map((text, at) => [names[at], Number(text)])),
      );
      const beamRad = 4.7 / 1079;
      const messages = rows.map((row) => ({
        t: row.time,
        scan: {
          angleMinRad: -2.35 + 40 * beamRad,
          angleStepRad: 25 * beamRad,
          rangesM: names.filter((name) => name.startsWith("LIDAR_")).map((name) => row[name]),
        },
        speedMps: row.linear_vel_x,
        yawRate: row.angular_vel_z,
      }));
      const steps = await locate({ messages }, { map: dataPath("ini/IPZ20.yaml"), position: [0.25, 0, 0] });
      const first = steps.findIndex(({ state }) => state);
      assert.ok(first >= 0 && rows[first].time - rows[0].time <= 4);
      const errorsM = steps
        .map(({ state }, at) =>
          state ? Math.hypot(state.x - rows[at].pose_x, state.y - rows[at].pose_y) : Infinity,
        )
        .slice(first)
        .sort((a, b) => a - b);
      for (const [share, limitM] of [
        [0.5, 0.08],
        [0.95, 0.18],
        [1, 0.6],
      ])
        assertNear(
          errorsM[Math.ceil(share * errorsM.length) - 1],
          0,
          limitM,
          `the error at quantile ${share}`,
        );
    },
  );
});
