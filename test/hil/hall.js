// A small track for the lidar's tests, as a formula and as a SLAM map. It shares no code with mppi.
const fs = require("node:fs");
const path = require("node:path");
const yaml = require("yaml");
const { Random } = require("../../dist/base/random.js");

const HALF_WIDTH_M = 0.75;
const HALF_CAR_M = [0.29, 0.155];
const PIXEL_M = 0.05;
const CORNER_RADIUS_M = 1.75;
/** Round recesses in the walls, as x, y and radius. Without them the loop looks the same after half a turn. */
const BAYS = [
  [1.2, -3.25, 0.45],
  [-1.6, -1.75, 0.35],
  [3.2, -3.15, 0.3],
  [5, 0.4, 0.5],
  [3.3, 1.35, 0.3],
  [0.3, 1.75, 0.5],
  [-2.2, 3.25, 0.4],
  [-3.5, -0.2, 0.45],
];

/** How far a point lies outside the middle of the loop, which is a rectangle with round corners. */
function offsetM(x, y) {
  const [pastX, pastY] = [Math.abs(x) - 2.5, Math.abs(y) - 0.75];
  return (
    Math.hypot(Math.max(pastX, 0), Math.max(pastY, 0)) + Math.min(Math.max(pastX, pastY), 0) - CORNER_RADIUS_M
  );
}

/** At least how far a point is from a wall; negative inside one. */
function roomM(x, y, bays = BAYS) {
  const inBaysM = bays.map(([bayX, bayY, radiusM]) => radiusM - Math.hypot(x - bayX, y - bayY));
  return Math.max(HALF_WIDTH_M - Math.abs(offsetM(x, y)), ...inBaysM);
}

function pointOf({ x, y, yaw }, aheadM, leftM) {
  return [
    x + aheadM * Math.cos(yaw) - leftM * Math.sin(yaw),
    y + aheadM * Math.sin(yaw) + leftM * Math.cos(yaw),
  ];
}

function clearanceM(state) {
  const corners = [-1, 1].flatMap((ahead) =>
    [-1, 1].map((left) => pointOf(state, ahead * HALF_CAR_M[0], left * HALF_CAR_M[1])),
  );
  return Math.min(...corners.map((corner) => roomM(...corner)));
}

/** As SLAM saves it: white floor, ragged black walls, and grey where the lidar never saw. */
function writeMap(folder, { bays = BAYS, resolution = PIXEL_M } = {}) {
  const random = new Random(1);
  const [width, height] = [240, 160];
  const pixels = Uint8Array.from({ length: width * height }, (_, index) => {
    const [x, y] = [
      ((index % width) + 0.5 - width / 2) * PIXEL_M,
      (height / 2 - Math.floor(index / width) - 0.5) * PIXEL_M,
    ];
    const intoWallM = 0.015 * random.normal() - roomM(x, y, bays);
    if (intoWallM < 0) return 254;
    return intoWallM < 0.1 ? 0 : 205;
  });
  fs.writeFileSync(
    path.join(folder, "map.pgm"),
    Buffer.concat([Buffer.from(`P5\n${width} ${height}\n255\n`), pixels]),
  );
  const description = {
    image: "map.pgm",
    resolution,
    origin: [-6, -4, 0],
    negate: 0,
    occupied_thresh: 0.65,
    free_thresh: 0.196,
  };
  fs.writeFileSync(path.join(folder, "map.yaml"), yaml.stringify(description));
  return path.join(folder, "map.yaml");
}

/** A person on the gamepad, who weaves round the loop at a changing speed. */
function steerByHand(car, timeS) {
  const limited = (value) => Math.min(Math.max(value, -1), 1);
  const aside = 0.22 * Math.sin(2.3 * timeS);
  const steering = 2.2 * (offsetM(...pointOf(car.state, 0.6 + 0.15 * car.state.vx, 0)) - aside);
  const wantedMps = 2 + Math.sin(0.9 * timeS);
  const throttle = 0.13 * wantedMps + 0.3 * (wantedMps - car.state.vx);
  Object.assign(car.transmitter, { steering: limited(steering), throttle: limited(throttle) });
}

/** The first pose along the middle of the car's track that is this far from it. */
function poseAhead({ track, state }, apartM) {
  const { x, y } = track.centreLine;
  let at = Math.floor((track.project(state.x, state.y).progressM / track.lengthM) * x.length);
  while (Math.hypot(x[at] - state.x, y[at] - state.y) < apartM) at = (at + 1) % x.length;
  return { x: x[at], y: y[at], yaw: track.project(x[at], y[at]).headingRad };
}

/** What an upright lidar sees from its pose: 270° in steps of 1°, with a little noise. */
function scanFrom({ x, y, yaw }, { bays = BAYS, random = new Random(2) } = {}) {
  const [angleMinRad, angleStepRad] = [-0.75 * Math.PI, Math.PI / 180];
  const rangesM = Float32Array.from({ length: 271 }, (_, beam) => {
    const ray = { x, y, yaw: yaw + angleMinRad + beam * angleStepRad };
    let rangeM = 0;
    for (let stepM = 1; stepM > 0.002; rangeM += stepM) stepM = roomM(...pointOf(ray, rangeM, 0), bays);
    return rangeM + 0.01 * random.normal();
  });
  return { angleMinRad, angleStepRad, rangesM, sweepS: 0 };
}

module.exports = { clearanceM, pointOf, poseAhead, roomM, scanFrom, steerByHand, writeMap };
