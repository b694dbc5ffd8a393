const assert = require("node:assert/strict");
const { once } = require("node:events");

const SEEDED = { seed: 16, numRuns: 40 };

/** The range to the walls of a room with no symmetry. It changes by at most `ROOM_SLOPE` metres a radian. */
function room(angleRad) {
  return 4 + Math.sin(angleRad) + Math.cos(2 * angleRad + 1);
}
const ROOM_SLOPE = 3;

/** Nearly every beam has a return, and each is the room's within half a step and the format's rounding. */
function assertSeesRoom({ angleMinRad, angleStepRad, rangesM }, roundingM) {
  const toleranceM = (ROOM_SLOPE * Math.abs(angleStepRad)) / 2 + roundingM;
  assert.ok(rangesM.filter(Boolean).length > 0.95 * rangesM.length);
  for (const [beam, rangeM] of rangesM.entries()) {
    const errorM = rangeM && rangeM - room(angleMinRad + beam * angleStepRad);
    assert.ok(Math.abs(errorM) <= toleranceM, `beam ${beam} is ${errorM} m off`);
  }
}

async function nextSample(lidar) {
  return (await once(lidar, "sample"))[0];
}

function inChunks(bytes, size) {
  return Array.from({ length: Math.ceil(bytes.length / size) }, (_, at) =>
    bytes.subarray(at * size, (at + 1) * size),
  );
}

module.exports = { assertSeesRoom, inChunks, nextSample, room, SEEDED };
