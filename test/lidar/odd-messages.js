// Scan messages that are valid, and that no working sensor would send.
const fc = require("fast-check");

const reading = fc.oneof(
  fc.double({ min: -1000, max: 1000, noNaN: true }),
  fc.integer({ min: -1000, max: 1000 }),
);
const range = fc.oneof(
  fc.integer({ min: 0, max: 5000 }).map((millimetres) => millimetres / 1000),
  fc.double({ noNaN: true, noDefaultInfinity: true }),
  fc.constant(null),
);

/** A scan of noise. */
const oddScan = fc.record({
  angleMinRad: fc.double({ min: -7, max: 7, noNaN: true }),
  angleStepRad: fc.constantFrom(0.1, -0.1, 0.01, 1e-300),
  rangesM: fc.array(range, { maxLength: 60, size: "max" }),
  sweepS: fc.constantFrom(0, 1e-300, 0.025, 0.5),
});

/** What replaces parts of a good message. `afterS` is the time since the one before. */
const oddChange = fc.record(
  {
    afterS: fc.oneof({ arbitrary: fc.constant(0.025), weight: 4 }, fc.constantFrom(1e-5, 0.3, 0.9, 60, 1e8)),
    scan: oddScan,
    speedMps: reading,
    yawRate: reading,
  },
  { requiredKeys: ["afterS"], noNullPrototype: true },
);

/** The trip, with its last messages changed. */
function withChanges(trip, changes) {
  const messages = trip.messages.slice(0, -changes.length);
  for (const { afterS, ...change } of changes)
    messages.push({ ...trip.messages[messages.length], ...change, t: messages.at(-1).t + afterS });
  return { ...trip, messages };
}

module.exports = { oddChange, oddScan, withChanges };
