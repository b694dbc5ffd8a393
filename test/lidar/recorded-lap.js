// A car that drives a known path round the hall, and the scans that it would see. It shares no code with mppi.
const { pointOf, roomM } = require("../hil/hall.js");

const SPEED_MPS = 2;
const RADIUS_M = 1.75;
/** The scanner is this far ahead of the car's middle. */
const AHEAD_M = 0.2;

/** Along the lower straight, round the corner and up the short side, which takes 4 s. */
function truthAt(t) {
  const goneM = SPEED_MPS * t;
  const yaw = Math.min(Math.max((goneM - 3.75) / RADIUS_M, 0), Math.PI / 2);
  const x = Math.min(goneM - 1.25, 2.5) + RADIUS_M * Math.sin(yaw);
  const y = -0.75 - RADIUS_M * Math.cos(yaw) + Math.max(goneM - 3.75 - (RADIUS_M * Math.PI) / 2, 0);
  return { x, y, yaw, yawRate: yaw > 0 && yaw < Math.PI / 2 ? SPEED_MPS / RADIUS_M : 0 };
}

/** The sweep that ends at `t`. */
function scanAt(t, { beams = 90, sweepS = 0, bays } = {}) {
  const [angleMinRad, angleStepRad] = [-2.35, 4.7 / (beams - 1)];
  const rangesM = Array.from({ length: beams }, (_, beam) => {
    const car = truthAt(t - sweepS * (1 - beam / (beams - 1)));
    const [x, y] = pointOf(car, AHEAD_M, 0);
    const ray = { x, y, yaw: car.yaw + angleMinRad + beam * angleStepRad };
    let rangeM = 0;
    for (let gapM = 1; gapM > 0.001; rangeM += gapM) gapM = roomM(...pointOf(ray, rangeM, 0), bays);
    return Number((rangeM + 0.003 * Math.sin(1000 * t + 7 * beam)).toFixed(3));
  });
  return { angleMinRad, angleStepRad, sweepS, rangesM };
}

/** The scan messages of `serve`, at 20 Hz. */
function messagesOf(count, options) {
  return Array.from({ length: count }, (_, index) => {
    const t = index / 20;
    return { t, scan: scanAt(t, options), speedMps: SPEED_MPS, yawRate: truthAt(t).yawRate };
  });
}

function linesOf(messages) {
  return messages.map((message) => `${JSON.stringify(message)}\n`).join("");
}

module.exports = { AHEAD_M, linesOf, messagesOf, SPEED_MPS, scanAt, truthAt };
