// A car that follows a known path through a world, what its sensors read, and how a locator does with that.
const assert = require("node:assert/strict");
const { locatorSetupOf } = require("../../dist/config/locator-setup.js");
const { checkSettings } = require("../../dist/config/settings.js");
const { Locator } = require("../../dist/lidar/locator.js");
const { samplesOf, scanMessageSchema } = require("../../dist/lidar/messages.js");
const { LidarFusion } = require("../../dist/pilot/lidar-fusion.js");
const { CIRCUIT, offset, wrapped } = require("./world.js");

const DEFAULTS = {
  world: CIRCUIT,
  /** On the circuit, this is just before the sharpest bend. */
  fromM: 15,
  speedMps: 3,
  /** The speed swings by this much about its mean. */
  surgeMps: 0,
  /** Where the car is, given a pose on its line and the time. */
  placed: (pose) => pose,
  /** At a time it is put further round the lap, which its wheels and gyro do not feel. */
  carried: { atS: Infinity, skipM: 0 },
  durationS: 2,
  rateHz: 40,
  beams: 271,
  spanRad: 4.7,
  reachM: 30,
  noiseM: 0.01,
  sweepS: 0,
  latencyS: 0,
  /** Whether the last beam listed is the first measured. */
  backwards: false,
  mounting: {},
  obstacles: (_t, _pose) => [],
  wheels: (_t, speedMps) => speedMps,
  gyro: true,
};

/** About normal, and the same in every run. */
function noiseSource() {
  let seed = 1;
  const uniform = () => {
    seed = (seed * 48271) % 2147483647;
    return seed / 2147483647;
  };
  return () => 2 * (uniform() + uniform() + uniform() - 1.5);
}

/** The scan messages of `serve`, and the true state at any time. */
function tripOf(options = {}) {
  const trip = { ...DEFAULTS, ...options };
  const { world, beams, spanRad, sweepS, rateHz } = trip;
  const { position: [aheadM, leftM] = [0, 0], yawDeg = 0, upsideDown = false } = trip.mounting;
  const noise = noiseSource();
  const goneAt = (t) => trip.fromM + trip.speedMps * t + (trip.surgeMps * Math.sin(2 * t)) / 2;
  const skippedAt = (t) => (t < trip.carried.atS ? 0 : trip.carried.skipM);
  const poseAt = (t, skippedM = skippedAt(t)) => trip.placed(world.poseAt(goneAt(t) + skippedM), t);
  const truthAt = (t) => {
    const [before, after] = [t - 0.005, t + 0.005].map((atS) => poseAt(atS, skippedAt(t)));
    const vx =
      100 * ((after.x - before.x) * Math.cos(after.yaw) + (after.y - before.y) * Math.sin(after.yaw));
    return { ...poseAt(t), vx, yawRate: 100 * wrapped(after.yaw - before.yaw) };
  };
  const scanAt = (endS) => {
    const [angleMinRad, angleStepRad] = [-spanRad / 2, spanRad / (beams - 1)];
    const atEnd = poseAt(endS);
    const obstacles = trip.obstacles(endS, atEnd);
    const rangesM = Array.from({ length: beams }, (_, beam) => {
      const earlier = trip.backwards ? beam / (beams - 1) : 1 - beam / (beams - 1);
      const car = sweepS > 0 ? poseAt(endS - earlier * sweepS) : atEnd;
      const angle = (yawDeg * Math.PI) / 180 + (upsideDown ? -1 : 1) * (angleMinRad + beam * angleStepRad);
      const rangeM = world.rangeM(offset(car, aheadM, leftM, angle), obstacles);
      return rangeM <= trip.reachM ? rangeM + trip.noiseM * noise() : null;
    });
    return { angleMinRad, angleStepRad, sweepS, rangesM };
  };
  const messages = Array.from({ length: Math.round(trip.durationS * rateHz) }, (_, index) => {
    const t = index / rateHz;
    const { vx, yawRate } = truthAt(t);
    return {
      t,
      scan: scanAt(t - trip.latencyS),
      speedMps: trip.wheels(t, vx * (1 + 0.005 * noise())),
      yawRate: trip.gyro ? yawRate + 0.01 * noise() : undefined,
    };
  });
  return { world, messages, truthAt, start: poseAt(0) };
}

/** The trip, with other ranges from one time until another. */
function withRanges(trip, [fromS, untilS = Infinity], rangesOf) {
  const changed = (message) => ({
    ...message,
    scan: { ...message.scan, rangesM: rangesOf(message.scan.rangesM) },
  });
  return {
    ...trip,
    messages: trip.messages.map((each) => (each.t >= fromS && each.t < untilS ? changed(each) : each)),
  };
}

/** The trip, with a lidar that repeats one scan from a time on. */
function frozenFrom(trip, fromS) {
  return withRanges(trip, [fromS], () => trip.messages.find(({ t }) => t >= fromS).scan.rangesM);
}

/** For each message: the locator's whereabouts and state, and the `doubt` that the gate is given. */
async function locate({ world, messages }, lidar = {}, track = undefined) {
  const setup = await locatorSetupOf(checkSettings({ lidar: { map: world?.map(), ...lidar } }), track);
  const [locator, fusion] = [new Locator(setup), new LidarFusion(setup)];
  return messages.map((message) => {
    const { t } = message;
    const estimate = samplesOf(message.scan ? scanMessageSchema.parse(message) : message)
      .map((sample) => locator.add(sample))
      .at(-1);
    const { whereabouts } = locator;
    const doubt = fusion.take(t, { estimate, whereabouts }) ?? fusion.doubt(t);
    return { ...whereabouts, t, state: estimate?.state, doubt };
  });
}

/** Of the steps that have a state. */
function errorsOf(steps, { truthAt }) {
  const pairs = steps.filter(({ state }) => state).map(({ t, state }) => [state, truthAt(t)]);
  assert.ok(pairs.length > 0, `no step has a state: ${steps.at(-1).doubt}`);
  const rms = (errors) => Math.hypot(...errors) / Math.sqrt(errors.length);
  const apartM = pairs.map(([state, truth]) => Math.hypot(state.x - truth.x, state.y - truth.y));
  const rmsOf = (name, wrap = Number) => rms(pairs.map(([state, truth]) => wrap(state[name] - truth[name])));
  return {
    rmsM: rms(apartM),
    worstM: Math.max(...apartM),
    yaw: rmsOf("yaw", wrapped),
    vx: rmsOf("vx"),
    yawRate: rmsOf("yawRate"),
  };
}

/** The car is located by a time and never in doubt after it, and its errors are within the limits. */
function assertFollows(steps, trip, { byS = 0.5, ...limits } = {}) {
  const errors = errorsOf(steps, trip);
  for (const { t, state, doubt } of steps)
    if (t >= byS) assert.ok(state && doubt === undefined, `at ${t} s, ${doubt}`);
  for (const [name, limit] of Object.entries({ rmsM: 0.03, worstM: 0.1, yaw: 0.02, ...limits }))
    assert.ok(errors[name] <= limit, `the error ${name} is ${errors[name]}, which is over ${limit}`);
}

module.exports = { assertFollows, errorsOf, frozenFrom, locate, tripOf, withRanges };
