// Other cars in scans whose rays meet walls and boxes in closed form.
const assert = require("node:assert/strict");
const { locatorSetupOf } = require("../../dist/config/locator-setup.js");
const { checkSettings } = require("../../dist/config/settings.js");
const { scanMessageSchema } = require("../../dist/lidar/messages.js");
const { Lookout } = require("../../dist/lidar/seeing/lookout.js");
const { WallMap } = require("../../dist/lidar/wall-map.js");
const { loadTrack } = require("../../dist/track/load.js");
const { CAR, edgesOf, reachOf } = require("../support/bodies.js");
const { assertNear } = require("../support/index.js");
const { tripOf } = require("./trip.js");
const { Arc, CIRCUIT, HALF_WIDTH_M, LONG, offset, wrapped } = require("./world.js");

const BODY = { lengthM: CAR.lengthM, widthM: CAR.widthM, marginM: 0 };
const scenes = new Map();

function solid(edges) {
  return { rangeM: (...ray) => reachOf(edges, ...ray) };
}

const carAt = (pose, marginM) => solid(edgesOf(pose, marginM));
const apartM = (a, b) => Math.hypot(a.x - b.x, a.y - b.y);

/** What each scan of a trip leaves known. `believed` is the pose that the lookout is told. */
async function look({ believed = (pose) => pose, lidar, ...options }) {
  const { world = CIRCUIT, mounting: { position = [0, 0], yawDeg = 0 } = {}, sweepS = 0 } = options;
  if (!scenes.has(world)) {
    const track = await loadTrack(world.map());
    const { walls } = await locatorSetupOf(checkSettings({}), track);
    scenes.set(world, { track, map: new WallMap(walls) });
  }
  const { track, map } = scenes.get(world);
  const lookout = new Lookout(
    map,
    checkSettings({ lidar: { ...options.mounting, ...lidar } }).lidar,
    track,
    BODY,
  );
  const { messages, truthAt } = tripOf({ beams: 541, rateHz: 25, fromM: 0, ...options });
  return messages.map((message) => {
    const { t, scan } = scanMessageSchema.parse(message);
    const scanner = offset(
      believed(truthAt(t - sweepS / 2), t),
      position[0],
      position[1],
      (yawDeg * Math.PI) / 180,
    );
    const state = { ...believed(truthAt(t), t), vy: 0 };
    return lookout.look({ kind: "scan", t, ...scan }, { t, phase: "located", scanner }, state);
  });
}

describe("seeing other cars", () => {
  for (const [how, lidar] of Object.entries({
    "from the middle": {},
    "with a slow sweep, upside down and turned": {
      sweepS: 0.04,
      spanRad: 6.27,
      mounting: { position: [0.2, 0, 0], yawDeg: 180, upsideDown: true },
    },
  })) {
    it(`follows one through the bends under one id, ${how}`, async () => {
      const other = (t) => offset(CIRCUIT.poseAt(8.5 + 3 * t), 0, 0.2);
      const sightings = await look({
        ...lidar,
        fromM: 6,
        durationS: 5,
        obstacles: (t) => [carAt(other(t - (lidar.sweepS ?? 0) / 2))],
      });
      for (const { t, opponents } of sightings.slice(10)) {
        assert.deepEqual(
          opponents.map(({ id }) => id),
          [0],
        );
        const [seen] = opponents;
        assert.ok(apartM(seen, other(t)) < 0.12, `${apartM(seen, other(t))} m off at ${t} s`);
        assertNear(wrapped(seen.yaw - other(t).yaw), 0, 0.25);
        assertNear(seen.speedMps, apartM(other(t - 0.05), other(t + 0.05)) / 0.1, 0.7);
      }
    });
  }

  it("does not lag behind the speed of one that brakes hard", async () => {
    const brakingS = (t) => Math.min(Math.max(t - 0.6, 0), 5 / 9);
    const goneM = (t) => 5 * (Math.min(t, 0.6) + brakingS(t)) - 4.5 * brakingS(t) ** 2;
    const sightings = await look({
      world: LONG,
      durationS: 1.1,
      obstacles: (t) => [carAt(LONG.poseAt(2 + goneM(t)))],
    });
    const errorsMps = sightings
      .filter(({ t }) => t > 0.9)
      .map(({ t, opponents }) => opponents[0].speedMps - (5 - 9 * brakingS(t)));
    assertNear(errorsMps.reduce((sum, each) => sum + each) / errorsMps.length, 0, 0.2);
  });

  it("takes a thing for an obstacle from its first scan, and reports it from its third", async () => {
    const place = offset(CIRCUIT.poseAt(6), 0, 0.3);
    const [first, second, third] = await look({ durationS: 0.2, obstacles: () => [carAt(place)] });
    for (const { opponents, clutter } of [first, second])
      assert.ok(
        opponents.length === 0 && clutter.length > 0 && clutter.every((each) => apartM(each, place) < 0.4),
      );
    assert.deepEqual([third.opponents.length, third.opponents[0].speedMps, third.clutter], [1, 0, []]);
  });

  it("measures what stands still: a crate, a car and a cone", async () => {
    const [crate, car, cone] = [
      [4, 0.7],
      [6, -0.7],
      [8, 0.6],
    ].map(([goneM, leftM]) => offset(LONG.poseAt(goneM), 0, leftM));
    const things = [carAt(crate, 0.1), carAt(car), new Arc(cone, 0.07)];
    const { opponents } = (await look({ world: LONG, durationS: 3.3, obstacles: () => things })).at(-1);
    assert.equal(opponents.length, 3);
    for (const [place, lengthM, widthM] of [
      [crate, 0.78, 0.51],
      [car, 0.58, 0.31],
      [cone, 0.14, 0.14],
    ]) {
      const seen = opponents.find((each) => apartM(each, place) < 0.1);
      assertNear(seen.lengthM, lengthM, 0.08);
      assertNear(seen.widthM, widthM, 0.08);
      assert.equal(seen.speedMps, 0);
    }
  });

  it("keeps one that is passed while it is alongside and then behind, where the lidar is blind", async () => {
    const other = (t) => offset(LONG.poseAt(3 + 2 * t), 0, 0.6);
    const sightings = await look({
      world: LONG,
      speedMps: 4,
      durationS: 3,
      obstacles: (t) => [carAt(other(t))],
    });
    for (const { t, opponents } of sightings.slice(5))
      assert.ok(opponents.length === 1 && apartM(opponents[0], other(t)) < 0.4, `at ${t} s`);
    assert.ok(sightings.at(-1).opponents[0].unseenS > 0.8);
  });

  it("keeps one that goes out of sight round a bend, and knows it again", async () => {
    const other = (t) => CIRCUIT.poseAt(16 + 3 * t);
    const sightings = (await look({ fromM: 10, durationS: 5, obstacles: (t) => [carAt(other(t))] })).filter(
      ({ opponents }, at, all) =>
        all.slice(0, at).some((each) => each.opponents.length > 0) || opponents.length > 0,
    );
    assert.ok(
      sightings.some(({ opponents }) => opponents[0].unseenS > 0.4) &&
        sightings.at(-1).opponents[0].unseenS === 0,
    );
    assert.equal(new Set(sightings.flatMap(({ opponents }) => opponents.map(({ id }) => id))).size, 1);
    for (const { t, opponents } of sightings) assert.ok(apartM(opponents[0], other(t)) < 0.8, `at ${t} s`);
  });

  it("gives no speed to one that stands, while it comes into sight round a bend", async () => {
    for (let goneM = 16; goneM < 40; goneM += 0.5) {
      const place = offset(CIRCUIT.poseAt(goneM), 0, 0.4 * Math.sin(5 * goneM));
      const trip = { fromM: goneM - 8, speedMps: 6, durationS: 1.1 };
      const sightings = await look({ ...trip, obstacles: () => [carAt(place)] });
      const speeds = sightings.flatMap(({ opponents }) => opponents.map(({ speedMps }) => speedMps));
      assert.deepEqual([...new Set(speeds)], [0], `at ${goneM} m`);
    }
  });

  it("forgets what is taken away in plain view", async () => {
    const sightings = await look({
      speedMps: 1,
      obstacles: (t) => (t < 1 ? [carAt(CIRCUIT.poseAt(6))] : []),
    });
    assert.deepEqual([sightings[22].opponents.length, sightings[35].opponents.length], [1, 0]);
  });

  it("tracks the nearest eight of ten, and leaves the others as obstacles", async () => {
    const places = Array.from({ length: 10 }, (_, at) =>
      offset(LONG.poseAt(2 + 0.7 * at), 0, 0.85 * Math.cos(2.1 * at + 0.3)),
    );
    const cones = places.map((place) => new Arc(place, 0.05));
    const { opponents, clutter } = (
      await look({ world: LONG, beams: 2161, speedMps: 0, durationS: 0.4, obstacles: () => cones })
    ).at(-1);
    assert.equal(opponents.length, 8);
    for (const place of places)
      assert.ok([...opponents, ...clutter].some((each) => apartM(each, place) < 0.3));
  });

  it("sees no car in a lap from a pose that is 8 cm and a degree off, with 3 cm of noise", async () => {
    const believed = (pose, t) => ({
      ...pose,
      ...offset(pose, 0.08 * Math.cos(t), 0.08 * Math.sin(t), 0.018 * Math.cos(3 * t)),
    });
    const sightings = await look({ believed, speedMps: 6, noiseM: 0.03, durationS: CIRCUIT.lapM / 6 });
    assert.deepEqual(
      sightings.flatMap(({ opponents }) => opponents),
      [],
    );
  });

  it("takes a barrier that has been pushed onto the track for an obstacle, and for no car", async () => {
    const corners = [
      [4, HALF_WIDTH_M],
      [5.5, HALF_WIDTH_M - 0.45],
      [7, HALF_WIDTH_M],
    ].map(([goneM, leftM]) => Object.values(offset(LONG.poseAt(goneM), 0, leftM)));
    const barrier = solid([corners.slice(0, 2), corners.slice(1)]);
    const sightings = await look({ world: LONG, fromM: 3, speedMps: 1, obstacles: () => [barrier] });
    const tip = { x: corners[1][0], y: corners[1][1] };
    for (const { opponents, clutter } of sightings)
      assert.ok(opponents.length === 0 && clutter.some((each) => apartM(each, tip) < 0.2));
  });

  it("looks for nothing with lidar.detect off", async () => {
    const [sighting] = await look({
      lidar: { detect: false },
      durationS: 0.1,
      obstacles: () => [carAt(CIRCUIT.poseAt(3))],
    });
    assert.equal(sighting, undefined);
  });
});
